"""The drawing of a knob."""

import math
from collections.abc import Iterable

from engine.api.ports import Kind
from patcher.editor.ui import theme
from patcher.editor.ui.geometry import Point, clamp
from patcher.editor.ui.painter import Painter
from patcher.editor.ui.theme import Colour

SWEEP = math.radians(270)
CAP = (52, 57, 70, 255)
LIT_CAP = (68, 75, 91, 255)

Span = tuple[float, float]


def angle(position: float) -> float:
    return (clamp(position) - 0.5) * SWEEP


def rim(centre: Point, radius: float, position: float) -> Point:
    """The point of a circle that a knob at a position points to."""
    return centre[0] + radius * math.sin(angle(position)), centre[1] - radius * math.cos(angle(position))


def dial(
    p: Painter,
    centre: Point,
    radius: float,
    position: float,
    colour: Colour,
    rest: float = 0,
    lit: bool = False,
    depths: Iterable[Span] = (),
) -> None:
    """A cap and its pointer, an arc from `rest` to the position, and a ring for each span of modulation."""
    width = 1.6 + radius * 0.07
    p.arc(centre, radius, angle(0), angle(1), theme.TRACK, width)
    if abs(position - rest) > 0.004:
        p.arc(centre, radius, angle(rest), angle(position), colour, width)
    cap = radius - width - 1.5
    p.circle((centre[0], centre[1] + radius * 0.07), cap + 0.5, theme.SHADOW)
    p.circle(centre, cap, LIT_CAP if lit else CAP)
    p.circle(centre, cap * 0.82, theme.mix_colours(LIT_CAP if lit else CAP, theme.RAISED, 0.35))
    p.line([rim(centre, cap * 0.35, position), rim(centre, cap * 0.95, position)], theme.TEXT, width * 0.75)
    for start, end in depths:
        if clamp(start) != clamp(end):
            p.arc(centre, radius + width + 1.5, angle(start), angle(end), theme.KINDS[Kind.CONTROL], 2)


def driven_dial(
    p: Painter,
    centre: Point,
    radius: float,
    own: float,
    heard: float | None,
    colour: Colour,
    rest: float,
    lit: bool,
    depths: Iterable[Span],
) -> None:
    """A knob that macros may have turned from its `own` position to the one `heard`.

    It points where it is heard, but at its own setting while it is `lit`, since that is what a hand changes.
    The number under it must do the same. An amber arc leads to the other position.
    """
    shown, other = (own, heard) if lit or heard is None else (heard, own)
    dial(p, centre, radius, shown, colour, rest, lit, depths)
    if other is not None and other != shown:
        p.arc(centre, radius, angle(shown), angle(other), theme.ACCENT, 1.6 + radius * 0.07)
    if heard is not None:
        live_dot(p, centre, radius, heard, theme.ACCENT)


def live_dot(p: Painter, centre: Point, radius: float, position: float, colour: Colour) -> None:
    """Where cables and macros have turned a knob to, just now."""
    at = rim(centre, radius, position)
    p.circle(at, 4.2, theme.RAISED)
    p.circle(at, 3, colour)
