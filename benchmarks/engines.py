"""Patcher beside pedalboard, Faust and Pure Data, on the same audio and equivalent processing."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pedalboard as pb
import soundfile

import patcher
from benchmarks import faust, puredata
from benchmarks.harness import (
    BLOCK,
    MEDIA,
    RATE,
    Audio,
    Job,
    Result,
    Stage,
    best_times,
    per_frame,
    processing,
    series,
    stringsauce,
)  # fmt: skip

Pair = tuple[Stage, list[Any]]
"""One of our nodes, and the pedalboard plug-ins that do the same."""


def _chain() -> list[Pair]:
    bands = {"low_cut": 80, "low_gain": 3, "mid1_gain": -3, "mid2_gain": 3, "high_gain": 2, "air_gain": 2}
    filters = [
        pb.HighpassFilter(80),
        pb.LowShelfFilter(120, 3),
        pb.PeakFilter(500, -3, 1),
        pb.PeakFilter(2000, 3, 1),
        pb.HighShelfFilter(5000, 2),
        pb.HighShelfFilter(12000, 2),
    ]
    return [
        (("eq", bands), filters),
        (("compressor", {"threshold": -24}), [pb.Compressor(-24, 4, 10, 120)]),
        (("saturator", {"drive": 12, "oversample": 1}), [pb.Distortion(12)]),
        (("delay", {}), [pb.Delay(0.35, 0.35, 0.3)]),
        (("chorus", {}), [pb.Chorus(0.8, 0.35, 12, 0, 0.5)]),
        (("reverb", {}), [pb.Reverb(0.5, 0.5, 0.25, 0.75)]),
    ]


def _other_pairs(folder: Path) -> list[Pair]:
    cabinet = _response("cab-mesa-48k-f32.wav", 0.19, folder)
    return [
        (("gain", {"gain": -6}), [pb.Gain(-6)]),
        (("biquad", {"kind": "peak", "gain": 3}), [pb.PeakFilter(1000, 3)]),
        (("dc_blocker", {}), [pb.HighpassFilter(10)]),
        (("svf", {}), [pb.LadderFilter(pb.LadderFilter.Mode.LPF12, 1000, 0.3)]),
        (("limiter", {"ceiling": -18}), [pb.Limiter(-18, 100)]),
        (("noise_gate", {"threshold": -30}), [pb.NoiseGate(-30, 10, 2, 100)]),
        (("bitcrusher", {"bits": 8}), [pb.Bitcrush(8)]),
        (("cubic_distortion", {}), [pb.Distortion(20)]),
        (("pitch_shifter", {"semitones": 7}), [pb.PitchShift(7)]),
        (("convolver", {"file": cabinet}), [pb.Convolution(cabinet)]),
    ]


def _response(name: str, seconds: float, folder: Path) -> str:
    """A recorded impulse response, or where there is none, decaying noise of its length."""
    if (MEDIA / "ir" / name).exists():
        return str(MEDIA / "ir" / name)
    frames = round(seconds * RATE)
    decay = np.random.default_rng(0).uniform(-1, 1, (frames, 2)) * np.geomspace(1, 1e-3, frames)[:, None]
    soundfile.write(folder / name, decay, RATE, "FLOAT")
    return str(folder / name)


def hall(folder: Path) -> str:
    """The six-second stereo hall."""
    return _response("hall-spokane-stereo.wav", 6, folder)


def _pedalboard(plugins: list[Any], audio: Audio) -> Job:
    board, planar = pb.Pedalboard(plugins), np.ascontiguousarray(audio.T)
    return lambda: board.process(planar, RATE, buffer_size=BLOCK, reset=False)


def _beside(what: str, ours: float, theirs: float, target: float | None) -> Result:
    return Result(
        what, theirs / ours, "×", target, detail=f"{per_frame(ours)} against {per_frame(theirs)} ns"
    )


def chains(audio: Audio, folder: Path) -> Iterator[Result]:
    """The six-effect chain, the EQ alone, and StringSauce."""
    for effect, pairs, target, faust_target in (("chain", _chain(), 7, 3), ("eq", _chain()[:1], 4, None)):
        jobs = {
            "patcher": processing(series(*(stage for stage, _ in pairs)), audio),
            "pedalboard": _pedalboard([plugin for _, plugins in pairs for plugin in plugins], audio),
        }
        jobs |= faust.jobs(effect, audio, folder) if faust.is_installed() else {}
        modes = ("rhythm", "lead", "clean") if effect == "chain" else ()
        jobs |= {mode: processing(stringsauce(mode), audio) for mode in modes}
        times = best_times(jobs)
        label = "Six-effect chain" if effect == "chain" else "Six-band EQ"
        yield _beside(f"{label} against pedalboard", times["patcher"], times["pedalboard"], target)
        if faust.is_installed():
            best = min((name for name in times if name.startswith("faust")), key=times.__getitem__)
            yield _beside(
                f"{label} against Faust ({best.split()[1]})", times["patcher"], times[best], faust_target
            )
        for mode in modes:
            yield _beside(
                f"StringSauce {mode} against pedalboard's chain", times[mode], times["pedalboard"], 3
            )


def nodes(audio: Audio, folder: Path) -> Iterator[Result]:
    """Each node that pedalboard has a counterpart of, alone, so with the cost of getting audio in and out."""
    pairs = [*_chain()[1:], *_other_pairs(folder)]
    long_hall: Pair = (("convolver", {"file": hall(folder)}), [pb.Convolution(hall(folder))])
    for stage, plugins in [*pairs, long_hall]:
        jobs = {"patcher": processing(series(stage), audio), "pedalboard": _pedalboard(plugins, audio)}
        is_hall = stage is long_hall[0]
        times = best_times(jobs, 3 if is_hall or stage[0] == "pitch_shifter" else 15)
        what = f"`{stage[0]}`{' with the 6 s hall' * is_hall} against {type(plugins[0]).__name__}"
        yield _beside(what, times["patcher"], times["pedalboard"], 5 if is_hall else 1)


def pedals(audio: Audio, folder: Path) -> Iterator[Result]:
    """The modulation effects and the ladder. pedalboard's ladder is not oversampled."""
    ladder = pb.LadderFilter(pb.LadderFilter.Mode.LPF24, 1000, 0.3)
    pairs: list[Pair] = [
        (("phaser", {"stages": 6}), [pb.Phaser(0.5, 0.6, 700, 0.2)]),
        (("flanger", {}), [pb.Chorus(0.25, 0.1, 2.5, 0.5)]),
        (("ladder", {"oversample": 1}), [ladder]),
    ]
    for stage, plugins in pairs:
        times = best_times({"ours": processing(series(stage), audio), "theirs": _pedalboard(plugins, audio)})
        yield _beside(
            f"`{stage[0]}` against {type(plugins[0]).__name__}", times["ours"], times["theirs"], None
        )
    looper = series(("looper", {})).processor(RATE)
    for _ in range(3):
        looper.press("n0.record")
        looper.process(audio)
    jobs = {f"`{name}`": processing(series((name, {})), audio) for name in ("tremolo", "ladder")}
    for what, seconds in best_times(jobs | {"`looper`, overdubbing": lambda: looper.process(audio)}).items():
        yield Result(what, float(per_frame(seconds)), " ns")


