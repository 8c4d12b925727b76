"""A range mapper.

    t = (x − from_low) / (from_high − from_low)        y = lerp(to_low, to_high, t / (t + (1 − t)·16^curve))

Algorithm: Linear rescaling through a rational bias curve.

Source: Standard practice.
"""

from engine import (
    LANES,
    SIGNAL,
    ControlIn,
    ControlOut,
    Node,
    Param,
    Params,
    Picture,
    Ports,
    States,
    Toggle,
    kernel,
)
from engine.api.simd import load, select, splat, store
from nodes.dsp import fast
from nodes.dsp.mixing.blend import lerp

MIN_SPAN = 1e-6
CURVE_OCTAVES = 4
"""At full curve the slope is 16 times that of the straight line at one end, and a 16th at the other."""


def _end(default: float, help: str) -> Param:
    return Param(default, range=(-10, 10), pace=SIGNAL, main=True, help=help)


class MapRange(Node):
    """Rescales a control signal from one range to another, along a line or a curve.

    Swap `to_low` and `to_high` to turn it upside down.
    """

    synonyms = ("scale", "rescale", "attenuverter", "invert", "offset", "clamp", "curve")
    picture = Picture.TRANSFER
    tail_seconds = 0.0

    in_ = ControlIn()
    out = ControlOut(range=lambda settings: (settings["to_low"], settings["to_high"]))
    from_low = _end(-1, "The input that gives to_low")
    from_high = _end(1, "The input that gives to_high")
    to_low = _end(0, "The output for from_low")
    to_high = _end(1, "The output for from_high")
    curve = Param(0, range=(-1, 1), pace=SIGNAL, help="Above 0 it starts slowly; below 0 it starts fast")
    clamp = Toggle(True, help="Holds the output within its range. Off, it carries on in a straight line")

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        for i in range(0, io.frames, LANES):
            start = load(p.from_low, i, LANES)
            span = load(p.from_high, i, LANES) - start
            span = select(abs(span) < MIN_SPAN, splat(MIN_SPAN, span), span)
            fraction = (load(io.in_, i, LANES) - start) / span
            inside = min(max(fraction, 0.0), 1.0)
            curved = inside / (inside + (1 - inside) * fast.exp2(CURVE_OCTAVES * load(p.curve, i, LANES)))
            if not p.clamp:
                curved += fraction - inside
            store(io.out, i, lerp(load(p.to_low, i, LANES), load(p.to_high, i, LANES), curved))
