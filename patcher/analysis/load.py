"""The fraction of one core that a patch needs to play in real time."""

from time import perf_counter

import numpy as np

from engine.api.sizes import MAX_FRAMES
from patcher.analysis.results import Axis, Chart, Curve, Figure, Results
from patcher.analysis.spectra import RATE, pink_period
from patcher.analysis.subject import Score, Subject

RATES, BLOCKS = (44_100, 48_000, 88_200, 96_000), (64, 128, 256)
QUOTED_BLOCK = 128
RUN_FRAMES, RUNS, NOISE_RMS = 4096, 6, 0.1

LOAD = Chart(
    "cpu",
    "CPU load",
    Axis("Sample rate", "kHz"),
    Axis("Share of one core", "%", bottom=0),
    f"Processing time against playing time on the computer that made this report: the best of {RUNS} short "
    "runs, with stereo noise or a six-note chord. The engine cuts longer blocks to "
    f"{MAX_FRAMES} frames. An audio driver's own work is not counted.",
)
SHARE = Figure("cpu", f"CPU, 48 kHz, {QUOTED_BLOCK} frames", "%", 2)
PLAIN_LOAD = Figure("cpu_without_oversampling", "CPU, not oversampled", "%", 2)


def load(subject: Subject, score: Score = ()) -> Results:
    fractions = np.array([_measure_loads(subject, rate, score) for rate in RATES])
    series = {f"{block} frames": each for block, each in zip(BLOCKS, fractions.T, strict=True)}
    quoted, plain = BLOCKS.index(QUOTED_BLOCK), subject.oversampled(False)
    results: Results = {
        LOAD: Curve(np.divide(RATES, 1000), series),
        SHARE: fractions[RATES.index(RATE), quoted],
    }
    if plain is not subject:
        results[PLAIN_LOAD] = _measure_loads(plain, RATE, score)[quoted]
    return results


def _measure_loads(subject: Subject, rate: float, score: Score) -> list[float]:
    stream = subject.take(2, score, rate).stream
    noise = NOISE_RMS * np.stack([pink_period(seed)[:RUN_FRAMES] for seed in range(2)], axis=1)
    stream.process(noise, RUN_FRAMES)
    blocks, columns = np.unique(np.minimum(BLOCKS, MAX_FRAMES), return_inverse=True)
    seconds = np.empty((RUNS, len(blocks)))
    for run, column in np.ndindex(seconds.shape):
        start = perf_counter()
        stream.process(noise, RUN_FRAMES, int(blocks[column]))
        seconds[run, column] = perf_counter() - start
    return list(100 * seconds.min(axis=0)[columns] * rate / RUN_FRAMES)
