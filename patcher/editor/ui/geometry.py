"""Rectangles and lines."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

Point = tuple[float, float]

GRID = 8


class Rect(NamedTuple):
    """A rectangle from its top left corner."""

    x: float
    y: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.x + self.width

    @property
    def bottom(self) -> float:
        return self.y + self.height

    @property
    def corner(self) -> Point:
        return self.x, self.y

    @property
    def centre(self) -> Point:
        return self.x + self.width / 2, self.y + self.height / 2

    def holds(self, point: Point) -> bool:
        return 0 <= point[0] - self.x < self.width and 0 <= point[1] - self.y < self.height

    def meets(self, other: "Rect") -> bool:
        x, y, width, height = other
        return -width < x - self.x < self.width and -height < y - self.y < self.height

    def shared_area(self, other: "Rect") -> float:
        across = min(self.right, other.right) - max(self.x, other.x)
        return max(across, 0) * max(min(self.bottom, other.bottom) - max(self.y, other.y), 0)

    def moved(self, dx: float, dy: float) -> "Rect":
        return Rect(self.x + dx, self.y + dy, self.width, self.height)

    def inset(self, dx: float, dy: float | None = None) -> "Rect":
        dy = dx if dy is None else dy
        return Rect(self.x + dx, self.y + dy, self.width - 2 * dx, self.height - 2 * dy)

    def at(self, across: float, up: float) -> Point:
        """The point at shares of the width and of the height, from the bottom left as on a plot."""
        return self.x + across * self.width, self.y + (1 - up) * self.height

    def shares(self, point: Point) -> Point:
        """The inverse of `at`, held within the rectangle."""
        return clamp((point[0] - self.x) / self.width), clamp(1 - (point[1] - self.y) / self.height)


def clamp(value: float, low: float = 0.0, high: float = 1.0) -> float:
    return max(min(value, high), low)


def snap(value: float) -> int:
    """The nearest grid line."""
    return round(value / GRID) * GRID


def around(centre: Point, radius: float) -> Rect:
    return Rect(centre[0] - radius, centre[1] - radius, 2 * radius, 2 * radius)


def find_bounds(points: Iterable[Point]) -> Rect:
    """The smallest rectangle that holds some points."""
    xs, ys = zip(*points, strict=True)
    left, top = min(xs), min(ys)
    return Rect(left, top, max(xs) - left, max(ys) - top)


def union(rects: Iterable[Rect]) -> Rect:
    """The smallest rectangle that holds some others; an empty one if there are none."""
    corners = [corner for x, y, width, height in rects for corner in ((x, y), (x + width, y + height))]
    return find_bounds(corners or [(0, 0)])


def distance_to_line(point: Point, line: Sequence[Point]) -> float:
    """How far a point is from a line through several others."""
    nearest = math.inf
    for (ax, ay), (bx, by) in itertools.pairwise(line):
        dx, dy = bx - ax, by - ay
        along = clamp(((point[0] - ax) * dx + (point[1] - ay) * dy) / (dx * dx + dy * dy or 1))
        nearest = min(nearest, math.hypot(point[0] - ax - along * dx, point[1] - ay - along * dy))
    return nearest
