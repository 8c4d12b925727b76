import numpy as np
import pytest
from scipy import stats

from tests.support import RATE, effect, impulse, noise, rms_db, through, tone
from tests.timing import click_from_change, decay_time


def tail(seconds, rate=RATE, **settings):
    return through("hall", impulse(round(seconds * rate)), rate, **{"mix": 1} | settings)


@pytest.mark.parametrize("size", [0, 1])
@pytest.mark.parametrize("decay", [0.5, 2, 8])
def test_the_decay_is_in_seconds_at_any_size(decay, size):
    measured = decay_time(tail(decay + 0.3, decay=decay, size=size, damping=0), band=1000)
    assert measured == pytest.approx(decay, rel=0.07)


@pytest.mark.parametrize("rate", [44100, 192000])
def test_damping_shortens_the_treble_and_spares_the_bass(rate):
    wet = tail(2.5, rate, decay=2.5, damping=0.5)
    assert decay_time(wet, rate, band=250) == pytest.approx(2.5, rel=0.07)
    assert decay_time(wet, rate, band=5000) == pytest.approx(2.5 / np.sqrt(6), rel=0.25)


@pytest.mark.parametrize(("decay", "size"), [(0.3, 1), (2, 0.5), (10, 0)])
def test_the_tail_is_as_loud_as_the_input(decay, size):
    dry = np.repeat(noise(1.0, channels=2, rate=RATE // 2 + 1), 12, axis=0)[: 5 * RATE]
    wet = through("hall", dry, decay=decay, size=size, damping=0, low_cut=20, mix=1)
    assert rms_db(wet[-RATE:]) == pytest.approx(rms_db(dry), abs=1.5)


def test_the_tail_is_soon_as_dense_as_noise_and_unlike_on_the_two_sides():
    early = tail(0.2, decay=10, damping=0, predelay=0)[RATE // 10 :]
    assert abs(stats.kurtosis(early[:, 0])) < 0.5
    assert abs(np.corrcoef(early.T)[0, 1]) < 0.1


def test_predelay_shifts_the_onset():
    onsets = [np.argmax(abs(tail(0.3, predelay=ms, modulation=0)[:, 0]) > 1e-4) for ms in (20, 120)]
    assert onsets[1] - onsets[0] == RATE // 10


def test_modulation_spreads_a_steady_tone():
    def strayed(modulation):
        wet = through("hall", tone(2000, 4.0), decay=1.5, modulation=modulation, mix=1)[2 * RATE :, 0]
        power = abs(np.fft.rfft(wet)) ** 2
        return 1 - power[2 * 2000] / power.sum()

    assert strayed(0) < 0.001
    assert strayed(0.3) > 0.5


def test_the_longest_decay_with_the_most_modulation_still_falls():
    wet = tail(10, decay=30, size=0, damping=0, modulation=1)
    assert rms_db(wet[-RATE:]) < rms_db(wet[:RATE]) - 17


@pytest.mark.parametrize(("knob", "old", "new"), [("size", 0, 1), ("size", 1, 0), ("decay", 30, 0.3)])
def test_a_jump_is_silent_when_fully_wet(knob, old, new):
    assert click_from_change(effect("hall", mix=1, **{knob: old}), f"fx.{knob}", new) < -60
