"""Band-limited steps and corners: what to add round each edge of a naive wave so that it does not alias.

The correction is symmetrical, so the wave runs `REACH` frames late.
"""

import functools

import numpy as np
from numpy.typing import NDArray

from engine import LANES, Span, kernel
from engine.api.simd import load, store

REACH = 16
WIDTH = 2 * REACH
PHASES = 128
STEP, CORNER = range(2)

# Flat to 0.36 of the sample rate and 90 dB down from 0.54, so at 44.1 kHz nothing folds back below 20 kHz.
CUTOFF, KAISER_BETA = 0.45, 9.0
FINE = 8 * PHASES


def _integral(curve: NDArray[np.float64]) -> NDArray[np.float64]:
    return (np.cumsum(curve) - (curve + curve[0]) / 2) / FINE


@functools.cache
def residuals() -> NDArray[np.float32]:
    """`[kind, phase, frame]`: the smooth edge less the naive one, `phase / PHASES` frames after it."""
    time = np.arange(-REACH * FINE, REACH * FINE + 1) / FINE
    step = _integral(np.sinc(2 * CUTOFF * time) * np.kaiser(len(time), KAISER_BETA))
    step /= step[-1]
    places = np.arange(PHASES + 1)[:, None] * (FINE // PHASES) + np.arange(WIDTH) * FINE
    corner = _integral(step) - np.maximum(time, 0)
    return np.array([step[places] - (np.arange(WIDTH) >= REACH), corner[places]], np.float32)


@kernel
def add_edge(wave: Span, frame: int, residual: Span, age: float, size: float) -> None:
    """Smooths an edge that fell `age` (0 to 1) frames before the naive sample at `wave[frame + REACH]`.

    `size` is the height of a step, or the change in slope per frame at a corner.
    """
    place = min(max(age, 0.0), 1.0) * PHASES
    row = min(max(int(place), 0), PHASES - 1)
    for i in range(0, WIDTH, LANES):
        early, late = load(residual[row], i, LANES), load(residual[row + 1], i, LANES)
        store(wave, frame + i, load(wave, frame + i, LANES) + size * (early + (place - row) * (late - early)))
