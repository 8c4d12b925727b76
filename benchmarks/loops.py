"""Feedback loops of one sample, wired from small nodes, beside the same loops in Faust."""

from collections.abc import Iterator
from pathlib import Path

import patcher
from benchmarks import faust
from benchmarks.harness import BLOCK, RATE, Audio, Job, Result, Stage, best_times, per_frame, series

SATURATOR: Stage = ("saturator", {"drive": 0, "oversample": 1})
RESONANCE = 2.5


def _allpasses() -> patcher.Patch:
    stages = [("biquad", {"kind": "allpass", "freq": 300 * 2**octave}) for octave in range(4)]
    patch = series(*stages, ("gain", {"gain": -6}))
    patch.connect("n4", "n0")
    return patch


def _ladder(is_swept: bool) -> patcher.Patch:
    """A crossfade between its input and its own last output is a one-pole low-pass."""
    patch = series(SATURATOR)
    patch.disconnect("n0", "speakers")
    patch.add("lfo", "sweep", rate=2)
    for number in range(4):
        pole = patch.add("crossfade", f"n{number + 1}", mix=0.85)
        patch.connect(f"n{number}", f"{pole}.a")
        patch.connect(pole, f"{pole}.b")
        if is_swept:
            patch.connect("sweep", f"{pole}.mix", 0.1)
    patch.connect("n4", "speakers")
    _feed_back(patch, "n4")
    return patch


def _resonant() -> patcher.Patch:
    patch = series(SATURATOR, *[("svf", {"resonance": 0})] * 2)
    _feed_back(patch, "n2.lowpass")
    return patch


def _feed_back(patch: patcher.Patch, end: str) -> None:
    patch.add("math", "resonance", offset=-RESONANCE)
    patch.connect(end, "resonance.a")
    patch.connect("resonance.out", "n0")


PATCHES = {
    "allpasses": ("Four all-pass `biquad`s and a `gain`", _allpasses),
    "ladder": ("A ladder of a `saturator` and four one-poles", lambda: _ladder(False)),
    "swept_ladder": ("That ladder, swept by an `lfo`", lambda: _ladder(True)),
    "resonant": ("A ladder of a `saturator` and two `svf`s", _resonant),
}


def _fused(patch: patcher.Patch, audio: Audio) -> Job:
    running = patch.processor(RATE)
    running.stream.fuse_loops()
    return lambda: running.process(audio, BLOCK)


def _time_interpreted(patch: patcher.Patch, audio: Audio) -> str:
    """Too short a run for the loop to be fused."""
    running, part = patch.processor(RATE), audio[: RATE // 2]
    return per_frame(best_times({"": lambda: running.process(part, BLOCK)}, 3)[""], len(part))


def loops(audio: Audio, folder: Path) -> Iterator[Result]:
    """Each loop once it is fused. Faust's vector mode cannot help a loop, so its scalar mode is the peer."""
    for name, (what, make) in PATCHES.items():
        jobs = {"patcher": _fused(make(), audio)}
        if faust.is_installed():
            jobs["faust"] = faust.job("loops.dsp", name, "scalar", audio, folder)
        times = best_times(jobs)
        ours, before = per_frame(times["patcher"]), f"{_time_interpreted(make(), audio)} ns until it is fused"
        if "faust" in times:
            detail = f"{ours} against {per_frame(times['faust'])} ns; {before}"
            yield Result(f"{what} against Faust", times["faust"] / times["patcher"], "×", 0.5, detail=detail)
        else:
            yield Result(what, float(ours), " ns", detail=before)
