"""Captured effects: how fast their models play, and how close they come."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pedalboard as pb

from benchmarks.harness import RATE, Audio, Result, best_times, per_frame, processing, series
from benchmarks.live import block_times, slowest
from engine.audiofile import resample
from nodes.drive.parts.volterra_model import MAX_ORDER, VolterraModel
from patcher import capture
from patcher.capture.least_squares import CROSS_TAPS, LEAD, TAPS

Effect = Callable[[Audio], Audio]


def volterra(audio: Audio, folder: Path) -> Iterator[Result]:
    """The largest model that a fit makes, and a small one, oversampled four times."""
    random = np.random.default_rng(0)
    for name, order, taps, cross in ("largest", MAX_ORDER, TAPS[-1], CROSS_TAPS), ("order 7", 7, 1024, 0):
        filters, quadratic = (
            1e-3 * random.standard_normal(each) for each in ((order + 2, taps), (cross, cross))
        )
        model = VolterraModel(RATE, LEAD, filters[0], filters[1], 0.01, filters[2:], quadratic)
        (folder / f"{name}.npz").write_bytes(model.to_bytes())
        patch = series(("volterra", {"file": folder / f"{name}.npz"}))
        spent = best_times({name: processing(patch, audio)}, 5)[name]
        what = f"`volterra`, {name} model"
        yield Result(
            f"{what}, of one core", 100 * spent * RATE / len(audio), "%", 25, True, f"{per_frame(spent)} ns"
        )
        yield slowest(what, block_times(patch.processor(RATE), audio, lambda _: None), 50)


def captures(audio: Audio, folder: Path) -> Iterator[Result]:
    """The error of each effect's model on guitar, beside the error that the fit reports."""
    probe, guitar = capture.make_probe(RATE), np.ascontiguousarray(audio[:, 0])

    def judged(what: str, effect: Effect, result: capture.Capture, target: float | None) -> Result:
        result.save(folder / "model.npz")
        expected, ours = effect(guitar), _node("volterra", file=folder / "model.npz")(guitar)
        error = 10 * np.log10(np.sum((ours - expected) ** 2) / np.sum(expected**2))
        detail = " ".join(
            [f"reported {result.error_db:.1f} dB.", *(each[:44] + "…" for each in result.warnings)]
        )
        return Result(f"Capture: {what}", error, " dB", target, True, detail)

    mild = _board(pb.Distortion(6), pb.HighpassFilter(80), pb.PeakFilter(800, 4, 1), pb.LowpassFilter(5000))
    bright = _board(pb.HighpassFilter(700), pb.Distortion(15), pb.LowpassFilter(3000))
    effects: list[tuple[str, Effect, float | None]] = [
        ("second order with cross terms", _second_order, -60),
        ("Distortion at 6 dB, then filters", mild, -30),
        ("high-pass, Distortion at 15 dB, low-pass", bright, None),
        ("the same beside a clean path", lambda x: 0.5 * (x + bright(x)), None),
        ("Distortion at 25 dB", _board(pb.Distortion(25), pb.Gain(-6)), None),
        ("hard clipping", lambda x: np.clip(8 * x, -0.5, 0.5), None),
        ("`diode_clipper` at 12 dB", _node("diode_clipper", drive=12), None),
        ("the built-in cabinet", _node("convolver"), None),
        ("Compressor", _board(pb.Compressor(-24, 4, 5, 100)), None),
        ("Chorus", _board(pb.Chorus()), None),
    ]
    for what, effect, target in effects:
        yield judged(what, effect, capture.fit(probe, effect(probe), RATE), target)
    recording = resample(np.pad(mild(probe), (12345, RATE)), RATE, 44100 * (1 + 50e-6))
    recording += np.random.default_rng(0).normal(0, 1e-3, len(recording))
    result = capture.fit(probe, recording, RATE, recording_rate=44100)
    yield judged("Distortion at 6 dB, late, at 44.1 kHz + 50 ppm, with noise at -60 dBFS", mild, result, -30)


def _board(*plugins: pb.Plugin) -> Effect:
    return lambda audio: pb.Pedalboard(list(plugins))(audio, RATE)


def _node(kind: str, **settings: object) -> Effect:
    return lambda audio: series((kind, settings)).render(audio, RATE, tail=0)[:, 0]


def _second_order(x: Audio) -> Audio:
    past = [np.pad(x, (frames, 0))[: len(x)] for frames in range(8)]
    return 0.8 * x + 0.3 * past[1] - 0.1 * past[2] + 0.2 * x**2 + 0.3 * x * past[3] - 0.15 * past[1] * past[7]
