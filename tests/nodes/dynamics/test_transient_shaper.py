import numpy as np
import pytest

from tests.support import RATE, db, guitar, noise, peak_db, rms_db, through, tone


def note(rate=RATE):
    return tone(330, 0.6, rate=rate) * np.exp(-8 * np.arange(round(0.6 * rate)) / rate)


def gains_db(rate=RATE, **settings):
    """What happens to the first 10 ms of a note, and to its last half."""
    dry = note(rate)
    wet = through("transient_shaper", dry, rate, **settings)
    return [rms_db(wet[part]) - rms_db(dry[part]) for part in (np.s_[: rate // 100], np.s_[len(dry) // 2 :])]


@pytest.mark.parametrize("sign", [-1, 1])
def test_attack_moves_the_pick_and_not_the_decay(sign):
    pick, decay = gains_db(attack=sign)
    assert sign * pick > 6 and abs(decay) < 0.01


@pytest.mark.parametrize("sign", [-1, 1])
def test_sustain_moves_the_decay_and_not_the_pick(sign):
    pick, decay = gains_db(sustain=sign)
    assert sign * decay > 6 and abs(pick) < 0.01


def test_it_is_the_same_at_any_rate():
    assert gains_db(44100, attack=1, sustain=-1) == pytest.approx(
        gains_db(192000, attack=1, sustain=-1), abs=0.05
    )


def test_it_is_the_same_at_any_level():
    loud, quiet = (through("transient_shaper", scale * note(), attack=1, sustain=1) for scale in (1, 0.01))
    assert peak_db(loud - 100 * quiet) < -60


@pytest.mark.parametrize("frequency", [82.41, 1000])
def test_a_steady_tone_passes_unchanged(frequency):
    dry = tone(frequency)
    assert peak_db((through("transient_shaper", dry, attack=1, sustain=1)[:, 0] - dry)[RATE // 2 :]) < -120


def test_at_zero_it_changes_nothing():
    np.testing.assert_array_equal(through("transient_shaper", noise(0.1)), noise(0.1))


@pytest.mark.parametrize(("attack", "sustain"), [(1, 1), (-1, -1), (1, -1)])
def test_both_channels_get_one_bounded_gain(attack, sustain):
    dry = noise(1.0) * np.repeat([1e-4, 10, 1e-3, 1], RATE // 4)[:, None].astype(np.float32)
    gains = db(through("transient_shaper", dry, attack=attack, sustain=sustain) / dry)
    assert 9 < np.abs(gains).max() < 9.501
    assert np.abs(gains[:, 0] - gains[:, 1]).max() < 1e-4


def test_attack_moves_the_crest_factor_of_a_real_riff():
    dry, rate = guitar("di-riff", 6)
    soft, plain, sharp = (
        peak_db(wet) - rms_db(wet)
        for wet in (through("transient_shaper", dry, rate, attack=each) for each in (-1, 0, 1))
    )
    assert soft + 1 < plain < sharp - 3
