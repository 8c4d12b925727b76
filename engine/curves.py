"""Curves on cables: a smooth line through points, which never overshoots them."""

import functools
import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.lazy import Span, kernel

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
def curve_at(table: Span, x: float) -> float:
    """The height of a `curve_table` at x."""
    last = len(table) - POINT_SIZE
    if x <= table[0]:
        return table[1]
    if x >= table[last]:
        return table[last + 1]
    left = 0
    while x >= table[left + POINT_SIZE]:
        left += POINT_SIZE
    right = left + POINT_SIZE
    width, rise = table[right] - table[left], table[right + 1] - table[left + 1]
    leaving, arriving = table[left + 2] * width, table[right + 2] * width
    t = (x - table[left]) / width
    return table[left + 1] + t * (
        leaving + t * (3 * rise - 2 * leaving - arriving + t * (leaving + arriving - 2 * rise))
    )
