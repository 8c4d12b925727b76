"""How the window is divided."""

import functools
from typing import NamedTuple

from patcher.editor.ui.geometry import Point, Rect

TOP, DOCK, KEYS = 48, 132, 68
LEFT, RIGHT = 200, 264


class Regions(NamedTuple):
    """In points. A part that is hidden has no width or no height."""

    window: Rect
    top: Rect
    browser: Rect
    canvas: Rect
    inspector: Rect
    keys: Rect
    dock: Rect


class WindowLayout:
    """The window's size in points, and which of its parts are shown."""

    def __init__(self, size: Point) -> None:
        self.size, self.shows_sides, self.shows_keys = size, True, False

    @property
    def regions(self) -> Regions:
        return divide(*self.size, self.shows_sides, self.shows_keys)

    def toggle_sides(self) -> None:
        self.shows_sides = not self.shows_sides


@functools.lru_cache(maxsize=1)
def divide(width: float, height: float, sides: bool, keys: bool) -> Regions:
    left, right, middle = LEFT * sides, RIGHT * sides, max(height - TOP - DOCK, KEYS + 40)
    canvas = Rect(left, TOP, max(width - left - right, 80), middle - KEYS * keys)
    return Regions(
        window=Rect(0, 0, width, height),
        top=Rect(0, 0, width, TOP),
        browser=Rect(0, TOP, left, middle),
        canvas=canvas,
        inspector=Rect(canvas.right, TOP, right, middle),
        keys=Rect(left, canvas.bottom, canvas.width, KEYS * keys),
        dock=Rect(0, TOP + middle, width, DOCK),
    )
