"""What matters while playing: the slowest blocks, silence, voices, large patches and edits."""

import functools
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import patcher
from benchmarks.engines import hall
from benchmarks.harness import (
    BLOCK,
    DEADLINE,
    RATE,
    Audio,
    Result,
    best_times,
    per_frame,
    processing,
    series,
    stringsauce,
)

MODES = ("rhythm", "lead", "clean")
TIMED_BLOCKS = 15000


def block_times(
    running: patcher.Processor, audio: Audio, before: Callable[[int], None]
) -> NDArray[np.float64]:
    """Each block's share of its deadline, with the call from Python included."""
    blocks, times = audio.reshape(-1, BLOCK, 2), np.empty(TIMED_BLOCKS)
    for number in range(TIMED_BLOCKS):
        before(number)
        began = time.perf_counter()
        running.process(blocks[number % len(blocks)])
        times[number] = time.perf_counter() - began
    return 100 * times / DEADLINE


def slowest(what: str, shares: NDArray[np.float64], target: float) -> Result:
    detail = f"median {np.median(shares):.2f}%, worst {shares.max():.1f}%"
    return Result(f"99.9th percentile block: {what}", np.percentile(shares, 99.9), "%", target, True, detail)


def _with_macros_moving(mode: str, audio: Audio) -> NDArray[np.float64]:
    running = stringsauce(mode).processor(RATE)

    def move_every_macro(number: int) -> None:
        for index, macro in enumerate(running.patch.macros() if number % 4 == 0 else ()):
            running.set(macro, 0.5 + 0.5 * np.sin(number / (60 + 7 * index)))

    return block_times(running, audio, move_every_macro)


def deadlines(audio: Audio, folder: Path) -> Iterator[Result]:
    """Blocks one by one, against the 2.67 ms that each may take."""
    for mode in MODES:
        runs = [_with_macros_moving(mode, audio) for _ in range(3)]
        result = slowest(f"StringSauce {mode}, all macros moving", runs[0], 10)
        # A block does the same work in each run, so its least time leaves out the system's interruptions.
        own = np.percentile(np.min(runs, axis=0), 99.9)
        yield result._replace(detail=f"{result.detail}; {own:.1f}% with each block's best of three runs")
    running = series(("convolver", {"file": hall(folder)})).processor(RATE)
    yield slowest("the 6 s hall", block_times(running, audio, lambda _: None), 25)


def silence(audio: Audio, _folder: Path) -> Iterator[Result]:
    """Silence once the tails have died, against sound."""
    for mode in MODES:
        rested = stringsauce(mode).processor(RATE)
        rested.process(audio)
        rested.process(60 * RATE)
        jobs = {
            "sound": processing(stringsauce(mode), audio),
            "silence": functools.partial(rested.process, np.zeros_like(audio), BLOCK),
        }
        times = best_times(jobs)
        detail = f"{per_frame(times['silence'])} against {per_frame(times['sound'])} ns"
        yield Result(
            f"Silence after sound: StringSauce {mode}",
            100 * times["silence"] / times["sound"],
            "%",
            10,
            True,
            detail,
        )


def voices(audio: Audio, _folder: Path) -> Iterator[Result]:
    """A held chord of 64 notes."""
    patch = patcher.Patch()
    patch.add("midi_in", "keys")
    patch.add("wavetable_synth", "synth", wave="saw", voices=64, sustain=1)
    patch.connect("keys", "synth.notes")
    patch.connect("synth", patch.add("output"))
    running = patch.processor(RATE)
    for note in range(30, 94):
        running.send_midi((0x90, note, 100))
    spent = best_times({"voices": lambda: running.process(len(audio), BLOCK)})["voices"]
    yield Result("64 wavetable voices, of one core", 100 * spent * RATE / len(audio), "%", 5, True)


def scaling(audio: Audio, _folder: Path) -> Iterator[Result]:
    """Rows of 10 to 1,000 filters: the time for each node, and for an edit to be ready."""
    audio, sizes = audio[:RATE], (10, 100, 1000)
    patches = {size: series(*[("biquad", {"kind": "allpass"})] * size) for size in sizes}
    times = best_times({str(size): processing(patch, audio) for size, patch in patches.items()}, 5)
    each = [times[str(size)] / size for size in sizes]
    detail = ", ".join(per_frame(seconds, len(audio)) for seconds in each) + " ns at 10, 100 and 1,000"
    yield Result("Time per node at 1,000 nodes against 10", each[-1] / each[0], "×", 1.25, True, detail)
    for size, target in ((100, 20), (1000, 20)):
        patch, running, waits = patches[size], patches[size].processor(RATE), []
        for number in range(1, 90, 3):
            running.process(audio[:2048])
            patch.remove(f"n{number}")
            patch.connect(f"n{number - 1}", patch.add("gain", f"g{number}"))
            patch.connect(f"g{number}", f"n{number + 1}")
            began = time.perf_counter()
            running.update(patch)
            waits.append(1000 * (time.perf_counter() - began))
        yield Result(
            f"Slowest of 30 edits to {size:,} nodes",
            max(waits),
            " ms",
            target,
            True,
            f"median {np.median(waits):.1f} ms",
        )
