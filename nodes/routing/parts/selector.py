"""The four-position selector inside `switch` and `router`."""

from engine import LOG, SIGNAL, TICK, Node, Param, Params, Ports, Span, State, States, kernel
from engine.api.simd import scratch
from engine.api.sizes import MAX_FRAMES
from nodes.dsp.mixing.blend import smoothstep

POSITIONS = 4
DWELL_SECONDS = 0.01
"""A moving knob must stay on a position for this long. One that glides from 1 to 3 passes 2 in 7 ms."""


@kernel
def _round_position(select: float) -> int:
    return min(max(int(select + 0.5) - 1, 0), POSITIONS - 1)


@kernel
def is_settled(io: Ports, p: Params, s: States) -> bool:
    """Whether `s.position` is fully open and the others shut, for the whole of this call."""
    return not io.moving and not s.fading and p.select[0] == s.last_select and s.position == s.nearest


@kernel(inline=False)
def compute_gains(io: Ports, p: Params, s: States, gains: Span) -> None:
    """Follows the knob, and fills `gains[position, i]`. They sum to 1."""
    step = 1000 / (p.fade * io.rate)
    for i in range(io.frames):
        select = p.select[i]
        nearest = _round_position(select)
        if nearest != s.nearest:
            s.nearest, s.arrival = nearest, io.clock + i
        if select == s.last_select or io.clock + i - s.arrival >= DWELL_SECONDS * io.rate:
            s.position = nearest
        s.last_select = select

        total, s.fading = 0.0, False
        for position in range(POSITIONS):
            is_chosen = position == s.position
            fade = s.fades[position] = min(max(s.fades[position] + (step if is_chosen else -step), 0.0), 1.0)
            s.fading |= fade != is_chosen
            gains[position, i] = smoothstep(fade)
            total += gains[position, i]
        for position in range(POSITIONS):
            gains[position, i] /= total


class Selector(Node):
    """The knobs and state of a node that chooses one of four paths."""

    tail_seconds = 0.0

    select = Param(
        1,
        range=(1, POSITIONS),
        whole=True,
        pace=SIGNAL,
        main=True,
        help="Which path is open. A three-step macro drives it with the curve [0, 1, 2]",
    )
    fade = Param(20, range=(1, 2000), unit="ms", taper=LOG, pace=TICK, main=True, help="Time to change over")
    position = State(int)
    nearest = State(int)
    arrival = State(int)
    fading = State(bool)
    last_select = State(float)
    fades = State(float, POSITIONS)

    @kernel
    def start(io: Ports, p: Params, s: States) -> None:
        s.position = s.nearest = _round_position(p.select[0])
        s.fades[s.position] = 1

    @kernel
    def idle(io: Ports, p: Params, s: States) -> None:
        if not is_settled(io, p, s):
            compute_gains(io, p, s, scratch(POSITIONS, MAX_FRAMES))
