"""Test signals, and the arithmetic of levels and spectra."""

import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Samples = NDArray[Any]

RATE = 48_000
LOWEST, HIGHEST = 20.0, 20_000.0
SILENT_POWER = 1e-20
FADE_SECONDS = 0.01
MIN_KEPT_RATIO = 0.01
KAISER_BETA = 16
"""Leakage is under -120 dB, and the main lobe reaches 5.2 bins each way."""

PERIOD = 1 << 15
BINS = np.fft.rfftfreq(PERIOD, 1 / RATE)
POINTS_PER_OCTAVE = 12
FREQUENCIES = np.geomspace(LOWEST, HIGHEST, 10 * POINTS_PER_OCTAVE + 1)


def frames(seconds: float) -> int:
    return round(seconds * RATE)


def power_db(power: ArrayLike) -> Samples:
    """A power or a ratio of powers in dB; NaN where there is none."""
    power = np.asarray(power, float)
    return 10 * np.log10(np.where(power > SILENT_POWER, power, np.nan))


def ratio_db(power: ArrayLike, reference: ArrayLike, floor: float = -np.inf) -> Samples:
    """One power against another, no lower than `floor`; NaN where the reference is silent."""
    return np.maximum(power_db(np.maximum(power, 2 * SILENT_POWER)) - power_db(reference), floor)


def instant_power(audio: Samples) -> Samples:
    """The square of each frame, averaged over the channels."""
    return np.asarray(np.einsum("ij,ij->i", audio, audio, dtype=float) / audio.shape[1])


def average_windows(power: Samples, length: int) -> Samples:
    """The mean of each whole run of `length` values."""
    return np.asarray(power[: len(power) // length * length].reshape(-1, length).mean(axis=1))


@functools.lru_cache(maxsize=16)
def sine(frequency: float, seconds: float) -> Samples:
    """A full-scale tone that fades in."""
    time = np.arange(frames(seconds)) / RATE
    fade = np.sin(np.pi / 2 * np.minimum(time / FADE_SECONDS, 1)) ** 2
    return (fade * np.sin(2 * np.pi * frequency * time)).astype(np.float32)


@functools.cache
def pink_period(seed: int = 0) -> Samples:
    """Noise of RMS 1 that repeats every PERIOD, and is exactly pink in every bin of the audible band."""
    phases = np.random.default_rng(seed).random(len(BINS))
    spectrum = np.exp(2j * np.pi * phases) / np.sqrt(np.maximum(BINS, LOWEST))
    spectrum[[0, -1]] = 0
    period = np.fft.irfft(spectrum)
    return (period / period.std()).astype(np.float32)


def smooth_spectrum(values: Samples, octaves: float, bins: Samples = BINS) -> Samples:
    """The mean of a spectrum over a band round each of FREQUENCIES."""
    edges = np.append(bins - bins[1] / 2, bins[-1] + bins[1] / 2)
    half_widths = np.maximum(FREQUENCIES * np.sinh(np.log(2) * octaves / 2), bins[1] / 2)
    means = []
    for low, high in zip(FREQUENCIES - half_widths, FREQUENCIES + half_widths, strict=True):
        first, end = int(low / bins[1] + 0.5), min(int(high / bins[1] + 1.5), len(bins))
        fractions = np.minimum(edges[first + 1 : end + 1], high) - np.maximum(edges[first:end], low)
        # Not a dot product, for which BLAS would wake its threads and leave them spinning.
        means.append((fractions * values[first:end]).sum() / fractions.sum())
    return np.array(means)


@functools.cache
def _window(length: int) -> Samples:
    window = np.kaiser(length, KAISER_BETA)
    return np.asarray(window * np.sqrt(2 / (length * (window @ window))))


class MeasuredSpectrum:
    """The power in a stretch of audio by frequency, averaged over its channels."""

    def __init__(self, audio: Samples) -> None:
        self.power = np.mean(np.abs(np.fft.rfft(audio.T * _window(len(audio)))) ** 2, axis=0)
        self.bins = np.fft.rfftfreq(len(audio), 1 / RATE)

    def kept(self, frequencies: ArrayLike, reach: float) -> float:
        """The power left of an input's tones. NaN if they are all but gone, as behind a pitch shifter."""
        power = self.near(frequencies, reach).sum()
        return float(power if power > MIN_KEPT_RATIO * self.power.sum() else np.nan)

    def near(self, frequencies: ArrayLike, reach: float) -> Samples:
        """The power within `reach` Hz of each frequency."""
        centres = np.rint(np.atleast_1d(frequencies) / self.bins[1]).astype(int)
        offsets = np.arange(-round(reach / self.bins[1]), round(reach / self.bins[1]) + 1)
        return np.asarray(self.power.take(centres[:, None] + offsets, mode="clip").sum(axis=1))
