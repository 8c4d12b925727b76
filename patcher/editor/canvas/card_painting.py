"""The drawing of a node, a frame and a note."""

import textwrap
from typing import NamedTuple

from engine.api.params import Number
from engine.api.ports import Kind, mismatch
from patcher.editor import controls
from patcher.editor.canvas import layout
from patcher.editor.canvas.cards import DIAL_RADIUS, HEADER, PADDING, Card, ControlSlot, PortAnchor
from patcher.editor.canvas.scene import Hit
from patcher.editor.model import lookup
from patcher.editor.ui import theme
from patcher.editor.ui.dial import Span, driven_dial
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.icons import icon, jack
from patcher.editor.ui.painter import CENTRE, END, SMALLEST_SIZE, START, Painter
from patcher.editor.ui.widgets import PILL_MARGINS, pill
from patcher.model.interface import SUBPATCH
from patcher.model.parts import NodeEntry, split

ROUND = 8
JACK_RADIUS, JACK_ZOOM = 5, 0.25
DIMMED_CARD = 0.5
"""How much of it is left."""
TITLE_SIZE, LABEL_SIZE, NOTE_SIZE = 18, 15, 20
FAR_ZOOM, FAR_TITLE_SIZE = 0.72, 21
"""Below this zoom a knob's value gives way, so that its name has room."""
MIN_READABLE = 12
"""Points on screen. Names grow on the canvas rather than shrink below this."""
FAULT_WIDTH, FAULT_LINES = 260, 4


class Driven(NamedTuple):
    """How far a knob's cables can turn it, and its value with the macros added, if any move it."""

    spans: tuple[Span, ...] = ()
    resting: float | None = None


class CardState(NamedTuple):
    """All that changes a card's drawing, apart from its node."""

    selected: bool
    faulty: bool
    hovered: Hit | None
    offered: tuple[Kind, bool] | None
    """The kind of cable being dragged, and whether it comes from an output."""
    lit: frozenset[str]
    """The knobs that the macro in hand moves."""
    driven: dict[str, Driven]


def paint_card(
    p: Painter, id: str, entry: NodeEntry, card: Card, state: CardState, zoom: float, detailed: bool
) -> None:
    colour = theme.family(card.family)
    body = Rect(0, 0, card.width, card.height)
    tint = theme.mix_colours(theme.RAISED, theme.TRACK if entry.bypass else colour, 0.24)
    ink = theme.FAINT if entry.bypass else theme.mix_colours(theme.TEXT, colour, 0.3)
    if detailed:
        p.rect(body.inset(-2).moved(0, 3), theme.SHADOW, ROUND + 2)
        p.rect(body, theme.RAISED, ROUND)
        p.rect(body._replace(height=HEADER), tint, ROUND)
        if card.height > HEADER:
            p.rect(Rect(0, HEADER - ROUND, card.width, ROUND), tint)
            p.rule(
                0,
                HEADER - 1,
                card.width,
                1.5,
                theme.fade_colour(theme.FAINT if entry.bypass else colour, 0.7),
            )
        is_far = zoom < FAR_ZOOM
        _title(p, id, entry, card, ink, FAR_TITLE_SIZE if is_far else TITLE_SIZE)
        for control in card.controls.values():
            _control(p, id, entry, control, colour, state, is_far)
        if entry.bypass and card.height > HEADER:
            p.rect(
                Rect(0, HEADER, card.width, card.height - HEADER), theme.fade_colour(theme.CANVAS, 0.6), ROUND
            )
    else:
        p.rect(body, tint, ROUND)
        size = min(MIN_READABLE / zoom, card.height, 44)
        if size * zoom >= MIN_READABLE / 2:
            _far_title(p, id, body._replace(height=card.display.y) if card.display else body, ink, size)
    edge = (
        theme.FAULT if state.faulty else theme.TEXT if state.selected else theme.ACCENT if state.lit else None
    )
    if edge:
        p.rect(
            body.inset(-2), round=ROUND + 2, edge=edge, width=2.5 if state.faulty and state.selected else 1.5
        )
    for what, jacks in (("inlet", card.inlets), ("outlet", card.outlets)) if zoom > JACK_ZOOM else ():
        for name, each in jacks.items():
            _jack(p, each, Hit(what, f"{id}.{name}"), state, card.width if detailed else 0)


