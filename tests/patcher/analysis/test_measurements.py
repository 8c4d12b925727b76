"""Each measurement, on a system whose answer is known from theory or from an outside oracle."""

import functools

import numpy as np
import pyloudnorm
import pytest
import soundfile
from scipy import signal

import patcher
from patcher.analysis import analyze, loudness
from tests.support import RATE, db, effect, noise, peak_db, rms_db


@functools.cache
def measured(node_type, **settings):
    return analyze(effect(node_type, **settings)).as_set


def line(point, chart, label=None):
    curve = point.curves[chart]
    return np.asarray(curve.x), np.asarray(curve.series[label or next(iter(curve.series))])


def cubic(**settings):
    """x - x³/3."""
    return measured("cubic_distortion", drive=0, **settings)


def test_a_gain_is_a_gain_and_nothing_else():
    point = measured("gain", gain=-7)
    for chart in "magnitude", "static_gain", "step", "loudness_change":
        assert line(point, chart)[1] == pytest.approx(-7, abs=0.01), chart
    assert line(point, "phase")[1] == pytest.approx(0, abs=0.01)
    nothing = dict.fromkeys(["thd", "imd", "decay_time", "tail", "crest_change", "latency", "arrival"], 0)
    expected = nothing | {"loudness_change": -7, "width": db(0.5), "width_from_mono": -60, "aliasing": -120}
    assert {name: point.figures[name] for name in expected} == pytest.approx(expected, abs=0.01)


def test_magnitude_and_phase_are_those_of_a_butterworth_filter():
    point = measured("biquad", kind="lowpass", freq=1000)
    frequencies, magnitude = line(point, "magnitude")
    bands = np.outer(frequencies, np.linspace(2 ** (-1 / 12), 2 - 2 ** (-1 / 12), 101))
    gains = signal.freqz(*signal.butter(2, 1000, fs=RATE), bands.ravel(), fs=RATE)[1].reshape(bands.shape)
    assert magnitude[:-10] == pytest.approx(db(np.sqrt(np.mean(np.abs(gains) ** 2, axis=1)))[:-10], abs=0.02)
    assert line(point, "phase")[1] == pytest.approx(np.angle(gains[:, 50], deg=True), abs=0.2)


def test_the_static_curve_and_the_step_are_a_compressors():
    point = measured("compressor", threshold=-24, ratio=4, knee=0, attack=20, release=50)
    levels, gains = line(point, "static_gain")
    assert gains == pytest.approx(-0.75 * np.maximum(levels + 24, 0), abs=0.1)
    times, gains = line(point, "step")
    rising = (times > 4) & (times < 290)
    envelope = 10 ** (-10 / 20) - (10 ** (-10 / 20) - 10 ** (-30 / 20)) * np.exp(-times[rising] / 20)
    assert gains[rising] == pytest.approx(-0.75 * (db(envelope) + 24), abs=0.3)
    assert gains[(times < 0) | (times > 600)] == pytest.approx(0, abs=0.01)


def test_a_cubic_has_only_a_third_harmonic():
    levels, third = line(cubic(), "harmonics", "3rd")
    square = 10 ** (levels / 10)
    expected = db(square / 12 / (1 - square / 4))
    assert third[expected > -110] == pytest.approx(expected[expected > -110], abs=0.1)
    assert line(cubic(), "harmonics", "2nd")[1].max() == -120
    assert db(cubic().figures["thd"] / 100) == pytest.approx(expected[levels == -12][0], abs=0.01)


def test_an_offset_adds_the_second_harmonic():
    amplitude, offset = 10 ** (-12 / 20), 0.2
    orders, levels = line(cubic(offset=offset), "harmonic_series")
    fundamental = amplitude * (1 - offset**2 - amplitude**2 / 4)
    assert levels[orders == 2] == pytest.approx(db(offset * amplitude**2 / 2 / fundamental), abs=0.01)


def test_a_cubic_makes_four_intermodulation_products():
    each = 10 ** (-12 / 20) / 2
    product, tone = each**3 / 4, each - 3 * each**3 / 4
    assert cubic().figures["imd"] == pytest.approx(100 * np.sqrt(2) * product / tone, rel=0.005)


def test_aliasing_is_the_share_of_the_harmonics_that_fold_back():
    point = measured("cubic_distortion", drive=0.5)
    tones, aliases = line(point, "aliasing", "as set")
    cycle = np.clip(10 * 10 ** (-6 / 20) * np.sin(2 * np.pi * np.arange(1 << 14) / (1 << 14)), -1, 1)
    powers = np.abs(np.fft.rfft(cycle - cycle**3 / 3)) ** 2
    for tone, measured_db in zip(tones, aliases, strict=True):
        frequencies = tone * np.arange(len(powers))
        folded = np.abs((frequencies + RATE / 2) % RATE - RATE / 2)
        expected = powers[(frequencies > RATE / 2) & (folded < 20000)].sum() / powers.sum()
        assert measured_db == pytest.approx(10 * np.log10(expected), abs=0.3)
    assert point.figures["aliasing_with_oversampling"] < point.figures["aliasing"] - 15


