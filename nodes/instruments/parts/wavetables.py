"""Band-limited wavetables: how a bank of spectra is laid out, and how a kernel reads it.

Each frame is stored once for each rung of a ladder of harmonic counts. A note blends the two richest rungs
that fit under the top frequency, so its brightness has no step as its pitch moves.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine import LANES, Span, Vec, kernel
from engine.api.simd import evens, floor, load, odds, scratch, store, to_f32, to_int

MAX_HARMONICS = 2048
"""Enough to take MIDI's lowest note past 16 kHz."""
LADDER = np.array([0, 1, 2, 3, *(step << octave for octave in range(10) for step in (4, 5, 6, 7))])
"""Two rungs down keeps at least two thirds of the harmonics: 16 kHz of 24."""
TOP_FREQUENCY = 24_000.0
POINTS_PER_HARMONIC, FEWEST_POINTS = 8, 512
"""With a cubic spline, these keep a saw's images 100 dB down."""
TAPS = 4
ALL_TAPS = TAPS * LANES
HARMONICS, NEXT, START, POINTS = range(4)

Spectra = NDArray[np.complex128]
"""A row for each frame: the amplitudes of harmonics 1, 2, …, as cosine + i·(−sine)."""


class Tables(NamedTuple):
    """`splines` has a row for each frame, and `rungs` says where in a row each rung lies."""

    splines: NDArray[np.float32]
    rungs: NDArray[np.int64]


def cycles_of(spectra: Spectra, points: int) -> NDArray[np.floating[Any]]:
    """One cycle of each spectrum."""
    return np.fft.irfft(np.pad(spectra, ((0, 0), (1, 0))), points) * (points / 2)


def tables_of(spectra: Spectra) -> Tables:
    """The B-spline coefficients of every frame at every rung."""
    counts = LADDER[: np.searchsorted(LADDER, spectra.shape[1]) + 1]
    sizes = np.maximum(POINTS_PER_HARMONIC * counts, FEWEST_POINTS)
    ends = np.cumsum(sizes + TAPS)
    splines = np.empty((len(spectra), ends[-1]), np.float32)
    rungs = np.stack([counts, LADDER[1 : len(counts) + 1], ends - sizes - TAPS, sizes], axis=1)
    for count, _, start, points in rungs:
        kept = spectra[:, :count]
        droop = np.sinc(np.arange(1, kept.shape[1] + 1) / points) ** TAPS
        wrapped = np.arange(-1, points + TAPS - 1) % points
        splines[:, start : start + len(wrapped)] = cycles_of(kept / droop, points)[:, wrapped]
    return Tables(splines, rungs)


@kernel
def rung_for(rungs: Span, stride: float, rate: float) -> tuple[int, float]:
    """The richest rung that does not alias, and its share of the blend with the one below."""
    room = min(0.5, TOP_FREQUENCY / rate) / stride
    rung = 1
    while rung < len(rungs) - 1 and room >= rungs[rung, NEXT]:
        rung += 1
    return rung, min((room - rungs[rung, HARMONICS]) / (rungs[rung, NEXT] - rungs[rung, HARMONICS]), 1.0)


@kernel
def read(splines: Span, rung: Span, phases: Vec, frames: Vec) -> Vec:
    """One rung at each lane's phase, and between the two frames round its fractional frame number."""
    places, last = phases * float(rung[POINTS]), splines.shape[0] - 1
    whole = floor(places)
    t = to_f32(places - whole)
    # Clamped as integers, so that not even NaN can lead outside the table.
    starts = min(max(to_int(whole), 0), rung[POINTS]) + rung[START]
    # Each lane's four taps are neighbours, so a load for each lane and a transpose beat four gathers.
    taps = scratch(ALL_TAPS)
    if last == 0:
        for lane in range(LANES):
            store(taps, TAPS * lane, load(splines[0], starts[lane], TAPS))
    else:
        rows: Vec = min(max(to_int(frames), 0), last - 1)
        shares = frames - to_f32(rows)
        for lane in range(LANES):
            first = load(splines[rows[lane]], starts[lane], TAPS)
            second = load(splines[rows[lane] + 1], starts[lane], TAPS)
            store(taps, TAPS * lane, first + shares[lane] * (second - first))
    block = load(taps, 0, ALL_TAPS)
    a, b, c, d = evens(evens(block)), evens(odds(block)), odds(evens(block)), odds(odds(block))
    return (1 / 6) * (
        a + 4 * b + c + t * (3 * (c - a) + t * (3 * (a + c) - 6 * b + t * (d - a + 3 * (b - c))))
    )
