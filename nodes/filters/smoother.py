"""A one-pole smoother.

    y[n] = a·y[n − 1] + (1 − a)·x[n], with a = exp(−1 / (time·rate))

Algorithm: A leaky integrator, tuned by its time constant.

Source: Standard practice.
"""

from engine import (
    LANES,
    LOG,
    MAX_FRAMES,
    TICK,
    ControlIn,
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
from engine.api.simd import load, scratch64, store
from nodes.dsp.control.detectors import POLE_POWERS, set_time_constant, smooth


class Smoother(Node):
    """Turns the jumps of a control signal into glides.

    It is a one-pole low-pass that starts from zero. It covers 63% of a step in `time`, and 99% in five times
    that, at any sample rate.
    """

    synonyms = ("lag", "slew", "glide", "portamento", "one-pole", "leaky integrator")
    picture = Picture.ENVELOPE
    tail_seconds = 0.0

    in_ = ControlIn()
    out = ControlOut(follows="in")
    time = Param(
        20, range=(0.1, 10000), unit="ms", taper=LOG, pace=TICK, main=True, help="How long a glide takes"
    )
    powers = State(float, POLE_POWERS)
    value = State(float)

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        set_time_constant(s.powers, p.time, io.rate)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        values = scratch64(MAX_FRAMES)
        for i in range(0, io.frames, LANES):
            store(values, i, load(io.in_, i, LANES))
        s.value = smooth(values, values, io.frames, s.powers, s.value)
        for i in range(0, io.frames, LANES):
            store(io.out, i, load(values, i, LANES))
