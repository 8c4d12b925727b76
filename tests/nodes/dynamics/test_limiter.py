import numpy as np
import pytest

from tests.harmonics import thd
from tests.support import RATE, db, effect, guitar, noise, peak_db, rms_db, through, tone


def spikes(rate):
    """Noise with lone samples up to 60 dB over full scale."""
    random, audio = np.random.default_rng(0), noise(0.3, -10, rate=rate)
    audio[random.integers(len(audio), size=40), random.integers(2, size=40)] = random.uniform(-1000, 1000, 40)
    return audio


@pytest.mark.parametrize("rate", [8000, 44100, 192000])
@pytest.mark.parametrize("lookahead", [0, 0.3, 5, 50])
@pytest.mark.parametrize(("ceiling", "release"), [(0, 1), (-1, 100), (-60, 2000)])
def test_no_sample_passes_the_ceiling(rate, lookahead, ceiling, release):
    wet = through("limiter", spikes(rate), rate, ceiling=ceiling, lookahead=lookahead, release=release)
    assert ceiling - 0.1 < peak_db(wet.astype(float)) <= ceiling


def test_it_is_the_gain_that_holds_the_ceiling_and_not_clipping():
    dry = spikes(RATE)
    wet, taken = (through("limiter", dry, outlet=outlet) for outlet in ("out", "reduction"))
    assert np.abs(wet - dry * (1 - taken.astype(float))).max() < 1e-3


def test_real_guitar_pushed_20_db_over_stays_under():
    dry, rate = guitar("di-power-chords", 5)
    wet = through("limiter", 10 * dry / np.abs(dry).max(), rate)
    assert -1.01 < peak_db(wet.astype(float)) <= -1
    assert rms_db(wet) > rms_db(dry) - peak_db(dry) + 2


def test_below_the_ceiling_it_changes_nothing():
    np.testing.assert_array_equal(through("limiter", noise(0.1)), noise(0.1))


@pytest.mark.parametrize("lookahead", [0, 1.3, 50])
def test_a_parallel_dry_path_stays_aligned(lookahead):
    patch = effect("limiter", lookahead=lookahead)
    patch.connect("guitar.out", "speakers.in", -1)
    stream = patch.processor(RATE)
    assert stream.latency == pytest.approx(lookahead * RATE / 1000, abs=1)
    assert not stream.process(noise(0.2)).any()


@pytest.mark.parametrize(("frequency", "most"), [(80, 0.002), (1000, 1e-5)])
def test_a_tone_12_db_over_is_not_distorted(frequency, most):
    assert thd(through("limiter", tone(frequency, 0.6, 11))[: RATE // 2], frequency) < most


def test_the_gain_comes_down_within_the_lookahead_and_returns_in_the_release_time():
    dry, peak = np.full(RATE // 2, 0.1), RATE // 10
    dry[peak] = 2
    taken = through("limiter", dry, outlet="reduction", ceiling=0, lookahead=5, release=100)[:, 0]
    assert not taken[: peak - 240].any() and taken[peak - 120] == pytest.approx(0.25, abs=0.01)
    assert db(1 - taken[peak]) == pytest.approx(-6.02, abs=0.01)
    assert taken[peak + 120 + RATE // 10] == pytest.approx(0.5 / np.e, abs=0.002)


def test_both_channels_get_one_gain():
    loud = tone(220, 0.1, 6)
    wet = through("limiter", np.stack([loud, 0.1 * loud], axis=1))
    assert peak_db(0.1 * wet[:, 0] - wet[:, 1]) < -120
