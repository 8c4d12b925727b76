"""What the views that fill the window share: a layout that grows with it, and the strip along the top."""

import math
from collections.abc import Callable, Hashable
from typing import Any

from patcher.editor.stage.live_input import LiveInput
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.geometry import Point, Rect
from patcher.editor.ui.painter import START, Painter

MIN_WIDTH, HEIGHT = 1200, 720
MARGIN, STRIP = 40, 84
BUTTON_HEIGHT, BUTTON_TEXT, GAP, INPUT_WIDTH = 48, 22, 12, 240


class Screen:
    """Takes sizes in units, of which the window is HEIGHT high and at least MIN_WIDTH wide."""

    def __init__(self, p: Painter, window: Rect) -> None:
        self.p, self.unit = p, min(window.height / HEIGHT, window.width / MIN_WIDTH)
        self.width, self._top = window.width / self.unit, (window.height - HEIGHT * self.unit) / 2
        p.rect(window, theme.WELL)
        p.hit_area("screen", window, wheel=lambda _: None)

    def at(self, x: float, y: float) -> Point:
        return x * self.unit, self._top + y * self.unit

    def rect(self, rect: Rect) -> Rect:
        return Rect(*self.at(rect.x, rect.y), rect.width * self.unit, rect.height * self.unit)

    def measure(self, text: str, size: float) -> float:
        return self.p.width(text, size * self.unit) / self.unit

    def text(
        self,
        x: float,
        y: float,
        text: str,
        colour: theme.Colour,
        size: float,
        align: float = START,
        most: float = math.inf,
        least: float | None = None,
    ) -> float:
        """As `Painter.text`. Text that is too wide shrinks as far as the size `least` before it is cut."""
        if least and (width := self.measure(text, size)) > most:
            size = max(size * most / width - 1 / self.unit, least)
        unit = self.unit
        return self.p.text(self.at(x, y), text, colour, size * unit, align, most * unit, True) / unit

    def button(
        self,
        key: Hashable,
        rect: Rect,
        label: str,
        click: Callable[[], Any],
        fill: theme.Colour = theme.RAISED,
    ) -> None:
        box = self.rect(rect)
        hovered = self.p.hit_area(key, box, click=click)
        widgets.button_face(self.p, box, label, hovered, fill=fill, size=BUTTON_TEXT * self.unit)

    def strip_button(
        self, right: float, key: str, label: str, click: Callable[[], Any], fill: theme.Colour = theme.RAISED
    ) -> float:
        """Returns where the room to its left ends."""
        width = self.measure(label, BUTTON_TEXT) + 32
        box = Rect(right - width, (STRIP - BUTTON_HEIGHT) / 2, width, BUTTON_HEIGHT)
        self.button(("strip", key), box, label, click, fill)
        return box.x - GAP

    def strip_input(self, right: float, live_input: LiveInput) -> float:
        """Returns where the room to its left ends."""
        box = Rect(right - INPUT_WIDTH - GAP, (STRIP - BUTTON_HEIGHT) / 2, INPUT_WIDTH, BUTTON_HEIGHT)
        live_input.paint(self.p, self.rect(box))
        return box.x - 2 * GAP
