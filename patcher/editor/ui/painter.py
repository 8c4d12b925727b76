"""Records shapes, in the window's own pixels, and the parts of them that answer the pointer."""

import functools
import math
from collections.abc import Hashable, Iterable
from typing import Any

from patcher.editor.ui import theme
from patcher.editor.ui.events import HitArea
from patcher.editor.ui.geometry import Point, Rect
from patcher.editor.ui.text_metrics import TextMetrics
from patcher.editor.ui.theme import CLEAR, Colour

Shape = tuple[Any, ...]
"""A kind, and then its fields in the order that `FIELDS` gives."""

FIELDS = {
    "rectangle": ("pmin", "pmax", "fill", "color", "thickness", "rounding"),
    "circle": ("center", "radius", "fill", "color", "thickness"),
    "polyline": ("points", "color", "thickness"),
    "polygon": ("points", "fill", "color"),
    "quad": ("p1", "p2", "p3", "p4", "fill", "color"),
    "text": ("pos", "text", "color", "size"),
    "code": ("pos", "text", "color", "size"),
}
START, CENTRE, END = 0.0, 0.5, 1.0
LINE_SPACING = 1.2
SMALLEST_SIZE = 12
CODE_PITCH = 0.517
"""The width of each letter of the monospaced font, as a share of its size."""


class Painter:
    """Takes sizes in points, and multiplies them by `scale`, of which `zoom` is the canvas's part."""

    def __init__(self, scale: float, metrics: TextMetrics, hovered: Hashable = None, zoom: float = 1) -> None:
        # Sizes are rounded, so one just over half a pixel short is enough.
        self._least_size = (theme.MIN_TEXT - 0.49) / max(zoom, theme.LEGIBLE_ZOOM)
        self.scale, self.metrics, self.hovered = scale, metrics, hovered
        self.shapes: list[Shape] = []
        self.hit_areas: list[HitArea] = []

    def hit_area(self, key: Hashable, rect: Rect, **handlers: Any) -> bool:
        """Makes a rectangle answer the pointer, and says whether the pointer is on it."""
        self.hit_areas.append(HitArea(key, rect, **handlers))
        return key == self.hovered

    def rect(
        self, rect: Rect, fill: Colour = CLEAR, round: float = 0, edge: Colour = CLEAR, width: float = 1
    ) -> None:
        x, y, across, down = rect
        s = self.scale
        corners = (x * s // 1, y * s // 1), ((x + across) * s // 1, (y + down) * s // 1)
        self.shapes.append(("rectangle", *corners, fill, edge, max(width * s, 1), round * s))

    def circle(
        self, at: Point, radius: float, fill: Colour = CLEAR, edge: Colour = CLEAR, width: float = 1
    ) -> None:
        s = self.scale
        self.shapes.append(("circle", (at[0] * s, at[1] * s), radius * s, fill, edge, width * s))

    def line(self, points: Iterable[Point], colour: Colour, width: float = 1) -> None:
        self.shapes.append(("polyline", self._scaled(points), colour, max(width * self.scale, 1)))

    def rule(self, x: float, y: float, across: float, down: float, colour: Colour = theme.RULE) -> None:
        """A crisp level or upright line."""
        thinnest = max(1, 1 / self.scale)
        self.rect(Rect(x, y, across or thinnest, down or thinnest), colour)

    def arc(
        self, centre: Point, radius: float, start: float, end: float, colour: Colour, width: float
    ) -> None:
        """Part of a circle, between angles in radians clockwise from the top."""
        s = self.scale
        points = _arc(centre[0] * s, centre[1] * s, radius * s, start, end)
        self.shapes.append(("polyline", points, colour, max(width * s, 1)))

    def area(self, points: Iterable[Point], fill: Colour) -> None:
        """Any closed outline, filled."""
        scaled = self._scaled(points)
        self.shapes.append(("polygon", [*scaled, scaled[0]], fill, CLEAR))

    def quad(self, a: Point, b: Point, c: Point, d: Point, fill: Colour) -> None:
        """A convex shape with smooth edges. Give its corners clockwise."""
        s = self.scale
        self.shapes.append(("quad", *((x * s, y * s) for x, y in (a, b, c, d)), fill, CLEAR))

    def triangle(self, a: Point, b: Point, c: Point, fill: Colour) -> None:
        self.quad(a, b, c, ((a[0] + c[0]) / 2, (a[1] + c[1]) / 2), fill)

    def text(
        self,
        at: Point,
        text: str,
        colour: Colour = theme.TEXT,
        size: float = theme.BODY,
        align: float = START,
        most: float = math.inf,
        strong: bool = False,
    ) -> float:
        """One line, centred on the height of `at` and cut to `most` points. Returns its width."""
        width = self.width(text, size)
        if width > most:
            text = self.metrics.cut(text, most * self.scale / self._pixels(size))
            width = self.width(text, size)
        pixels = self._pixels(size)
        corner = round((at[0] - align * width) * self.scale), round(at[1] * self.scale - pixels / 2)
        # The font has one weight; a second coat thickens its soft edges.
        self.shapes += [("text", corner, text, colour, pixels)] * (2 if strong else 1)
        return width

    def code(self, at: Point, text: str, colour: Colour, size: float) -> None:
        """One line in the monospaced font, centred on the height of `at`."""
        pixels = self._pixels(size)
        corner = round(at[0] * self.scale), round(at[1] * self.scale - pixels / 2)
        self.shapes.append(("code", corner, text, colour, pixels))

    def paragraph(
        self, at: Point, text: str, most: float, colour: Colour = theme.DIM, size: float = theme.SMALL
    ) -> float:
        """Wrapped text from its top left corner. Returns its height."""
        lines = self.wrap(text, size, most)
        for index, line in enumerate(lines):
            self.text((at[0], at[1] + (index + 0.5) * size * LINE_SPACING), line, colour, size, most=most)
        return len(lines) * size * LINE_SPACING

    def paragraph_height(self, text: str, most: float, size: float = theme.SMALL) -> float:
        return len(self.wrap(text, size, most)) * size * LINE_SPACING

    def width(self, text: str, size: float = theme.BODY) -> float:
        return self.metrics.width(text) * self._pixels(size) / self.scale

    def size_to_fit(self, text: str, room: float, size: float = theme.BODY) -> float:
        """`size`, or a smaller one that is still legible if the text would otherwise be cut."""
        while size > SMALLEST_SIZE and self.width(text, size) > room:
            size -= 1
        return size

    def wrap(self, text: str, size: float, most: float) -> tuple[str, ...]:
        return self.metrics.wrap(text, most * self.scale / self._pixels(size))

    def _scaled(self, points: Iterable[Point]) -> list[Point]:
        s = self.scale
        return list(points) if s == 1 else [(x * s, y * s) for x, y in points]

    def _pixels(self, size: float) -> int:
        return max(round(max(size, self._least_size) * self.scale), 1)


@functools.lru_cache(maxsize=1024)
def _arc(x: float, y: float, radius: float, start: float, end: float) -> list[Point]:
    steps = 2 + int(abs(end - start) * math.sqrt(radius))
    angles = (start + (end - start) * step / steps for step in range(steps + 1))
    return [(x + radius * math.sin(a), y - radius * math.cos(a)) for a in angles]
