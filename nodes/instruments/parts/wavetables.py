"""Band-limited wavetables: how a bank of spectra is laid out, and how a kernel reads it.

Each frame is stored as a mipmap: once for each of a series of harmonic counts. A note blends the two richest
levels that fit under the top frequency, so its brightness has no step as its pitch moves.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine import LANES, Span, Vec, kernel
from engine.api.simd import evens, floor, load, odds, scratch, store, to_f32, to_int

MAX_HARMONICS = 2048
"""Enough to take MIDI's lowest note past 16 kHz."""
MIP_HARMONICS = np.array([0, 1, 2, 3, *(step << octave for octave in range(10) for step in (4, 5, 6, 7))])
"""Two levels down keeps at least two thirds of the harmonics: 16 kHz of 24."""
TOP_FREQUENCY = 24_000.0
POINTS_PER_HARMONIC, MIN_POINTS = 8, 512
"""With a cubic spline, these keep a saw's images 100 dB down."""
TAPS = 4
ALL_TAPS = TAPS * LANES
HARMONICS, NEXT, START, POINTS = range(4)

Spectra = NDArray[np.complex128]
"""A row for each frame: the amplitudes of harmonics 1, 2, …, as cosine + i·(−sine)."""


class Tables(NamedTuple):
    """`splines` has a row for each frame, and `mips` says where in a row each mip level lies."""

    splines: NDArray[np.float32]
    mips: NDArray[np.int64]


def synthesize_cycles(spectra: Spectra, points: int) -> NDArray[np.floating[Any]]:
    """One cycle of each spectrum."""
    return np.fft.irfft(np.pad(spectra, ((0, 0), (1, 0))), points) * (points / 2)


def build_tables(spectra: Spectra) -> Tables:
    """The B-spline coefficients of every frame at every mip level."""
    counts = MIP_HARMONICS[: np.searchsorted(MIP_HARMONICS, spectra.shape[1]) + 1]
    sizes = np.maximum(POINTS_PER_HARMONIC * counts, MIN_POINTS)
    ends = np.cumsum(sizes + TAPS)
    splines = np.empty((len(spectra), ends[-1]), np.float32)
    mips = np.stack([counts, MIP_HARMONICS[1 : len(counts) + 1], ends - sizes - TAPS, sizes], axis=1)
    for count, _, start, points in mips:
        kept = spectra[:, :count]
        droop = np.sinc(np.arange(1, kept.shape[1] + 1) / points) ** TAPS
        wrapped = np.arange(-1, points + TAPS - 1) % points
        splines[:, start : start + len(wrapped)] = synthesize_cycles(kept / droop, points)[:, wrapped]
    return Tables(splines, mips)


@kernel
def choose_mip(mips: Span, increment: float, rate: float) -> tuple[int, float]:
    """The richest mip level that does not alias, and its weight in the blend with the one below."""
    room = min(0.5, TOP_FREQUENCY / rate) / increment
    mip = 1
    while mip < len(mips) - 1 and room >= mips[mip, NEXT]:
        mip += 1
    return mip, min((room - mips[mip, HARMONICS]) / (mips[mip, NEXT] - mips[mip, HARMONICS]), 1.0)


@kernel
def read(splines: Span, mip: Span, phases: Vec, frames: Vec) -> Vec:
    """One mip level at each lane's phase, and between the two frames round its fractional frame number."""
    places, last = phases * float(mip[POINTS]), splines.shape[0] - 1
    whole = floor(places)
    t = to_f32(places - whole)
    # Clamped as integers, so that not even NaN can lead outside the table.
    starts = min(max(to_int(whole), 0), mip[POINTS]) + mip[START]
    # Each lane's four taps are neighbours, so a load for each lane and a transpose beat four gathers.
    taps = scratch(ALL_TAPS)
    if last == 0:
        for lane in range(LANES):
            store(taps, TAPS * lane, load(splines[0], starts[lane], TAPS))
    else:
        rows: Vec = min(max(to_int(frames), 0), last - 1)
        fractions = frames - to_f32(rows)
        for lane in range(LANES):
            first = load(splines[rows[lane]], starts[lane], TAPS)
            second = load(splines[rows[lane] + 1], starts[lane], TAPS)
            store(taps, TAPS * lane, first + fractions[lane] * (second - first))
    block = load(taps, 0, ALL_TAPS)
    a, b, c, d = evens(evens(block)), evens(odds(block)), odds(evens(block)), odds(odds(block))
    return (1 / 6) * (
        a + 4 * b + c + t * (3 * (c - a) + t * (3 * (a + c) - 6 * b + t * (d - a + 3 * (b - c))))
    )
