"""Buttons, boxes, sliders and scrolling."""

from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any

from patcher.editor.ui import theme
from patcher.editor.ui.events import Drag, Pointer, Slide
from patcher.editor.ui.geometry import Rect, clamp
from patcher.editor.ui.icons import icon
from patcher.editor.ui.painter import CENTRE, Painter
from patcher.editor.ui.theme import Colour

ROUND = 6
PILL_MARGINS = 30
"""Of the width of one that has a symbol."""
WHEEL_STEP = 56


def button(
    p: Painter,
    key: Hashable,
    rect: Rect,
    label: str,
    click: Callable[[], Any],
    tip: str = "",
    symbol: str = "",
    fill: Colour = theme.RAISED,
    ink: Colour | None = None,
) -> None:
    """A word or an icon to click. On a bright `fill` it is inked dark."""
    button_face(p, rect, label, p.hit_area(key, rect, click=click, tip=tip), symbol, fill, ink)


def button_face(
    p: Painter,
    rect: Rect,
    label: str,
    hovered: bool,
    symbol: str = "",
    fill: Colour = theme.RAISED,
    ink: Colour | None = None,
    size: float = theme.BODY,
) -> None:
    """The drawing of a button."""
    is_bright = max(fill[:3]) > 150
    lit = theme.mix_colours(fill, theme.TEXT, 0.2) if is_bright else theme.HOVER
    p.rect(rect, lit if hovered else fill, ROUND)
    ink = ink or (theme.WELL if is_bright else theme.TEXT if hovered or label else theme.DIM)
    x, y = rect.centre
    if symbol:
        icon(p, symbol, (x - (p.width(label) / 2 + 3 if label else 0), y), ink)
    if label:
        p.text((x + (10 if symbol else 0), y), label, ink, size, CENTRE, rect.width - 8, is_bright)


def pill(p: Painter, rect: Rect, text: str, symbol: str, hovered: bool, size: float = theme.BODY) -> None:
    """The drawing of a choice: its value, and a sign of what a click does."""
    p.rect(
        rect,
        theme.HOVER if hovered else theme.mix_colours(theme.RAISED, theme.WELL, 0.6),
        ROUND - 1,
        theme.RULE,
    )
    room = rect.width - (PILL_MARGINS if symbol else 14)
    p.text((rect.x + 8, rect.centre[1]), text, theme.TEXT, p.size_to_fit(text, room, size), most=room)
    icon(p, symbol, (rect.right - 13, rect.centre[1]), theme.DIM)


def chooser(
    p: Painter, key: Hashable, rect: Rect, text: str, click: Callable[[], Any], tip: str = ""
) -> None:
    pill(p, rect, text, "down", p.hit_area(key, rect, click=click, tip=tip))


def shorten_path(p: Painter, path: Path, room: float) -> str:
    """As much of a path's end as fits."""
    text = str(path)
    while len(text) > 2 and p.width(text) > room:
        text = "…" + text[2:]
    return text


def make_slide(track: Rect, moved: Callable[[float, object], Any]) -> Callable[[Pointer], Drag]:
    """A press that gives `moved` the pointer's place along a track, and the drag itself."""

    def press(pointer: Pointer) -> Drag:
        drag: Drag = Slide(lambda now: moved(track.shares(now.at)[0], drag))
        drag.move(pointer)
        return drag

    return press


def slider(
    p: Painter,
    key: Hashable,
    rect: Rect,
    position: float,
    moved: Callable[[float, object], Any],
    colour: Colour = theme.ACCENT,
    rest: float = 0,
    tip: str = "",
) -> None:
    """A track that is filled from `rest` to the position."""
    track = Rect(rect.x + 6, rect.centre[1] - 2, rect.width - 12, 4)
    hovered = p.hit_area(key, rect, press=make_slide(track, moved), tip=tip)
    p.rect(track, theme.TRACK, 2)
    p.rect(
        Rect(track.at(min(position, rest), 0)[0], track.y, track.width * abs(position - rest), 4), colour, 2
    )
    p.circle(track.at(position, 0.5), 7 if hovered else 6, theme.TEXT)


def caption(p: Painter, x: float, y: float, text: str, most: float = 400) -> float:
    """The name of a section."""
    return p.text((x, y), text.upper(), theme.FAINT, 13, most=most, strong=True)


def popup(p: Painter, rect: Rect, edge: Colour = theme.TRACK, fill: Colour = theme.PANEL) -> None:
    """A surface that floats over the rest."""
    for spread in (10, 6, 3):
        p.rect(rect.inset(-spread).moved(0, 4), theme.fade_colour(theme.SHADOW, 0.5), 10 + spread)
    p.rect(rect, fill, 10, edge)


def within(rect: Rect, window: Rect) -> Rect:
    """A rectangle pushed back inside the window."""
    x = clamp(rect.x, window.x + 6, window.right - rect.width - 6)
    return rect._replace(x=x, y=clamp(rect.y, window.y + 6, window.bottom - rect.height - 6))


class Scroll:
    """How far a list has been scrolled."""

    def __init__(self) -> None:
        self.offset = self._most = 0.0

    def wheel(self, notches: float) -> None:
        self.offset = clamp(self.offset - notches * WHEEL_STEP, 0, self._most)

    def fit(self, view: Rect, height: float) -> None:
        """Says how tall the content is."""
        self._most = max(height - view.height, 0)
        self.offset = min(self.offset, self._most)

    def bar(self, p: Painter, key: Hashable, view: Rect) -> None:
        """Paints a thumb, if the content overflows."""
        if not self._most:
            return
        length = max(view.height * view.height / (view.height + self._most), 24)
        travel = view.height - length
        thumb = Rect(view.right - 6, view.y + travel * self.offset / self._most, 4, length)

        def press(first: Pointer) -> Drag:
            start = self.offset

            def moved(now: Pointer) -> None:
                self.offset = clamp(
                    start + (now.at[1] - first.at[1]) * self._most / max(travel, 1), 0, self._most
                )

            return Slide(moved)

        p.rect(thumb, theme.FAINT if p.hit_area(key, thumb.inset(-3, 0), press=press) else theme.TRACK, 2)