def paint_dimming(p: Painter, card: Card, zoom: float) -> None:
    """Goes over a card. Its ports straddle the edge of the veil, so they are drawn again, dim."""
    p.rect(Rect(0, 0, card.width, card.height), theme.fade_colour(theme.CANVAS, 1 - DIMMED_CARD), ROUND)
    for port in (*card.inlets.values(), *card.outlets.values()) if zoom > JACK_ZOOM else ():
        _paint_socket(
            p, port, JACK_RADIUS, theme.mix_colours(theme.CANVAS, theme.KINDS[port.kind], DIMMED_CARD)
        )


def _paint_socket(p: Painter, port: PortAnchor, radius: float, colour: theme.Colour) -> None:
    jack(p, port.kind, port.at, radius + 2, theme.CANVAS)
    jack(p, port.kind, port.at, radius, colour)


def _fit_text_size(p: Painter, text: str, size: float, room: float, least: float) -> float:
    """The largest type, up to `size`, in which a text fits."""
    while size > least and p.width(text, size) > room:
        size -= 1
    return size


def _far_title(p: Painter, id: str, room: Rect, ink: theme.Colour, size: float) -> None:
    is_split = p.width(id, size) > room.width - 8 and room.height > 2 * size
    lines = controls.label(id).rsplit(" ", 1) if is_split else [id]
    size = min(_fit_text_size(p, line, size, room.width - 8, size * 0.7) for line in lines)
    for index, line in enumerate(lines):
        at = room.centre[0], room.centre[1] + size * (index - (len(lines) - 1) / 2)
        p.text(at, line, ink, size, CENTRE, room.width - 4)


def _title(p: Painter, id: str, entry: NodeEntry, card: Card, ink: theme.Colour, size: float) -> None:
    sign = "power" if entry.bypass else "folder" if entry.type == SUBPATCH else ""
    room = card.width - (42 if sign else 22)
    used = p.text(
        (13, HEADER / 2), id, ink, _fit_text_size(p, id, size, room, LABEL_SIZE), most=room, strong=True
    )
    kind = controls.label(entry.type)
    if sign:
        icon(p, sign, (card.width - 20, HEADER / 2), ink)
    elif not id.startswith(entry.type) and used + p.width(kind, theme.SMALL) + 10 < room:
        p.text((card.width - 13, HEADER / 2 + 1), kind, theme.fade_colour(ink, 0.65), theme.SMALL, END)


def _control(
    p: Painter,
    id: str,
    entry: NodeEntry,
    control: ControlSlot,
    colour: theme.Colour,
    state: CardState,
    is_far: bool,
) -> None:
    option, rect = control
    value = lookup.value(entry.settings, option)
    hovered = state.hovered is not None and state.hovered.what in ("control", "value")
    hovered = hovered and state.hovered is not None and split(state.hovered.name) == (id, option.name)
    name = controls.label(option.name)
    text = lookup.note_value(entry, option.name) or controls.format_short(option, value)
    if not isinstance(option, Number):
        # A number needs its name, but matters more.
        is_named = (
            text[:1].isdigit() and p.width(f"{name} {text}", SMALLEST_SIZE) <= rect.width - PILL_MARGINS
        )
        words = name if option.kind == "toggle" else f"{name} {text}" if is_named else text
        pill(p, rect, words, controls.symbol(option, value), hovered, LABEL_SIZE)
        return
    if (
        state.offered
        and state.offered[1]
        and option.takes_cable
        and not mismatch(state.offered[0], Kind.CONTROL)
    ):
        glow = 0.45 if hovered else 0.22 if state.offered[0] is Kind.CONTROL else 0
        p.circle(control.dial, DIAL_RADIUS + 6, theme.fade_colour(theme.KINDS[Kind.CONTROL], glow))
    is_lit = option.name in state.lit
    rings, resting = state.driven.get(option.name, Driven())
    value_ink = theme.TEXT if hovered else theme.DIM
    if resting is not None and not hovered:
        text, value_ink = (
            controls.format_short(option, resting),
            theme.mix_colours(theme.DIM, theme.ACCENT, 0.7),
        )
    heard = None if resting is None else option.position(resting)
    driven_dial(
        p,
        control.dial,
        DIAL_RADIUS,
        option.position(value),
        heard,
        colour,
        controls.rest(option),
        hovered,
        rings,
    )
    x, ink, room = rect.centre[0], theme.ACCENT if is_lit else theme.TEXT, rect.width + 2 * PADDING + 4
    if is_far and not hovered:
        lines = name.split(" ", 1)
        for index, line in enumerate(lines):
            at = x, rect.y + 55 + 17 * index - 7 * (len(lines) - 1)
            p.text(at, line, ink, LABEL_SIZE, CENTRE, room)
        return
    p.text((x, rect.y + 47), name, ink, _fit_text_size(p, name, LABEL_SIZE, rect.width, 12), CENTRE, room)
    p.text((x, rect.y + 63), text, value_ink, theme.SMALL, CENTRE, room)


