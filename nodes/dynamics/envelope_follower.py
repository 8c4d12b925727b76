from engine import (
    LOG,
    TICK,
    AudioIn,
    ControlOut,
    Node,
    Param,
    Params,
    Picture,
    Ports,
    State,
    States,
    kernel,
)
from nodes.dsp.units import from_db, pole


class EnvelopeFollower(Node):
    """Traces how loud the signal is, to drive other knobs.

    It covers 63% of a rise in the attack time, and 63% of a fall in the release time. Stereo is mixed to
    mono. A guitar rarely comes near full scale, so raise `gain` until the hardest notes reach about 1.
    """

    synonyms = ("peak detector", "envelope", "auto-wah", "touch", "dynamics", "level")
    picture = Picture.ENVELOPE
    tail_seconds = 0.0

    in_ = AudioIn(channels=1)
    out = ControlOut()
    attack = Param(10, range=(0.1, 500), unit="ms", taper=LOG, pace=TICK, main=True, help="Time to rise")
    release = Param(100, range=(1, 5000), unit="ms", taper=LOG, pace=TICK, main=True, help="Time to fall")
    gain = Param(0, range=(-24, 48), unit="dB", pace=TICK, main=True, help="Sensitivity")
    rise = State(float)
    fall = State(float)
    factor = State(float)
    level = State(float)

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        s.rise, s.fall, s.factor = pole(p.attack, io.rate), pole(p.release, io.rate), from_db(p.gain)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        level = s.level
        for i in range(io.frames):
            x = s.factor * abs(io.in_[i])
            risen, fallen = s.rise * level + (1 - s.rise) * x, s.fall * level + (1 - s.fall) * x
            # The quicker pole always lands nearer to x, so no comparison with x has to wait for the level.
            io.out[i] = level = max(risen, fallen) if s.rise < s.fall else min(risen, fallen)
        s.level = level
