"""What the benchmarks share: the audio, alternating timings, and the table of results."""

import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import patcher
from engine.audiofile import read_audio, resample
from patcher.demo.riff_files import riff_file

RATE, BLOCK = 48000, 128
DEADLINE = BLOCK / RATE
SECONDS, ROUNDS = 4, 15
MEDIA = Path(__file__).resolve().parents[2] / "shared" / "media"

Audio = NDArray[np.float32]
Job = Callable[[], object]
Stage = tuple[str, dict[str, Any]]
"""A node type and its settings."""


class Result(NamedTuple):
    """One line of the report. `figure` is compared with `target`, from above or from below."""

    what: str
    figure: float
    unit: str
    target: float | None = None
    at_most: bool = False
    detail: str = ""

    def __str__(self) -> str:
        verdict = ""
        if self.target is not None:
            is_met = self.figure <= self.target if self.at_most else self.figure >= self.target
            verdict = (
                f"{'≤' if self.at_most else '≥'} {self.target:g}{self.unit}{'' if is_met else ' MISSED'}"
            )
        return f"| {self.what} | {self.figure:.3g}{self.unit} | {verdict} | {self.detail} |"


def guitar() -> Audio:
    """Stereo: two real takes where the recordings are at hand, and our own double-tracked riff otherwise."""
    takes = [MEDIA / "guitar" / f"{name}.wav" for name in ("di-power-chords", "di-riff")]
    files = takes if all(path.exists() for path in takes) else [riff_file("rhythm")]
    channels = [resample(*read_audio(path), RATE)[RATE : (1 + SECONDS) * RATE] for path in files]
    return np.ascontiguousarray(np.concatenate(channels, axis=1))


def best_times(jobs: Mapping[str, Job], rounds: int = ROUNDS) -> dict[str, float]:
    """Each job's least CPU time in seconds. They take turns, so that all meet the same machine."""
    times = dict.fromkeys(jobs, np.inf)
    for _ in range(rounds):
        for name, job in jobs.items():
            began = time.thread_time()
            job()
            times[name] = min(times[name], time.thread_time() - began)
    return times


def per_frame(seconds: float, frames: int = SECONDS * RATE) -> str:
    """A time as nanoseconds a frame."""
    return f"{seconds / frames * 1e9:.1f}"


def series(*stages: Stage) -> patcher.Patch:
    """A patch of nodes n0, n1, … in a row, each joined by its first output."""
    patch = patcher.Patch()
    end = f"{patch.add('input', 'guitar')}.out"
    for number, (kind, settings) in enumerate(stages):
        name = patch.add(kind, f"n{number}", **settings)
        patch.connect(end, name)
        end = f"{name}.{next(iter(patch.interface(name).outlets))}"
    patch.connect(end, patch.add("output", "speakers"))
    return patch


def processing(patch: patcher.Patch, audio: Audio) -> Job:
    """A job that runs the audio through a patch, a block at a time."""
    running = patch.processor(RATE)
    return lambda: running.process(audio, BLOCK)


def stringsauce(mode: str) -> patcher.Patch:
    """A StringSauce patch with every stage working."""
    patch = patcher.load(f"stringsauce/{mode}")
    for macro in patch.macros():
        patch.set(macro, 0.85)
    return patch
