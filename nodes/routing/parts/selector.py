"""The four-way rotary switch inside `switch` and `router`."""

from engine import LOG, SIGNAL, TICK, Node, Param, Params, Ports, Span, State, States, kernel
from engine.api.simd import scratch
from engine.api.sizes import MAX_FRAMES
from nodes.dsp.mixing.blend import smoothstep

WAYS = 4
DWELL_SECONDS = 0.01
"""A moving knob must stay on a way for this long. One that glides from 1 to 3 passes 2 in 7 ms."""


@kernel
def _way_at(select: float) -> int:
    return min(max(int(select + 0.5) - 1, 0), WAYS - 1)


@kernel
def is_settled(io: Ports, p: Params, s: States) -> bool:
    """Whether `s.way` is fully open and the others shut, for the whole of this call."""
    return not io.moving and not s.fading and p.select[0] == s.last_select and s.way == s.nearest


@kernel(inline=False)
def turn(io: Ports, p: Params, s: States, gains: Span) -> None:
    """Follows the knob, and fills `gains[way, i]`. They sum to 1."""
    step = 1000 / (p.fade * io.rate)
    for i in range(io.frames):
        select = p.select[i]
        nearest = _way_at(select)
        if nearest != s.nearest:
            s.nearest, s.arrival = nearest, io.clock + i
        if select == s.last_select or io.clock + i - s.arrival >= DWELL_SECONDS * io.rate:
            s.way = nearest
        s.last_select = select

        total, s.fading = 0.0, False
        for way in range(WAYS):
            is_chosen = way == s.way
            opening = s.openings[way] = min(max(s.openings[way] + (step if is_chosen else -step), 0.0), 1.0)
            s.fading |= opening != is_chosen
            gains[way, i] = smoothstep(opening)
            total += gains[way, i]
        for way in range(WAYS):
            gains[way, i] /= total


class Selector(Node):
    """The knobs and memory of a node that chooses one of four ways."""

    tail_seconds = 0.0

    select = Param(
        1,
        range=(1, WAYS),
        whole=True,
        pace=SIGNAL,
        main=True,
        help="Which way is open. A three-step macro drives it with the curve [0, 1, 2]",
    )
    fade = Param(20, range=(1, 2000), unit="ms", taper=LOG, pace=TICK, main=True, help="Time to change over")
    way = State(int)
    nearest = State(int)
    arrival = State(int)
    fading = State(bool)
    last_select = State(float)
    openings = State(float, WAYS)

    @kernel
    def start(io: Ports, p: Params, s: States) -> None:
        s.way = s.nearest = _way_at(p.select[0])
        s.openings[s.way] = 1

    @kernel
    def idle(io: Ports, p: Params, s: States) -> None:
        if not is_settled(io, p, s):
            turn(io, p, s, scratch(WAYS, MAX_FRAMES))
