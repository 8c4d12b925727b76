"""A user's node, as the first release let it be written."""

import numpy as np

import patcher as pt


class FrozenEcho(pt.Node):
    """The input times `level`, some frames late, plus an offset."""

    in_ = pt.AudioIn(channels=1)
    offset = pt.ControlIn()
    out = pt.AudioOut(channels=1)
    level = pt.Param(0, range=(-40, 0), unit="dB", taper=pt.LINEAR, pace=pt.TICK, main=True, help="Gain")
    late = pt.Setting(3, range=(1, 10), whole=True)
    polarity = pt.Choice("plain", "inverted")
    line = pt.Buffer()
    signs = pt.Table()
    gain = pt.State(float)

    def prepare(self):
        self.line = np.zeros(self.late)
        self.signs = np.array([1, -1])

    @pt.kernel
    def update(io, p, s):
        s.gain = pt.units.from_db(p.level) * s.signs[p.polarity]

    @pt.kernel
    def process(io, p, s):
        for i in range(io.frames):
            place = (io.clock + i) % len(s.line)
            io.out[i] = s.gain * s.line[place] + io.offset[i]
            s.line[place] = io.in_[i]
