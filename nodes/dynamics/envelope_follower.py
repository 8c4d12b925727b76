"""An envelope follower.

    y[n] = a·y[n − 1] + (1 − a)·|x[n]|, with the attack's pole a while |x| > y, and the release's otherwise

Algorithm: A full-wave rectifier into a branching one-pole peak detector.

Source: Lucan Cristian and Maracine Razvan, Effekt, 2026.
"""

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
    out = ControlOut(range=(0, 1))
    attack = Param(10, range=(0.1, 500), unit="ms", taper=LOG, pace=TICK, main=True, help="Time to rise")
    release = Param(100, range=(1, 5000), unit="ms", taper=LOG, pace=TICK, main=True, help="Time to fall")
    gain = Param(0, range=(-24, 48), unit="dB", pace=TICK, main=True, help="Sensitivity")
    attack_pole = State(float)
    release_pole = State(float)
    factor = State(float)
    level = State(float)

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        s.attack_pole, s.release_pole, s.factor = (
            pole(p.attack, io.rate),
            pole(p.release, io.rate),
            from_db(p.gain),
        )

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        level = s.level
        for i in range(io.frames):
            x = s.factor * abs(io.in_[i])
            attacked, released = (
                s.attack_pole * level + (1 - s.attack_pole) * x,
                s.release_pole * level + (1 - s.release_pole) * x,
            )
            # The quicker pole always lands nearer to x, so no comparison with x has to wait for the level.
            io.out[i] = level = (
                max(attacked, released) if s.attack_pole < s.release_pole else min(attacked, released)
            )
        s.level = level
