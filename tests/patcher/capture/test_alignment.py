import numpy as np
import pytest
import soxr
from scipy import signal

from patcher import PatchError
from patcher.capture.alignment import align
from patcher.capture.probe import sections
from tests.patcher.capture.bench import SLOW_RATE, preamp, short_probe
from tests.support import noise, rms_db


def aligned(recording, delay=None):
    probe = short_probe().astype(float)
    return align(probe, SLOW_RATE, sections(len(probe), SLOW_RATE), recording[:, None], SLOW_RATE, delay, [0])


@pytest.mark.parametrize("frames", [0, 37, 30 * SLOW_RATE, -3000])
@pytest.mark.parametrize("effect", [preamp, np.sign, np.abs])
def test_finds_the_delay_to_the_frame(effect, frames):
    recording = np.pad(effect(short_probe()), (max(frames, 0), 0))[max(-frames, 0) :]
    assert round(aligned(recording).delay * SLOW_RATE) == frames


def test_finds_the_probe_under_noise_as_loud_as_itself():
    recording = np.pad(short_probe(), (5000, 5000))
    recording += noise(len(recording) / SLOW_RATE, rms_db(recording), 1, SLOW_RATE)[:, 0]
    assert round(aligned(recording).delay * SLOW_RATE) == 5000


def test_a_dull_effect_loses_none_of_its_slow_start():
    dull = signal.sosfilt(signal.butter(4, 300, fs=SLOW_RATE, output="sos"), np.pad(short_probe(), (1000, 0)))
    assert 0 <= aligned(dull).delay * SLOW_RATE - 1000 < 24


@pytest.mark.parametrize("drift", [-500e-6, -3e-6, 40e-6, 900e-6])
def test_undoes_clock_drift(drift):
    found = aligned(soxr.resample(np.pad(short_probe(), (700, 700)), 1, 1 + drift, "VHQ"))
    assert found.drift == pytest.approx(drift, abs=0.1e-6)
    assert rms_db(found.response - short_probe()) - rms_db(short_probe()) < -35


def test_is_not_misled_by_what_was_played_before_the_probe():
    before = np.concatenate([noise(2, -6, 1, SLOW_RATE)[:, 0], np.eye(1, SLOW_RATE, 5000)[0]])
    assert aligned(np.concatenate([before, 0.1 * preamp(short_probe())])).delay == 3


def test_a_given_delay_is_believed():
    found = aligned(np.pad(short_probe(), (100, 0)), delay=60 / SLOW_RATE)
    np.testing.assert_allclose(found.response[40:], short_probe()[:-40], atol=1e-6)


def test_the_closing_silence_may_be_missing():
    assert aligned(short_probe()[: -SLOW_RATE // 3]).delay == 0


@pytest.mark.parametrize(
    ("kept", "words"),
    [
        (slice(0, 7 * SLOW_RATE), r"lacks the last 1\.6 s"),
        (slice(2 * SLOW_RATE, None), r"lacks the first 1\.8 s"),
        (slice(0, 3 * SLOW_RATE), "3.0 s long"),
        (slice(5000, 5010), "0.0 s long"),
    ],
)
def test_a_recording_that_is_cut_short_is_named_for_that(kept, words):
    with pytest.raises(PatchError, match=words):
        aligned(short_probe()[kept])


def test_another_sound_or_another_speed_is_refused():
    for recording in noise(10, channels=1, rate=SLOW_RATE)[:, 0], soxr.resample(short_probe(), 44100, 48000):
        with pytest.raises(PatchError, match="cannot be found"):
            aligned(recording)
