import numpy as np
import pyloudnorm
import pytest
from scipy import signal

import patcher
from tests.support import RATE, db, noise, tone


def matched(sound, reference, rate=RATE, **settings):
    """The output for two mono signals, which travel to the node as the sides of one stereo signal."""
    patch = patcher.Patch()
    for kind in "input", "split", "output":
        patch.add(kind)
    patch.add("level_match", "match", **settings)
    patch.connect("input", "split")
    patch.connect("split.left", "match.in")
    patch.connect("split.right", "match.reference")
    patch.connect("match", "output")
    return patch.render(np.stack([sound, reference], axis=1), rate, tail=0)[:, 0]


def gain_db(sound, reference, rate=RATE, **settings):
    """The gain in each hundredth of a second."""
    output = matched(sound, reference, rate, **settings)
    before, after = (np.linalg.norm(each.reshape(-1, rate // 100), axis=1) for each in (sound, output))
    return db(after / before)


def hiss(seconds, level=-20.0):
    return noise(seconds, level, channels=1)[:, 0]


@pytest.mark.parametrize("rate", [44100, 48000, 192000])
@pytest.mark.parametrize("offset", [-6, 6])
def test_settles_in_a_quarter_of_a_second_without_overshoot(offset, rate):
    gains = gain_db(tone(500, 1, -20 + offset, rate), tone(500, 1, -20, rate), rate)
    assert gains[25:] == pytest.approx(-offset, abs=0.25)
    assert gains[-1] == pytest.approx(-offset, abs=0.01)
    assert np.all(np.diff(gains) * offset <= 1e-4)


def test_hiss_before_the_first_note_does_not_slow_it():
    reference = np.concatenate([hiss(3, -60), hiss(1)])
    sound = np.concatenate([hiss(3, -60) * 1.5, hiss(1) / 2])
    assert gain_db(sound, reference)[335:] == pytest.approx(db(2), abs=0.3)


@pytest.mark.parametrize("shape", [("lowpass", 2000), ("highpass", 3000)])
def test_matches_loudness_as_pyloudnorm_hears_it(shape):
    reference = hiss(3) + tone(60, 3, -14)
    sound = signal.sosfilt(signal.butter(2, shape[1], shape[0], fs=RATE, output="sos"), reference)
    loudness = pyloudnorm.Meter(RATE).integrated_loudness
    assert loudness(matched(sound, reference)[RATE:]) == pytest.approx(loudness(reference[RATE:]), abs=0.1)


def test_is_exactly_unity_while_the_inputs_agree():
    sound = np.concatenate([hiss(0.5), np.zeros(RATE, np.float32), hiss(0.5, -3), hiss(2, -65)])
    np.testing.assert_array_equal(matched(sound, sound), sound)


def test_returns_to_exact_unity_once_they_agree_again():
    reference = hiss(7)
    sound = np.concatenate([reference[: 2 * RATE] / 2, reference[2 * RATE :]])
    np.testing.assert_array_equal(matched(sound, reference)[-RATE:], sound[-RATE:])


@pytest.mark.parametrize("floor", [-200, -60])
def test_holds_still_through_a_tail(floor):
    reference = np.concatenate([hiss(4), hiss(4, floor)])
    sound = np.concatenate([hiss(4) / 2, hiss(4, -32) * np.geomspace(1, 0.01, 4 * RATE)])
    gains = gain_db(sound, reference)
    assert np.ptp(gains[430:]) < 1e-3
    assert gains[-1] == pytest.approx(db(2), abs=0.1)


def test_does_not_pump_with_the_notes():
    # Two notes a second, each falling by 20 dB, against the same with no fall at all.
    reference = tone(220, 10, -10) * 10 ** -(np.arange(10 * RATE) / RATE * 2 % 1)
    assert np.ptp(gain_db(tone(220, 10, -20), reference)[-200:]) < 0.15


def test_playing_that_stays_soft_is_matched_in_the_end():
    reference = np.concatenate([hiss(1, -10), hiss(20, -35)])
    sound = np.concatenate([hiss(1, -10) / 2, hiss(20, -35) * 2])
    assert gain_db(sound, reference, speed=1000)[-1] == pytest.approx(-db(2), abs=0.1)


@pytest.mark.parametrize("offset", [-20, 20])
def test_stays_within_its_range(offset):
    gains = gain_db(hiss(1, -30 + offset), hiss(1, -30), range=9)
    assert np.abs(gains).max() == pytest.approx(9, abs=0.01)
