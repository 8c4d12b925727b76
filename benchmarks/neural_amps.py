"""Neural amp models: their share of a core, and their speed beside NeuralAmpModelerCore's `benchmodel`.

Set NAM_BENCHMODEL to the path of that program to compare. Both time 2 s of mono in blocks of 64 frames.
The layouts are those of real captures. The weights are random, which makes no difference to the work.
"""

import os
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import RATE, Audio, Result, series
from tests.nodes.amps.neural_models import layer_array, lstm, saved, wavenet

BLOCK, SECONDS, ROUNDS = 64, 2, 15
NO_SIGNAL = np.zeros((1, 1))


def _two_arrays(channels: int, *dilations: list[int]) -> Any:
    first = layer_array(channels=channels, dilations=dilations[0], head_size=channels // 2, head_bias=False)
    second = layer_array(input_size=channels, channels=channels // 2, dilations=dilations[1])
    return wavenet(NO_SIGNAL, [first, second])[0]


def _a2(channels: int) -> Any:
    """Exactly the layout for which NeuralAmpModelerCore has a fast path."""
    stack = [1, 3, 7, 17, 41, 101, 239]
    array = layer_array(
        channels=channels,
        bottleneck=channels,
        kernel_size=None,
        kernel_sizes=[6] * 14 + [15] * 2 + [6] * 7,
        dilations=[*stack, *stack, 1, 13, *stack],
        activation=[{"type": "LeakyReLU", "negative_slope": 0.01}] * 23,
        gated=None,
        gating_mode=["none"] * 23,
        layer1x1={"active": True, "groups": 1},
        head={"out_channels": 1, "kernel_size": 16, "bias": True},
    )
    return wavenet(NO_SIGNAL, [array])[0]


def _models() -> dict[str, tuple[Any, float | None]]:
    """Each model, and how many times faster than `benchmodel` it is meant to be."""
    octaves = [1 << each for each in range(10)]
    return {
        "standard WaveNet": (_two_arrays(16, octaves, octaves), 3),
        "feather WaveNet": (_two_arrays(8, octaves[:7], [*octaves[7:], *octaves]), None),
        "A2 Full": (_a2(8), 3),
        "A2 Lite": (_a2(3), None),
        **{
            f"LSTM {layers}×{units}": (lstm(NO_SIGNAL, units, layers)[0], 1)
            for layers, units in ((1, 3), (2, 16), (1, 40))
        },
    }


def _time_benchmodel(program: str, file: str) -> float:
    report = subprocess.run([program, file], capture_output=True, text=True, check=True).stdout
    return float(report.split()[-1].removesuffix("ms")) / 1000


def neural_amps(audio: Audio, folder: Path) -> Iterator[Result]:
    """The two programs take turns, and each is given its best time."""
    program, mono = os.environ.get("NAM_BENCHMODEL"), np.ascontiguousarray(audio[: SECONDS * RATE, 0])
    for name, (document, target) in _models().items():
        file = saved(folder, document | {"sample_rate": RATE}, f"{name.replace('×', 'x')}.nam")
        running, ours, theirs = series(("neural_amp", {"file": file})).processor(RATE), np.inf, np.inf
        for _ in range(ROUNDS):
            began = time.perf_counter()
            running.process(mono, BLOCK)
            ours = min(ours, time.perf_counter() - began)
            theirs = min(theirs, _time_benchmodel(program, file)) if program else theirs
        what = f"`neural_amp`, {name}"
        yield Result(f"{what}, of one core", 100 * ours / SECONDS, "%")
        if program:
            detail = f"{1000 * ours:.1f} ms against {1000 * theirs:.1f}"
            yield Result(f"{what}, against NeuralAmpModelerCore", theirs / ours, "×", target, detail=detail)
        if target == 3:
            yield from (_evenness(what, file, mono, rate) for rate in (RATE, 44100))


def _evenness(what: str, file: str, mono: Audio, rate: int) -> Result:
    """A block does the same work in each run, so its least time leaves out the system's interruptions."""
    blocks = mono.reshape(-1, BLOCK)
    times = np.empty((5, len(blocks)))
    for run in times:
        running = series(("neural_amp", {"file": file})).processor(rate)
        running.process(blocks[0])
        for number, block in enumerate(blocks):
            began = time.perf_counter()
            running.process(block)
            run[number] = time.perf_counter() - began
    least = times.min(axis=0)
    median = float(np.median(least))
    what = f"{what} at {rate / 1000:g} kHz, slowest block over the median"
    return Result(what, least.max() / median, "×", 2, True, f"median {median * 1e6:.0f} µs")
