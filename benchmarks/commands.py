"""The command line, timed from outside: starting up, memory and batches."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.harness import RATE, Audio, Result

RENDER = ["render", "stringsauce/rhythm", "--set", "character=0.85", "--set", "space=0.85"]

# A child's peak memory starts from its parent's, so a small process stands between.
MEASURE = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True); "
    "unit = 2**20 if sys.platform == 'darwin' else 2**10; "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / unit)"
)


def _patcher(*words: object) -> list[str]:
    return [sys.executable, "-m", "patcher", *map(str, words)]


def _seconds(*words: object, **environment: str) -> float:
    began = time.perf_counter()
    subprocess.run(_patcher(*words), check=True, capture_output=True, env=os.environ | environment)
    return time.perf_counter() - began


def _file(path: Path, audio: Audio, seconds: int) -> Path:
    with soundfile.SoundFile(path, "w", RATE, 2, "PCM_16") as file:
        for done in range(0, seconds * RATE, len(audio)):
            file.write(audio[: seconds * RATE - done])
    return path


def startup(audio: Audio, folder: Path) -> Iterator[Result]:
    """A one-second file, with the kernels cached and without."""
    words = [*RENDER, _file(folder / "second.wav", audio, 1), "-o", folder / "out.wav"]
    yield Result(
        "Warm render of one second, in all", np.median([_seconds(*words) for _ in range(7)]), " s", 1, True
    )
    yield Result("The same with an empty cache", _seconds(*words, PATCHER_CACHE=str(folder / "empty")), " s")


def analysis(_audio: Audio, folder: Path) -> Iterator[Result]:
    """A whole report, with its plots."""
    for name, target in (("stringsauce/rhythm", 30), ("stringsauce/modes", 30), ("synth/subtractive", 15)):
        yield Result(f"`patcher analyze {name}`", _seconds("analyze", name, "-o", folder), " s", target, True)


def memory(audio: Audio, folder: Path) -> Iterator[Result]:
    """The peak resident size of a render."""
    peaks = []
    for seconds in (60, 3600):
        words = _patcher(
            *RENDER, _file(folder / "long.wav", audio, seconds), "-o", folder / "out.wav", "--bits", 16
        )
        peaks.append(float(subprocess.check_output([sys.executable, "-c", MEASURE, *words])))
    yield Result("Memory for an hour's render", peaks[1], " MB", 300, True, f"{peaks[0]:.0f} MB for a minute")


def batch(audio: Audio, folder: Path) -> Iterator[Result]:
    """Sixteen four-minute files, on one core and on two."""
    files = [_file(folder / f"take{number}.wav", audio, 240) for number in range(16)]
    (folder / "batch").mkdir()
    words = [*RENDER, *files, "-o", folder / "batch", "--bits", 16, "--jobs"]
    one, two = np.min([[_seconds(*words, jobs) for jobs in (1, 2)] for _ in range(2)], axis=0)
    yield Result(
        "`--jobs 2` against `--jobs 1`", one / two, "×", 1.7, detail=f"{two:.1f} against {one:.1f} s"
    )
