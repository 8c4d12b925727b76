"""The line that a cable takes between two jacks."""

import itertools
import math

from patcher.editor.canvas.cards import DOWN, LEFT, RIGHT
from patcher.editor.ui.geometry import clamp
from patcher.model.parts import Point

Line = tuple[Point, ...]

CURVE_STEPS, CORNER_STEPS = 18, 5
CORNER_RADIUS, HIGHEST_ARCH = 10, 56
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
    if leaving == RIGHT and arriving == LEFT and dx > ax:
        reach = min(reach, max(dx - ax, 24))
    elif leaving == arriving:
        reach = min(reach, HIGHEST_ARCH)
    bx, by = ax + leaving[0] * reach, ay + leaving[1] * reach
    cx, cy = dx + arriving[0] * reach, dy + arriving[1] * reach
    return tuple(
        (a * ax + b * bx + c * cx + d * dx, a * ay + b * by + c * cy + d * dy) for a, b, c, d in _CURVE
    )


def detour(start: Point, leaving: Point, end: Point, lane: float) -> Line:
    """A line that runs back to the left along a clear lane, as the eye does between lines of text."""
    right, left = start[0] + leaving[0] * CLEARANCE, end[0] - CLEARANCE
    return round_corners([start, (right, start[1]), (right, lane), (left, lane), (left, end[1]), end])


def round_corners(corners: list[Point]) -> Line:
    points = corners[:1]
    for before, (x, y), after in zip(corners, corners[1:], corners[2:], strict=False):
        radius = min(math.dist(before, (x, y)) / 2, math.dist((x, y), after) / 2, CORNER_RADIUS)
        (ax, ay), (dx, dy) = _towards((x, y), before, radius), _towards((x, y), after, radius)
        points += [(a * ax + (b + c) * x + d * dx, a * ay + (b + c) * y + d * dy) for a, b, c, d in _CORNER]
    return (*points, corners[-1])


def along(line: Line, share: float) -> Point:
    """The point at a share of a line's length."""
    left = share * sum(map(math.dist, line, line[1:]))
    for start, end in itertools.pairwise(line):
        if left <= math.dist(start, end):
            return _towards(start, end, left)
        left -= math.dist(start, end)
    return line[-1]


def _towards(start: Point, end: Point, distance: float) -> Point:
    share = distance / (math.dist(start, end) or 1)
    return start[0] + (end[0] - start[0]) * share, start[1] + (end[1] - start[1]) * share
