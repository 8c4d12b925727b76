"""Small icons, drawn rather than typed so that they are sharp at any scale."""

import math

from engine.api.ports import Kind
from patcher.editor.ui.geometry import Point, Rect, around
from patcher.editor.ui.painter import Painter
from patcher.editor.ui.theme import ACCENT, WELL, Colour

STROKES: dict[str, list[list[Point]]] = {
    "menu": [[(-7, y), (7, y)] for y in (-5, 0, 5)],
    "down": [[(-4, -2), (0, 2), (4, -2)]],
    "up": [[(-4, 2), (0, -2), (4, 2)]],
    "tidy": [
        [(-7, -4), (-1, -4)],
        [(2, -4), (7, -4)],
        [(-7, 0), (7, 0)],
        [(-7, 4), (-3, 4)],
        [(0, 4), (7, 4)],
    ],
    "left": [[(2, -4), (-2, 0), (2, 4)]],
    "right": [[(-2, -4), (2, 0), (-2, 4)]],
    "tick": [[(-4, 0), (-1, 3), (5, -4)]],
    "close": [[(-4, -4), (4, 4)], [(-4, 4), (4, -4)]],
    "plus": [[(-5, 0), (5, 0)], [(0, -5), (0, 5)]],
    "minus": [[(-5, 0), (5, 0)]],
    "undo": [[(-2, -7), (-6, -3), (-2, 1)], [(-6, -3), (2, -3), (5, -2), (6, 1), (5, 4), (2, 5), (-2, 5)]],
    "fit": [[(2 * x, 6 * y), (6 * x, 6 * y), (6 * x, 2 * y)] for x in (-1, 1) for y in (-1, 1)],
    "folder": [[(-6, 0), (-6, -5), (-2, -5), (0, -3), (6, -3), (6, 5), (-6, 5), (-6, 0)]],
    "rewind": [[(-5, -5), (-5, 5)]],
    "loop": [
        [(-6, 1), (-6, -2), (-4, -4), (5, -4)],
        [(2, -7), (5, -4), (2, -1)],
        [(6, -1), (6, 2), (4, 4), (-5, 4)],
        [(-2, 7), (-5, 4), (-2, 1)],
    ],
    "search": [[(2.5, 2.5), (6, 6)]],
    "power": [[(0, -6), (0, 0)]],
}
STROKES["redo"] = [[(-x, y) for x, y in stroke] for stroke in STROKES["undo"]]
WEIGHT = 1.5


def icon(p: Painter, name: str, at: Point, colour: Colour) -> None:
    x, y = at
    for stroke in STROKES.get(name, ()):
        p.line([(x + dx, y + dy) for dx, dy in stroke], colour, WEIGHT)
    if name == "play":
        p.triangle((x - 4, y - 7), (x + 8, y), (x - 4, y + 7), colour)
    elif name == "rewind":
        p.triangle((x + 5, y - 5), (x + 5, y + 5), (x - 3, y), colour)
    elif name == "stop":
        p.rect(around(at, 6), colour, 2)
    elif name == "pause":
        for left in (x - 4.5, x + 1.5):
            p.rect(Rect(left, y - 5, 3, 10), colour, 1)
    elif name == "record":
        p.circle(at, 5.5, colour)
    elif name == "box":
        p.rect(around(at, 6), round=3, edge=colour)
    elif name == "checked":
        p.rect(around(at, 6), ACCENT, 3)
        p.line([(x - 3, y), (x - 1, y + 2.5), (x + 3, y - 2.5)], WELL, WEIGHT)
    elif name == "search":
        p.circle((x - 1, y - 1), 4.5, edge=colour, width=WEIGHT)
    elif name == "power":
        p.arc((x, y + 0.5), 5.5, 0.7, 2 * math.pi - 0.7, colour, WEIGHT)


def jack(p: Painter, kind: Kind, at: Point, radius: float, colour: Colour) -> None:
    """Each kind of port has its own shape, for those who cannot tell the colours apart."""
    x, y = at
    if kind is Kind.AUDIO:
        p.circle(at, radius, colour)
    elif kind is Kind.GATE:
        p.rect(around(at, radius * 0.9), colour, 1)
    elif kind is Kind.CONTROL:
        r = radius * 1.25
        p.quad((x, y - r), (x + r, y), (x, y + r), (x - r, y), colour)
    else:
        r = radius * 1.2
        p.triangle((x - r * 0.75, y - r), (x + r * 1.1, y), (x - r * 0.75, y + r), colour)
