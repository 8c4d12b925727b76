import numpy as np

from engine import (
    LANES,
    LOG,
    SIGNAL,
    TICK,
    TICK_FRAMES,
    AudioIn,
    AudioOut,
    Buffer,
    Node,
    Param,
    Params,
    Picture,
    Ports,
    State,
    States,
    kernel,
)
from engine.simd import load, vector
from nodes.dsp import cycle, fast, glide, ring, ticks
from nodes.dsp.blend import put_mixed
from nodes.dsp.glide import END, START

LONGEST_MS = 40
WIDEST_SWING_MS = 5
QUARTER_TURN = 0.25
"""The right side leads by this. Half a turn would be wider, but would cancel the movement in mono."""


@kernel
def _targets(io: Ports, p: Params) -> tuple[float, float]:
    """The middle of the sweep and its swing, in frames. The swing never reaches the present."""
    centre = max(p.delay * io.rate * 0.001, 2.0)
    return centre, p.depth * min(WIDEST_SWING_MS * io.rate * 0.001, centre - 2)


class Chorus(Node):
    """Thickens and widens the sound with a copy that drifts gently in and out of tune.

    The copy's delay swings about `delay` as a sine, by up to 5 ms, a quarter of a turn apart on the two
    sides. With `mix` at 1 it is a vibrato; with `delay` at a millisecond or two, a soft flanger.
    """

    synonyms = ("ensemble", "vibrato", "flanger", "modulation", "doubler", "thicken")
    picture = Picture.IMPULSE

    in_ = AudioIn()
    out = AudioOut(channels=2)
    rate = Param(0.8, range=(0.02, 10), unit="Hz", taper=LOG, pace=TICK, main=True, help="How fast it drifts")
    depth = Param(0.35, range=(0, 1), pace=TICK, main=True, help="How far it drifts out of tune")
    delay = Param(
        12, range=(1, LONGEST_MS), unit="ms", taper=LOG, pace=TICK, help="Short is hollow; long is a double"
    )
    mix = Param(0.5, range=(0, 1), pace=SIGNAL, main=True, help="Chorus is deepest at 0.5; 1 is vibrato")

    lines = Buffer(np.float32, dimensions=2)
    lfo = State(float, cycle.SIZE)
    centre = State(float, glide.SIZE)
    swing = State(float, glide.SIZE)

    def prepare(self) -> None:
        self.lines = ring.zeros(2, (LONGEST_MS + WIDEST_SWING_MS) / 1000 * self.sample_rate)
        self.memory = glide.SETTLE_SECONDS

    @kernel
    def start(io: Ports, p: Params, s: States) -> None:
        centre, swing = _targets(io, p)
        glide.place(s.centre, centre)
        glide.place(s.swing, swing)

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        cycle.set_frequency(s.lfo, p.rate, io)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        centre, swing = _targets(io, p)
        pull = glide.pull_for(glide.LAG_SECONDS, io.rate)
        for tick in range(ticks.first(io), io.frames, TICK_FRAMES):
            i, _ = ticks.piece(io, tick)
            if tick >= 0:
                glide.follow(s.centre, centre, pull)
                glide.follow(s.swing, swing, pull)
            first, last = cycle.across_tick(s.lfo, io.clock + tick)
            waves = fast.sine(vector(first, last, first + QUARTER_TURN, last + QUARTER_TURN))
            for channel in range(2):
                start = s.centre[START] + s.swing[START] * waves[2 * channel]
                end = s.centre[END] + s.swing[END] * waves[2 * channel + 1]
                ring.write(s.lines[channel], io.clock + i, load(io.in_[channel], i, LANES))
                put_mixed(io, p, channel, i, ring.sweep(s.lines[channel], io.clock + i, start, end))
