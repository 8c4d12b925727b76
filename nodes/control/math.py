from engine import (
    LANES,
    SIGNAL,
    AudioIn,
    AudioOut,
    Choice,
    GateOut,
    Node,
    Param,
    Params,
    Ports,
    States,
    Vec,
    kernel,
)
from engine.api.simd import load, select, splat, store

MULTIPLY, ADD, SUBTRACT, DIVIDE, MIN, MAX, DISTANCE = range(7)
MIN_DIVISOR = 1e-6


@kernel
def _combine(operation: int, a: Vec, b: Vec) -> Vec:
    if operation == MULTIPLY:
        return a * b
    if operation == ADD:
        return a + b
    if operation == SUBTRACT:
        return a - b
    if operation == DIVIDE:
        return select(abs(b) < MIN_DIVISOR, splat(0, a), a / b)
    if operation == DISTANCE:
        return abs(a - b)
    return min(a, b) if operation == MIN else max(a, b)


class Math(Node):
    """Multiplies, adds or compares two signals. A sound times an envelope is a VCA.

    It takes audio and control alike. Two sounds multiplied are a ring modulator. Distance is |a - b|, so with
    nothing in b it rectifies. Dividing by zero gives zero.
    """

    synonyms = ("vca", "multiply", "add", "subtract", "ring modulator", "rectify", "compare", "invert", "abs")
    tail_seconds = 0.0

    a = AudioIn(help="The first signal")
    b = AudioIn(help="The second signal")
    out = AudioOut()
    gate = GateOut(help="On while a is greater than b")
    operation = Choice(
        "multiply",
        "add",
        "subtract",
        "divide",
        "min",
        "max",
        "distance",
        main=True,
        help="What to do with a and b",
    )
    offset = Param(0, range=(-10, 10), pace=SIGNAL, main=True, help="Added to b. With no cable, it is b")

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        for i in range(0, io.frames, LANES):
            offset, difference = load(p.offset, i, LANES), splat(0, LANES)
            for channel in range(2):
                a, b = load(io.a[channel], i, LANES), load(io.b[channel], i, LANES) + offset
                store(io.out[channel], i, _combine(p.operation, a, b))
                difference += a - b
            store(io.gate, i, select(difference > 0, splat(1, difference), splat(0, difference)))
