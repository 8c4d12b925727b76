"""Loudness, as ITU-R BS.1770 defines it."""

import functools

import numpy as np

from engine.audiofile import read_audio, resample
from patcher.analysis.results import Axis, Chart, Curve, Figure, Results
from patcher.analysis.spectra import RATE, Samples, average_windows, frames, instant_power, power_db
from patcher.analysis.subject import Subject
from patcher.demo.riff_files import riff_file

# The standard's two filters at 48 kHz, as numerator and denominator.
K_SHELF = (1.53512485958697, -2.69169618940638, 1.19839281085285), (1, -1.69065929318241, 0.73248077421585)
RLB_HIGH_PASS = (1, -2, 1), (1, -1.99004745483398, 0.99007225036621)
OFFSET_DB, ABSOLUTE_GATE, RELATIVE_GATE = -0.691, -70, -10
HOP_SECONDS, BLOCK_HOPS, CHART_HOPS = 0.1, 4, 10
FILTER_TAIL_SECONDS = 1
LARGEST_SAMPLE = 1e30
"""Runaway feedback would overflow a float32 FFT."""

RIFF, RIFF_SECONDS = "rhythm", 8

CHANGE_IN_TIME = Chart(
    "loudness_change",
    "Loudness change",
    Axis("Time", "s"),
    Axis("Output against input", "LU", least_span=6, bottom=-40),
    f"K-weighted loudness over each second of the {RIFF} demo riff. The figure is gated and integrated as in "
    "ITU-R BS.1770. Crest factor is peak against RMS, and rises as attacks stand out.",
)
CHANGE = Figure("loudness_change", "Loudness change", "LU")
CREST_CHANGE = Figure("crest_change", "Crest factor change", "dB")


@functools.lru_cache(maxsize=2)
def _weighting(size: int) -> Samples:
    z = np.exp(2j * np.pi * np.fft.rfftfreq(size))
    gains = np.prod([np.polyval(b, z) / np.polyval(a, z) for b, a in (K_SHELF, RLB_HIGH_PASS)], axis=0)
    return np.asarray(gains, np.complex64)


def _hop_powers(audio: Samples) -> Samples:
    """K-weighted power in each hop. Mono counts as playing on both sides, as a patch's output does."""
    size = len(audio) + frames(FILTER_TAIL_SECONDS)
    held = np.clip(audio.T, -LARGEST_SAMPLE, LARGEST_SAMPLE)
    weighted = np.fft.irfft(np.fft.rfft(held, size) * _weighting(size))[:, : len(audio)]
    return 2 * average_windows(instant_power(weighted.T), frames(HOP_SECONDS))


def _running_mean(powers: Samples, hops: int) -> Samples:
    return np.convolve(powers, np.ones(hops) / hops, "valid")


def _gate(hop_powers: Samples) -> float:
    blocks = _running_mean(hop_powers, BLOCK_HOPS)
    blocks = blocks[power_db(blocks) + OFFSET_DB > ABSOLUTE_GATE]
    if len(blocks) == 0:
        return np.nan
    return float(power_db(blocks[blocks > blocks.mean() * 10 ** (RELATIVE_GATE / 10)].mean()) + OFFSET_DB)


def measure_loudness(audio: Samples) -> float:
    """The loudness in LUFS of (frames, channels) at 48 kHz; NaN for silence."""
    return _gate(_hop_powers(audio))


def peak_db(audio: Samples) -> float:
    return float(power_db(float(np.abs(audio).max()) ** 2))


def _crest(audio: Samples) -> float:
    return peak_db(audio) - float(power_db(instant_power(audio).mean()))


@functools.cache
def riff() -> tuple[Samples, Samples]:
    """The music that effects are given, and its hop powers."""
    loop = resample(*read_audio(riff_file(RIFF)), RATE)
    audio = np.resize(loop, (frames(RIFF_SECONDS), loop.shape[1]))
    return audio, _hop_powers(audio)


def loudness_change(subject: Subject) -> Results:
    dry, before = riff()
    wet = subject.play(dry)
    after = _hop_powers(wet)
    changes = power_db(_running_mean(after, CHART_HOPS)) - power_db(_running_mean(before, CHART_HOPS))
    times = (np.arange(len(changes)) + CHART_HOPS) * frames(HOP_SECONDS) / RATE
    return {
        CHANGE_IN_TIME: Curve(times, {"change": changes}),
        CHANGE: _gate(after) - _gate(before),
        CREST_CHANGE: _crest(wet) - _crest(dry),
    }
