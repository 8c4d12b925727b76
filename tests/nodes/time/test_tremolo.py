import numpy as np
import pytest

from tests.support import RATE, click_db, effect, noise, tone

TIME = np.arange(RATE) / RATE
ONES = np.ones(RATE, np.float32)


def render(audio, **settings):
    return effect("tremolo", **settings).render(audio, RATE, tail=0)


def test_the_gain_is_a_sine_that_dips_by_the_depth():
    gain = render(ONES, rate=7, depth=0.8)[:, 0]
    np.testing.assert_allclose(gain, 0.6 + 0.4 * np.sin(2 * np.pi * 7 * TIME), atol=1e-5)


@pytest.mark.parametrize("mode", ["amplitude", "harmonic"])
def test_no_depth_is_exactly_dry(mode):
    np.testing.assert_array_equal(render(noise(0.1), depth=0, mode=mode), noise(0.1))


def test_the_square_chops_without_ticking():
    gain = render(ONES, rate=20, depth=1, shape=1)[:, 0]
    assert np.mean(gain > 0.95) > 0.4 and np.mean(gain < 0.05) > 0.4
    assert click_db(render(tone(220), rate=20, depth=1, shape=1)) < -90


@pytest.mark.parametrize("frequency", [80, 650, 4000])
def test_the_harmonic_mode_moves_bass_and_treble_in_antiphase(frequency):
    """The sidebands are those of the crossover's low band less its high band, a first-order all-pass."""
    output = render(tone(frequency, 2, 0), rate=5, depth=1, mode="harmonic")[RATE:, 0]
    lines = np.fft.rfft(output) * 2j / RATE
    s = 1j * frequency / 650
    assert lines[frequency] == pytest.approx(0.5, abs=1e-3)
    assert lines[frequency + 5] * 4j == pytest.approx((1 - s) / (1 + s), abs=0.09)


def test_stereo_pans_and_otherwise_mono_stays_mono():
    assert render(ONES).shape[1] == 1
    panned = render(ONES, depth=1, stereo=True)
    np.testing.assert_allclose(panned.sum(axis=1), 1, atol=1e-6)
    assert np.ptp(panned[:, 0]) == pytest.approx(1, abs=1e-5)
