"""Finds the pitch of a short recording. It runs in Python, off the audio thread.

The period comes from the normalised square difference (McLeod and Wyvill, 2005), which seldom takes the wrong
octave. But a string's overtones are sharp and pull that period with them, so the exact pitch is then read
from the lowest strong partial, as a strobe tuner reads it.
"""

import numpy as np
from numpy.typing import NDArray

MIN_HZ, MAX_HZ = 27.0, 2500.0
WORKING_RATE = 16_000
MIN_RMS = 10 ** (-70 / 20)
MIN_CLARITY = 0.8
PEAK_THRESHOLD = 0.95
"""The shortest period that repeats this nearly as well as the best one is the note."""
PARTIALS = 7
MIN_PARTIAL_POWER = 10 ** (-35 / 10)
POWER_CHORD_GAPS = frozenset({1, 5, 7})
"""A root and its fifth repeat an octave below the root, like a note that lacks these partials."""
MAIN_LOBE_BINS, VIBRATO_DEPTH = 3, 0.06
CENTROID_ITERATIONS = 3
"""A band that cuts a partial's skirts pulls the reading towards its own middle, so it is moved there."""
LAGS_PER_FRAME = 4
"""A high note's period is a few frames, and its peak would fall between whole ones."""

Samples = NDArray[np.floating]


def find_fundamental(samples: Samples, rate: float) -> float | None:
    """The pitch in Hz, or None if there is no clear one."""
    factor = max(int(rate // WORKING_RATE), 1)
    kept = np.convolve(samples, np.bartlett(2 * factor + 1) / factor, "valid")[::factor].astype(float)
    if not (np.isfinite(kept).all() and kept.std() > MIN_RMS):
        return None
    kept -= kept.mean()
    size = 1 << (2 * len(kept)).bit_length()
    rough = _estimate_by_nsdf(kept, rate / factor, size)
    return None if rough is None else _refine_by_partial(kept, rate / factor, size, rough)


def _estimate_by_nsdf(samples: Samples, rate: float, size: int) -> float | None:
    longest = min(round(rate / MIN_HZ), len(samples) // 2)
    lags = np.arange(longest * LAGS_PER_FRAME) / LAGS_PER_FRAME
    power = np.abs(np.fft.rfft(samples, size)) ** 2
    correlation = np.fft.irfft(power, size * LAGS_PER_FRAME)[: len(lags)] * LAGS_PER_FRAME
    energy = np.append(0, np.cumsum(samples**2))
    early, late = energy[::-1][: longest + 1], energy[-1] - energy[: longest + 1]
    clarity = correlation / np.interp(lags, np.arange(longest + 1), np.sqrt(early * late) + 1e-30)

    has_dipped = np.minimum.accumulate(clarity) < 0
    is_peak = (clarity[1:-1] > clarity[:-2]) & (clarity[1:-1] >= clarity[2:]) & has_dipped[1:-1]
    peaks = np.flatnonzero(is_peak) + 1
    if len(peaks) == 0 or clarity[peaks].max() < MIN_CLARITY:
        return None
    lag = lags[peaks[np.argmax(clarity[peaks] >= PEAK_THRESHOLD * clarity[peaks].max())]]
    return float(rate / lag) if rate / lag <= MAX_HZ else None


def _refine_by_partial(samples: Samples, rate: float, size: int, rough: float) -> float | None:
    power = np.abs(np.fft.rfft(samples * np.blackman(len(samples)), size)) ** 2
    frequencies = np.fft.rfftfreq(size, 1 / rate)
    # Halfway to a fifth, whose skirt would pull the lowest notes sharp.
    half_width = min(rough / 4, max(MAIN_LOBE_BINS * rate / len(samples), VIBRATO_DEPTH * rough))
    bands = {number: np.abs(frequencies - number * rough) < half_width for number in range(1, PARTIALS + 1)}
    strong = [number for number, band in bands.items() if power[band].sum() > MIN_PARTIAL_POWER * power.sum()]
    if not strong:
        return None
    partial = strong[0] * rough
    # A peak would lean to one end of a vibrato; the centroid is its mean pitch.
    for _ in range(CENTROID_ITERATIONS):
        weights = power * np.clip((half_width - np.abs(frequencies - partial)) / frequencies[1], 0, 1)
        partial = float(np.average(frequencies, weights=weights))
    return partial if POWER_CHORD_GAPS.isdisjoint(strong) else partial / strong[0]
