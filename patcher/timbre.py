"""curve_synth's mapping from Python: the wave at a setting of `timbre`, and the setting nearest a wave."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.errors import PatchError
from nodes.instruments.curve_synth import CurveSynth
from nodes.instruments.parts import space_filling, spheres
from nodes.instruments.parts.space_filling import BITS, CURVES, DIAGONAL, HILBERT, SIDE
from nodes.instruments.parts.spheres import AXES, HARMONICS, LEVELS, SPECTRUM, SPHERES
from patcher.arguments import as_samples, as_whole

Array = NDArray[Any]
Likeness = Callable[[Array], float]

SHIFTS, SHIFTS_TRIED = 1024, 4
STOPS_BETWEEN_CELLS = 8
TIE = 1e-9
"""Of settings that are as good as each other to within this, the lowest wins."""


def timbre_wave(
    timbre: float,
    *,
    curve: str = "hilbert",
    sphere: str = "spectrum",
    dimensions: int = 7,
    points: int = 2048,
) -> Array:
    """One cycle of what curve_synth plays at a setting, with the energy of a full-scale sine."""
    route, kind, count = _check_choices(curve, sphere, dimensions)
    harmonics = _harmonics(kind, _point(route, CurveSynth.timbre.check(timbre), count))
    points = as_whole(points, "points")
    phases = 2 * np.pi * np.outer(np.arange(points) / points, np.arange(1, len(harmonics) + 1))
    return np.asarray(np.sin(phases) @ harmonics)


def nearest_timbre(
    cycle: ArrayLike, *, curve: str = "hilbert", sphere: str = "spectrum", dimensions: int = 7
) -> float:
    """The setting of `timbre` whose wave is most like one cycle of any length, level and starting point.

    On the spectrum sphere the strengths of the harmonics are compared; on the time sphere, the waves' shapes.
    """
    route, kind, count = _check_choices(curve, sphere, dimensions)
    wanted = _spectrum_of(cycle)
    if kind == SPECTRUM:
        views = np.abs(wanted)[None, :AXES]
    else:
        turns = np.outer(np.arange(SHIFTS) / SHIFTS, np.arange(1, HARMONICS + 1))
        views = -(wanted * np.exp(2j * np.pi * turns)).imag

    def likeness(point: Array) -> float:
        return float(np.abs(views @ _harmonics(kind, point)).max())

    def best(positions: list[float]) -> float:
        scores = np.array([likeness(_point(route, position, count)) for position in positions])
        return min(each for each, score in zip(positions, scores, strict=True) if score > scores.max() - TIE)

    cells = [
        _hill_climb(guess[:used], likeness)
        for guess in _guesses(kind, views)
        for used in (range(1, count + 1) if route == HILBERT else [count])
    ]
    found = best([_position(route, cell, count) for cell in cells])
    if route != HILBERT:
        return found
    step = 1 / (count * (SIDE ** max(int(np.ceil(found * count)), 1) - 1))
    nearby = found + step * np.linspace(-1, 1, 2 * STOPS_BETWEEN_CELLS + 1)
    return best(np.clip(nearby, 0, 1).tolist())


def _check_choices(curve: str, sphere: str, dimensions: int) -> tuple[int, int, int]:
    return (
        CURVES.index(CurveSynth.curve.check(curve)),
        SPHERES.index(CurveSynth.sphere.check(sphere)),
        int(CurveSynth.dimensions.check(dimensions)),
    )


def _spectrum_of(cycle: ArrayLike) -> Array:
    samples = as_samples(cycle, "a cycle")
    if not np.isfinite(samples).all():
        raise PatchError("a cycle is an array of finite numbers, shaped (frames,) or (frames, channels).")
    spectrum = np.zeros(HARMONICS, complex)
    if samples.size:
        mono = samples.reshape(len(samples), -1).mean(axis=1, dtype=float)
        harmonics = np.fft.rfft(mono)[1 : (len(mono) + 1) // 2][:HARMONICS]
        spectrum[: len(harmonics)] = harmonics
    if np.linalg.norm(spectrum) <= TIE * np.abs(samples, dtype=float).sum():
        raise PatchError("the cycle holds no wave. Give one whole period of a sound.")
    return spectrum / np.linalg.norm(spectrum)


def _point(route: int, position: float, count: int) -> Array:
    point = np.zeros(count)
    space_filling.locate(route, position, point, np.zeros(count, int))
    return point


def _harmonics(kind: int, point: Array) -> Array:
    axes = np.zeros(AXES)
    spheres.place(kind, point, axes)
    harmonics = axes @ spheres.axis_waves(kind)
    return np.asarray(harmonics / np.linalg.norm(harmonics))


def _guesses(kind: int, views: Array) -> Iterator[Array]:
    """Cells near the wanted wave, from its own angles."""
    if kind == SPECTRUM:
        angles = np.arctan2(views[0, 1:] * np.arange(2, AXES + 1), views[0, 0])
        yield np.minimum(np.rint(angles / (np.pi / 2) * SIDE), SIDE - 1).astype(int)
        return
    # Half a cycle on, a wave is its own reverse, which is another point on the sphere.
    steps = views @ np.linalg.pinv(spheres.axis_waves(kind))
    fits = np.linalg.norm(steps @ spheres.axis_waves(kind), axis=1)
    peaks = np.flatnonzero((fits >= np.roll(fits, 1)) & (fits >= np.roll(fits, -1)))
    for shift in peaks[np.argsort(-fits[peaks], kind="stable")][:SHIFTS_TRIED]:
        sizes, cell = steps[shift], np.zeros(0, int)
        for _ in range(LEVELS):
            first, second = sizes[::2], sizes[1::2]
            turns = np.rint((np.arctan2(second, first) / np.pi - 0.25) * SIDE).astype(int) % SIDE
            turns[np.hypot(first, second) < 1e-6] = 0
            angles = np.pi * (0.25 + turns / SIDE)
            sizes, cell = first * np.cos(angles) + second * np.sin(angles), np.concatenate([turns, cell])
        yield cell


def _hill_climb(start: Array, likeness: Likeness) -> Array:
    """Moves one coordinate at a time, for as long as that helps."""
    cell, score, has_moved = start.copy(), likeness(start), True
    while has_moved:
        has_moved = False
        for axis, value in np.ndindex(len(cell), SIDE):
            trial = cell.copy()
            trial[axis] = value
            if (trial_score := likeness(trial)) > score + TIE:
                cell, score, has_moved = trial, trial_score, True
    return cell


def _position(route: int, cell: Array, count: int) -> float:
    """Where a curve passes through a cell."""
    if route == HILBERT:
        index = _hilbert_index([int(cell[-1]), *(SIDE - 1 - cell[:-1]).tolist()])
        return float((len(cell) - 1 + index / (SIDE ** len(cell) - 1)) / count)
    entries = (space_filling.table_entry(route, turn) for turn in range(AXES * AXES))
    index = 0
    for axis, bit in entries:
        if axis < count and bit < BITS:
            index = index << 1 | int(cell[axis]) >> BITS - 1 - bit & 1
    return float(((_from_gray(index) if route == DIAGONAL else index) + 0.5) / SIDE**count)


def _hilbert_index(cell: list[int]) -> int:
    """The inverse of `hilbert_cell`."""
    for level in range(BITS - 1, 0, -1):
        for axis in range(len(cell)):
            space_filling.turn_axis(cell, axis, level)
    gray = 0
    for level, axis in np.ndindex(BITS, len(cell)):
        gray = gray << 1 | cell[axis] >> BITS - 1 - level & 1
    return _from_gray(gray)


def _from_gray(gray: int) -> int:
    index = 0
    while gray:
        index, gray = index ^ gray, gray >> 1
    return index
