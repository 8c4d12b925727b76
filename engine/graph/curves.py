"""Curves on cables: a smooth line through points, which never overshoots them."""

import functools
import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.api.kernel import Span, kernel

Curve = tuple[tuple[float, float], ...]
"""Two or more (x, y) points with rising x. Beyond its ends a curve stays level."""

POINT_SIZE = 3


@functools.lru_cache(maxsize=4096)
def curve_table(curve: Curve) -> NDArray[Any]:
    """x, y and slope for each point. A corner would click when a knob sweeps through it."""
    x, y = np.array(curve, float).T
    chords = np.diff(y) / np.diff(x)
    slopes = np.concatenate([chords[:1], np.zeros(len(x) - 2), chords[-1:]])
    for point, (before, after) in enumerate(itertools.pairwise(chords), start=1):
        if before * after > 0:
            # The harmonic mean is under twice either chord, which keeps each piece monotonic.
            slopes[point] = 2 * before * after / (before + after)
    return np.stack([x, y, slopes], axis=1).ravel()


@kernel
def _piece_at(table: Span, x: float) -> int:
    """Where in the table the piece that holds x begins."""
    left = 0
    while left + 2 * POINT_SIZE < len(table) and x >= table[left + POINT_SIZE]:
        left += POINT_SIZE
    return left


@kernel
def _height(table: Span, left: int, x: float) -> float:
    right = left + POINT_SIZE
    start, end = table[left + 1], table[right + 1]
    width, rise = table[right] - table[left], end - start
    leaving, arriving = table[left + 2] * width, table[right + 2] * width
    t = max((x - table[left]) * (1 / width), 0.0)
    inside = start + t * (
        leaving + t * (3 * rise - 2 * leaving - arriving + t * (leaving + arriving - 2 * rise))
    )
    return end if x >= table[right] else inside


@kernel
def curve_at(table: Span, x: float) -> float:
    """The height of a `curve_table` at x."""
    return _height(table, _piece_at(table, x), x)


@kernel
def follow_curve(table: Span, positions: Span, heights: Span) -> None:
    """Fills `heights` with `curve_at` each position. A knob mostly stays on one piece, which vectorises."""
    left = _piece_at(table, positions[0])
    low, high, stays = table[left], table[left + POINT_SIZE], True
    for i in range(len(heights)):
        stays &= (low <= positions[i]) & (positions[i] <= high)
        heights[i] = _height(table, left, positions[i])
    for i in range(0 if stays else len(heights)):
        heights[i] = curve_at(table, positions[i])