def _jack(p: Painter, port: PortAnchor, hit: Hit, state: CardState, label_room: float) -> None:
    colour, radius = theme.KINDS[port.kind], JACK_RADIUS + (1.5 if hit == state.hovered else 0)
    if state.offered:
        kind, from_output = state.offered
        pair = (kind, port.kind) if from_output else (port.kind, kind)
        if from_output == (hit.what == "inlet") and not mismatch(*pair):
            p.circle(port.at, radius + 6, theme.fade_colour(colour, 0.3))
        else:
            colour = theme.TRACK
    _paint_socket(p, port, radius, colour)
    if port.label and label_room:
        is_left = hit.what == "inlet"
        at = port.at[0] + (13 if is_left else -13), port.at[1]
        p.text(
            at,
            controls.label(port.label),
            theme.DIM,
            theme.SMALL,
            START if is_left else END,
            label_room * 0.6,
        )


def paint_fault(p: Painter, text: str) -> None:
    """Painted at the window's own scale, so that it can be read at any zoom."""
    if len(p.wrap(text, theme.SMALL, FAULT_WIDTH - 20)) > FAULT_LINES:
        # The inspector has the whole message.
        text = textwrap.shorten(text.partition(". ")[0] + ".", 40 * FAULT_LINES, placeholder="…")
    height = p.paragraph_height(text, FAULT_WIDTH - 20)
    width = min(p.width(text, theme.SMALL) + 22, FAULT_WIDTH)
    fill = theme.mix_colours(theme.PANEL, theme.FAULT, 0.28)
    p.triangle((12, 10), (19, 3), (26, 10), fill)
    p.rect(Rect(0, 10, width, height + 14), fill, 6)
    p.paragraph((10, 17), text, FAULT_WIDTH - 20, theme.TEXT)


def paint_frame(p: Painter, rect: Rect, label: str, picked: bool, zoom: float) -> None:
    p.rect(rect, theme.fade_colour(theme.TEXT, 0.03), 12, theme.DIM if picked else theme.RULE)
    size = min(max(LABEL_SIZE, (MIN_READABLE - 1) / zoom), 30)
    p.text((rect.x + 14, rect.y + 16), label.upper(), theme.DIM, size, most=rect.width - 20, strong=True)


def paint_note(p: Painter, rect: Rect, text: str, picked: bool) -> None:
    p.rect(
        rect, theme.mix_colours(theme.CANVAS, theme.ACCENT, 0.08), ROUND, theme.DIM if picked else theme.CLEAR
    )
    p.rect(Rect(rect.x, rect.y + 10, 3, rect.height - 20), theme.fade_colour(theme.ACCENT, 0.8), 1)
    ink = theme.mix_colours(theme.TEXT, theme.ACCENT, 0.25)
    for index, line in enumerate(layout.note_lines(text)):
        at = rect.x + layout.NOTE_MARGIN + 2, rect.y + layout.NOTE_MARGIN + (index + 0.5) * layout.NOTE_LINE
        p.text(at, line, ink, _fit_text_size(p, line, NOTE_SIZE, rect.right - at[0] - 2, NOTE_SIZE / 2))