def drives(audio: Audio, folder: Path) -> Iterator[Result]:
    """Our circuit models. pedalboard has none, so its side is a plain tanh, with no oversampling."""
    cabinet = _response("cab-mesa-48k-f32.wav", 0.19, folder)
    pedal = [pb.HighpassFilter(60), pb.LowShelfFilter(300, -9), pb.PeakFilter(900, 4, 0.6), pb.Distortion(27)]
    cases = {
        "`diode_clipper`": (series(("diode_clipper", {})), [pb.Distortion(18), pb.LowpassFilter(7200)]),
        "`effekt/overdrive`": (
            patcher.load("effekt/overdrive"),
            [*pedal, pb.LowShelfFilter(220, 4), pb.Convolution(cabinet), pb.Reverb(0.15)],
        ),
        "`amp`, lead": (series(("amp", {"voicing": "lead"})), [*pedal, pb.Convolution(cabinet)]),
    }
    for what, (patch, plugins) in cases.items():
        times = best_times({"patcher": processing(patch, audio), "pedalboard": _pedalboard(plugins, audio)})
        yield _beside(
            f"{what} against pedalboard's nearest chain", times["patcher"], times["pedalboard"], None
        )
        if what == "`effekt/overdrive`":
            yield Result(what, float(per_frame(times["patcher"])), " ns", 116, at_most=True)


def filters(audio: Audio, folder: Path) -> Iterator[Result]:
    """Two hundred all-pass biquads in a row, which leave the level as it was."""
    if not puredata.is_installed():
        return
    count, frequency, q = 200, 1000, 0.7071
    angle = 2 * math.pi * frequency / RATE
    alpha = math.sin(angle) / (2 * q)
    a1, a2 = -2 * math.cos(angle) / (1 + alpha), (1 - alpha) / (1 + alpha)
    job = processing(series(*[("biquad", {"kind": "allpass", "freq": frequency, "q": q})] * count), audio)
    ours = theirs = math.inf
    for _ in range(3):
        ours = min(ours, best_times({"patcher": job}, 2)["patcher"] / audio.shape[1])
        theirs = min(theirs, puredata.seconds_per_frame(count, f"{-a1} {-a2} {a2} {a1} 1", audio, folder))
    yield _beside("200 biquads against Pure Data, per channel", ours, theirs * len(audio), 1)
