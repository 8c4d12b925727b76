"""How the window is divided."""

import functools
from typing import NamedTuple

from patcher.editor.ui.geometry import Point, Rect, clamp

TOP, DOCK, KEYS = 48, 132, 68
LEFT, RIGHT = 200, 264
BUTTON_Y, BUTTON_HEIGHT = 8, 32


class TopRegions(NamedTuple):
    """The top bar's controls, from the left."""

    play: Rect
    source: Rect
    compare: Rect
    match: Rect
    tempo: Rect
    level: Rect
    record: Rect
    status: Rect


TOP_WIDTHS = {
    "play": (36, 88),
    "source": (112, 176),
    "compare": (84, 104),
    "match": (54, 62),
    "tempo": (128, 148),
    "level": (116, 180),
    "record": (62, 72),
    "status": (152, 164),
}
"""In the narrowest window, and in one with room to spare."""
TOP_GAP, TOP_MARGIN = 6, 6


class Regions(NamedTuple):
    """In points. A part that is hidden has no width or no height."""

    window: Rect
    top: Rect
    browser: Rect
    source: Rect
    """A strip over the canvas, for the source's own controls."""
    canvas: Rect
    inspector: Rect
    probe: Rect
    """Under the inspector, for a pinned probe."""
    keys: Rect
    dock: Rect


class WindowLayout:
    """The window's size in points, and which of its parts are shown."""

    def __init__(self, size: Point) -> None:
        self.size, self.shows_sides, self.shows_keys = size, True, False
        self.source_height = self.probe_height = 0.0

    @property
    def regions(self) -> Regions:
        return divide(*self.size, self.shows_sides, self.shows_keys, self.source_height, self.probe_height)

    @property
    def top(self) -> TopRegions:
        return divide_top(self.size[0])

    def toggle_sides(self) -> None:
        self.shows_sides = not self.shows_sides


@functools.lru_cache(maxsize=1)
def divide(
    width: float, height: float, sides: bool, keys: bool, source: float = 0, probe: float = 0
) -> Regions:
    left, right, middle = LEFT * sides, RIGHT * sides, max(height - TOP - DOCK, KEYS + 40)
    canvas = Rect(left, TOP + source, max(width - left - right, 80), middle - source - KEYS * keys)
    return Regions(
        window=Rect(0, 0, width, height),
        top=Rect(0, 0, width, TOP),
        browser=Rect(0, TOP, left, middle),
        source=Rect(left, TOP, canvas.width, source),
        canvas=canvas,
        inspector=Rect(canvas.right, TOP, right, middle - probe),
        probe=Rect(canvas.right, TOP + middle - probe, right, probe),
        keys=Rect(left, canvas.bottom, canvas.width, KEYS * keys),
        dock=Rect(0, TOP + middle, width, DOCK),
    )


@functools.lru_cache(maxsize=1)
def divide_top(width: float) -> TopRegions:
    """The controls shrink together. Any room left over lies between the input's side and the output's."""
    least, most = map(sum, zip(*TOP_WIDTHS.values(), strict=True))
    room = width - LEFT - 2 * TOP_MARGIN - TOP_GAP * (len(TOP_WIDTHS) - 1)
    share, x, rects = clamp((room - least) / (most - least)), float(LEFT + TOP_MARGIN), {}
    for name, (narrow, wide) in TOP_WIDTHS.items():
        x += max(room - most, 0) if name == "level" else 0
        rects[name] = Rect(x, BUTTON_Y, (narrow + share * (wide - narrow)) // 1, BUTTON_HEIGHT)
        x = rects[name].right + TOP_GAP
    return TopRegions(**rects)
