"""The line that a cable takes between two jacks."""

import math

from patcher.editor.canvas.cards import DOWN, LEFT, RIGHT
from patcher.editor.canvas.geometry import clamp
from patcher.model.parts import Point

Line = tuple[Point, ...]

CURVE_STEPS, CORNER_STEPS = 18, 5
CLEARANCE = 28
"""How far a cable that runs backwards swings out from its jacks."""


def _weights(steps: int) -> list[tuple[float, float, float, float]]:
    shares = (step / steps for step in range(steps + 1))
    return [((1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t * t * (1 - t), t**3) for t in shares]


_CURVE, _CORNER = _weights(CURVE_STEPS), _weights(CORNER_STEPS)


def runs_backwards(start: Point, leaving: Point, end: Point, arriving: Point) -> bool:
    return leaving in (RIGHT, DOWN) and arriving == LEFT and end[0] < start[0] - CLEARANCE


def curve(start: Point, leaving: Point, end: Point, arriving: Point) -> Line:
    """A smooth line that leaves and arrives the way that each jack faces."""
    (ax, ay), (dx, dy) = start, end
    reach = clamp(math.dist(start, end) * 0.42, 12, 150)
    bx, by = ax + leaving[0] * reach, ay + leaving[1] * reach
    cx, cy = dx + arriving[0] * reach, dy + arriving[1] * reach
    return tuple(
        (a * ax + b * bx + c * cx + d * dx, a * ay + b * by + c * cy + d * dy) for a, b, c, d in _CURVE
    )


def detour(start: Point, leaving: Point, end: Point, lane: float) -> Line:
    """A line that runs back to the left along a clear lane, as the eye does between lines of text."""
    right, left = start[0] + leaving[0] * CLEARANCE, end[0] - CLEARANCE
    corners = [start, (right, start[1]), (right, lane), (left, lane), (left, end[1]), end]
    points = [start]
    for before, (x, y), after in zip(corners, corners[1:], corners[2:], strict=False):
        radius = min(math.dist(before, (x, y)) / 2, math.dist((x, y), after) / 2, CLEARANCE)
        (ax, ay), (dx, dy) = _towards((x, y), before, radius), _towards((x, y), after, radius)
        points += [(a * ax + (b + c) * x + d * dx, a * ay + (b + c) * y + d * dy) for a, b, c, d in _CORNER]
    return (*points, end)


def _towards(start: Point, end: Point, distance: float) -> Point:
    share = distance / (math.dist(start, end) or 1)
    return start[0] + (end[0] - start[0]) * share, start[1] + (end[1] - start[1]) * share
