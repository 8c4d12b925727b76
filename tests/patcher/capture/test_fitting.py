import numpy as np
import pedalboard as pb
import pytest
import soxr
from scipy import signal

import patcher
from patcher import PatchError, capture
from tests.patcher.capture.bench import SLOW_RATE, error_db, late, other_noise, played, preamp, short_probe
from tests.support import RATE, effect, guitar, noise, peak_db, rms_db, through


def second_order(x):
    linear = signal.lfilter([0.8, 0.3, -0.1], 1, x)
    return linear + 0.2 * x**2 + 0.3 * x * late(x, 3) - 0.15 * late(x, 1) * late(x, 7)


def test_recovers_a_second_order_system_with_cross_terms(tmp_path):
    result = capture.fit(short_probe(RATE), second_order(short_probe(RATE)), RATE, max_order=2)
    assert result.error_db < -60 and not result.warnings
    assert error_db(result, tmp_path, second_order, other_noise(RATE, 8000), RATE) < -60
    # The system aliases, so on white noise it is matched only by a node that does the same.
    white = noise(0.5, -16, channels=1)[:, 0]
    ours = through("volterra", white, file=tmp_path / "model.npz", oversample=1)[:, 0]
    assert rms_db(ours - second_order(white)) - rms_db(second_order(white)) < -60


def test_an_effect_that_does_not_alias_is_matched_on_bright_sound(tmp_path):
    def analog(x):
        fine = signal.resample(x, 4 * len(x))
        return signal.resample(fine + 0.3 * fine**2 - 0.3 * fine**3, len(x))

    result = capture.fit(short_probe(), analog(short_probe()), SLOW_RATE, max_order=3)
    assert error_db(result, tmp_path, analog, other_noise(SLOW_RATE, 2500), SLOW_RATE) < -50


def test_reproduces_pedalboards_distortion_and_filters_on_real_guitar(tmp_path):
    audio, rate = guitar("di-power-chords", 4)
    board = pb.Pedalboard(
        [pb.Distortion(6), pb.HighpassFilter(80), pb.PeakFilter(800, 4), pb.LowpassFilter(5000)]
    )
    result = capture.fit(short_probe(rate), board(short_probe(rate), rate), rate)
    measured = error_db(result, tmp_path, lambda x: board(x, rate), audio[:, 0], rate)
    assert measured < -30 and not result.warnings
    assert abs(result.error_db - measured) < 10


def test_finds_a_filter_ahead_of_the_distortion_and_stays_bounded_beyond_the_probe(tmp_path):
    def screamer(x):
        mids = signal.lfilter(*signal.butter(1, 700, "highpass", fs=SLOW_RATE), x)
        return signal.lfilter(*signal.butter(1, 2000, fs=SLOW_RATE), 0.2 * x + np.tanh(3 * mids))

    result = capture.fit(short_probe(), screamer(short_probe()), SLOW_RATE, max_order=9)
    assert "an input filter" in result.summary()
    assert error_db(result, tmp_path, screamer, other_noise(SLOW_RATE, 1000), SLOW_RATE) < -35
    loud = other_noise(SLOW_RATE, 1000, peak=10)
    assert abs(peak_db(played(result, tmp_path, loud, SLOW_RATE)) - peak_db(screamer(loud))) < 3


def test_a_careless_recording_still_gives_the_effect(tmp_path):
    """Late, noisy, inverted, offset, on the right channel only, at another rate and by a fast clock."""
    wet = np.pad(-preamp(short_probe()), (12345, 4000))
    wet = soxr.resample(wet, SLOW_RATE, 22050 * (1 + 80e-6), "VHQ") + 0.01
    recording = np.column_stack([0 * wet, wet]) + 3e-4 * np.random.default_rng(0).standard_normal(
        (len(wet), 2)
    )
    result = capture.fit(short_probe(), recording, SLOW_RATE, recording_rate=22050, max_order=5)
    assert (result.channel, result.inverted, result.warnings) == (2, True, ())
    assert result.delay == pytest.approx(12345 / SLOW_RATE, abs=0.5 / SLOW_RATE)
    assert result.drift == pytest.approx(80e-6, abs=0.1e-6)
    assert result.error_db < result.noise_db + 3 < -45
    assert error_db(result, tmp_path, lambda x: -preamp(x), other_noise(SLOW_RATE, 2000), SLOW_RATE) < -45


def test_the_reported_error_comes_from_material_that_the_fit_did_not_see(tmp_path):
    probe, response = short_probe(), 0.5 * short_probe()
    for place in capture.probe.sections(len(probe), SLOW_RATE).phrases:
        response[place] *= 1.25
    result = capture.fit(probe, response, SLOW_RATE)
    assert result.errors_db == pytest.approx(dict.fromkeys(["loud", "medium", "quiet"], -13.98), abs=0.01)
    assert error_db(result, tmp_path, lambda x: 0.5 * x, other_noise(SLOW_RATE, 5000), SLOW_RATE) < -80


def test_a_patch_is_captured_in_time_with_its_render(tmp_path):
    stages, audio = [], other_noise(96000, 4000)
    result = capture.fit_patch(
        effect("convolver"),
        96000,
        level=-12,
        seconds=9,
        max_order=1,
        progress=lambda *each: stages.append(each),
    )
    assert result.order == 1 and stages == sorted(stages) and len(stages) > 2
    assert error_db(result, tmp_path, lambda x: through("convolver", x, 96000)[:, 0], audio, 96000) < -50


def test_a_patch_that_ignores_its_input_is_refused():
    patch = patcher.Patch()
    patch.connect(patch.add("constant"), patch.add("output"))
    with pytest.raises(PatchError, match="does not respond to its input"):
        capture.fit_patch(patch, 8000, seconds=9)


def test_a_probe_that_was_resampled_and_turned_down_still_serves():
    probe = 0.3 * soxr.resample(short_probe(), SLOW_RATE, 11025, "VHQ")
    result = capture.fit(np.column_stack([probe, probe]), np.int16(20000 * probe), 11025, max_order=1)
    assert result.drift == 0 and not result.warnings
    assert result.error_db < -50 < rms_db(probe)