@pytest.mark.parametrize("seconds", [0.4, 2.0])
def test_decay_time_is_that_of_an_exponential_response(seconds, tmp_path):
    response = noise(1.5 * seconds, -40) * np.geomspace(1, 10**-4.5, round(1.5 * seconds * RATE))[:, None]
    soundfile.write(tmp_path / "room.wav", response, RATE, "FLOAT")
    point = measured("convolver", file=str(tmp_path / "room.wav"), mix=1)
    assert point.figures["decay_time"] == pytest.approx(seconds, rel=0.07)
    assert point.figures["width_from_mono"] == pytest.approx(0, abs=1.5)


def test_an_echo_decays_by_its_feedback_and_arrives_after_its_time():
    point = measured("delay", time=200, feedback=0.7, mix=1)
    assert point.figures["decay_time"] == pytest.approx(0.2 * -60 / db(0.7), rel=0.05)
    assert point.figures["arrival"] == pytest.approx(200, abs=0.05)
    assert point.figures["latency"] == 0
    assert point.figures["aliasing"] < -100, "one tone's echo was heard during the next"


def test_the_settling_of_a_dc_blocker_is_no_tail():
    assert measured("cubic_distortion", drive=0.4, offset=0.5).figures["tail"] < 0.02


def test_latency_is_reported_and_taken_out_of_the_phase():
    point = measured("limiter", lookahead=5)
    assert (point.figures["latency"], point.figures["arrival"]) == pytest.approx((5, 5), abs=0.05)
    assert line(point, "phase")[1] == pytest.approx(0, abs=0.01)


def test_width_scales_the_side():
    point = measured("width", width=1.5)
    assert point.figures["width"] == pytest.approx(db(0.75), abs=0.01)
    assert line(point, "width")[1] == pytest.approx(db(0.75), abs=0.01)


def test_loudness_and_crest_agree_with_pyloudnorm():
    settings = {"kind": "highpass", "freq": 900}
    dry, _ = loudness.riff()
    wet = effect("biquad", **settings).render(dry, RATE, tail=0)
    lufs = pyloudnorm.Meter(RATE, filter_class="DeMan").integrated_loudness
    figures = measured("biquad", **settings).figures
    assert loudness.measure_loudness(dry) == pytest.approx(lufs(dry), abs=0.05)
    assert figures["loudness_change"] == pytest.approx(lufs(wet) - lufs(dry), abs=0.05)
    assert figures["crest_change"] == pytest.approx(
        peak_db(wet) - rms_db(wet) - peak_db(dry) + rms_db(dry), abs=0.01
    )


def test_load_is_time_taken_against_time_played(monkeypatch):
    clock = iter(np.arange(10_000) * 0.001)
    monkeypatch.setattr("patcher.analysis.load.perf_counter", lambda: next(clock))
    curve = analyze(effect("gain")).as_set.curves["cpu"]
    assert list(curve.x) == [44.1, 48, 88.2, 96]
    assert list(curve.series) == ["64 frames", "128 frames", "256 frames"]
    assert curve.series["128 frames"] == pytest.approx(100 * 0.001 / (4096 / (1000 * curve.x)))


def source(node_type, **settings):
    patch = patcher.Patch()
    patch.connect(patch.add(node_type, "source", **settings), patch.add("output"))
    if "notes" in patch.interface("source").inlets:
        patch.connect(patch.add("midi_in"), "source.notes")
    return analyze(patch)


def test_a_generator_has_its_level_at_its_frequency():
    report = source("oscillator", wave="sine", frequency=997, level=-20)
    frequencies, levels = line(report.as_set, "spectrum")
    assert report.kind == "generator"
    assert frequencies[np.nanargmax(levels)] == pytest.approx(997, rel=0.06)
    assert np.nanmax(levels) == pytest.approx(-23.01, abs=0.3)
    assert (report.as_set.figures["loudness"], report.as_set.figures["peak"]) == pytest.approx(
        (-20, -20), abs=0.05
    )


def test_an_instruments_saw_has_harmonics_of_one_over_n():
    report = source("wavetable_synth", wave="saw", sustain=1)
    orders, levels = line(report.as_set, "harmonic_series")
    assert report.kind == "instrument"
    assert levels == pytest.approx(-db(orders), abs=0.2)
    assert np.all(np.diff(line(report.as_set, "velocity")[1]) > 0)
    assert line(report.as_set, "inharmonic")[1][2:].max() < -60


def test_a_tone_that_is_gone_has_no_distortion_figure():
    figures = measured("pitch_shifter", semitones=4, mix=1).figures
    assert np.isnan([figures["thd"], figures["imd"]]).all()
