import numpy as np
import pytest
from scipy import signal

from tests.nodes.wiring import cents
from tests.support import RATE, effect, guitar, noise, rms_db, through, tone


@pytest.mark.parametrize("speed", [0.5, 4])
def test_a_voice_strays_by_the_detune_and_oppositely_on_the_two_sides(speed):
    patch = effect("micro_pitch", voices=1, detune=12, rate=speed, mix=1)
    wet = patch.render(tone(1000, 2.6), RATE, tail=0)[RATE // 10 :]
    phase = np.unwrap(np.angle(signal.hilbert(wet, axis=0)), axis=0)[RATE // 4 : -RATE // 4 : 480]
    offsets = cents(np.diff(phase, axis=0) * 100 / (2 * np.pi), 1000)
    assert [offsets.min(), offsets.max()] == pytest.approx([-12, 12], abs=0.2)
    assert abs(offsets.sum(axis=1)).max() < 0.3


@pytest.mark.parametrize("detune", [0, 9])
def test_the_level_of_noise_does_not_depend_on_the_count(detune):
    dry = signal.sosfilt(signal.butter(4, 5000, fs=RATE, output="sos"), noise(2.0), axis=0)
    for voices in range(1, 7):
        wet = through("micro_pitch", dry, voices=voices, detune=detune, mix=1)
        assert rms_db(wet) == pytest.approx(rms_db(dry), abs=0.3)


@pytest.mark.parametrize("name", ["acoustic", "di-riff", "di-jazz-chords"])
def test_nor_does_the_level_of_a_guitar(name):
    dry, rate = guitar(name, 8)
    for voices in (1, 2, 4, 6):
        wet = through("micro_pitch", dry, rate, voices=voices, mix=1)
        assert rms_db(wet) == pytest.approx(rms_db(dry), abs=1)


def test_each_voice_is_a_copy_of_its_own():
    clicks = np.tile(np.eye(1, RATE // 4)[0], 2)
    wet = through("micro_pitch", clicks, voices=6, detune=0, mix=1)[RATE // 4 :, 0]
    assert len(signal.find_peaks(wet, height=0.2)[0]) == 6
