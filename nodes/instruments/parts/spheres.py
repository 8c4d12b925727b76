"""Two ways to read a point in a cube as the angles of a point on a sphere, and that as a wave.

The sphere has AXES axes, each a wave of its own, given as the amplitudes of sine harmonics. These kernels run
from Python too.
"""

import functools
import math

import numpy as np
from numpy.typing import NDArray

from engine import Span, kernel
from nodes.instruments.parts.space_filling import MAX_DIMENSIONS, SIDE

SPHERES = ("spectrum", "time")
SPECTRUM, TIME = range(2)
AXES, LEVELS = MAX_DIMENSIONS + 1, 4
HARMONICS = 64


@functools.cache
def axis_waves(sphere: int) -> NDArray[np.float64]:
    """A row of harmonics for each axis: one harmonic, or one step of a half cycle and its mirror image."""
    if sphere == SPECTRUM:
        return np.eye(AXES)
    n, edges = np.arange(1, HARMONICS + 1), np.pi * np.arange(AXES + 1)[:, None] / AXES
    return np.asarray(-np.diff(np.cos(n * edges), axis=0) / n * math.sqrt(2 * AXES) / np.pi)


@kernel
def place(sphere: int, point: Span, axes: Span) -> None:
    """Fills `axes` with the unit vector for a point. A missing or zero coordinate changes nothing."""
    axes[:] = 0
    axes[0] = 1
    if sphere == SPECTRUM:
        # Each angle tilts the fundamental towards one harmonic. At 45° they all make a saw.
        energy = 1.0
        for index in range(len(point)):
            axes[index + 1] = math.tan(math.pi / 2 * point[index] / SIDE) / (index + 2)
            energy += axes[index + 1] * axes[index + 1]
        for index in range(AXES):
            axes[index] /= math.sqrt(energy)
        return
    # Each angle shares a span's energy between its halves. At 45° they all make a square.
    for level in range(LEVELS):
        spans, width = 1 << level, AXES >> level
        for span in range(spans):
            index, first = spans - 1 + span, span * width
            angle = math.pi * (0.25 + (point[index] / SIDE if index < len(point) else 0.0))
            axes[first + (width >> 1)] = axes[first] * math.sin(angle)
            axes[first] *= math.cos(angle)
