import numpy as np
import pytest

from tests.harmonics import thd
from tests.nodes.wiring import answer
from tests.support import RATE, db, noise, peak_db, through, tone


def static_curve(level, threshold, ratio, knee):
    """Giannoulis, Massberg and Reiss, Digital Dynamic Range Compressor Design, equation 4."""
    over = level - threshold
    if 2 * abs(over) < knee:
        return level + (1 / ratio - 1) * (over + knee / 2) ** 2 / (2 * knee)
    return threshold + over / ratio if over > 0 else level


@pytest.mark.parametrize(
    ("threshold", "ratio", "knee"), [(-18, 4, 6), (-30, 20, 0), (-24, 2, 24), (-40, 8, 12)]
)
@pytest.mark.parametrize("frequency", [220, 997])
def test_a_steady_tone_lands_on_the_static_curve(threshold, ratio, knee, frequency):
    for level in range(-48, 1, 3):
        wet = through("compressor", tone(frequency, 0.3, level), threshold=threshold, ratio=ratio, knee=knee)
        assert peak_db(wet[-RATE // 20 :]) == pytest.approx(
            static_curve(level, threshold, ratio, knee), abs=0.1
        )


@pytest.mark.parametrize("rate", [44100, 192000])
def test_attack_and_release_are_time_constants(rate):
    level = np.repeat([1.0, 0.1], rate // 2)
    settings = {"threshold": -60, "ratio": 2, "knee": 0}

    def envelope(**times):
        # At 2:1 the gain is the square root of the threshold over the envelope.
        return 1e-3 / (through("compressor", level, rate, **settings, **times)[:, 0] / level) ** 2

    assert envelope(attack=30)[round(0.03 * rate)] == pytest.approx(1 - 1 / np.e, abs=0.002)
    assert envelope(attack=0.1, release=200)[round(0.7 * rate)] == pytest.approx(0.1 + 0.9 / np.e, abs=0.002)


def test_the_louder_channel_sets_one_gain_for_both():
    loud = tone(220, 0.3)
    wet = through("compressor", np.stack([0.01 * loud, -loud], axis=1))
    assert peak_db(wet[:, 0] + 0.01 * wet[:, 1]) < -140
    assert peak_db(wet[:, 1] + through("compressor", loud)[:, 0]) < -120


def test_the_sidechain_ducks_the_input_and_the_reduction_says_by_how_much():
    signals = {"in": np.full(RATE // 2, 0.01), "sidechain": np.full(RATE // 2, 10 ** (-6 / 20))}
    assert db(answer("compressor", signals, makeup=4)[-1]) == pytest.approx(-40 - 9 + 4, abs=0.01)
    assert db(1 - answer("compressor", signals, "reduction", makeup=4)[-1]) == pytest.approx(-9, abs=0.01)


@pytest.mark.parametrize("settings", [{"ratio": 1, "threshold": -60}, {"threshold": 0, "knee": 0}])
def test_with_nothing_to_do_it_changes_nothing(settings):
    np.testing.assert_array_equal(through("compressor", noise(0.1), **settings), noise(0.1))


def test_the_defaults_hardly_distort_a_low_note():
    assert thd(through("compressor", tone(80, 0.5)), 80) < 0.002
