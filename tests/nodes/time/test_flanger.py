import numpy as np
import pytest

from tests.support import RATE, effect, impulse, noise, rms_db, through


@pytest.mark.parametrize(
    ("delay", "feedback", "sign"), [(0.3, 0.8, 1), (0.77, 0.9, -1), (2.5, 0, -1), (10, 0.5, 1)]
)
def test_at_rest_it_is_a_comb_filter(delay, feedback, sign):
    output = through("flanger", impulse(RATE), depth=0, delay=delay, feedback=feedback, invert=sign < 0)
    late = sign * np.exp(-2j * np.pi * np.arange(2000) * delay / 1000)
    expected = (1 + late) / (1 - feedback * late) * np.sqrt((1 - feedback) / 2)
    np.testing.assert_allclose(np.fft.rfft(output[:, 0])[:2000], expected, atol=2e-3)


@pytest.mark.parametrize("delay", [0.3, 5])
def test_the_delay_sweeps_in_octaves_and_the_right_side_leads(delay):
    time = np.arange(RATE) / RATE
    settings = {"rate": 1.5, "depth": 1, "delay": delay, "feedback": 0, "mix": 1, "stereo": True}
    output = effect("flanger", **settings).render(np.sin(2 * np.pi * 500 * time), RATE, tail=0)
    delays = delay / 1000 * 4 ** -np.sin(2 * np.pi * (1.5 * time[:, None] + [0, 0.25]))
    expected = np.sin(2 * np.pi * 500 * (time[:, None] - delays))
    np.testing.assert_allclose(output[2000:], expected[2000:], atol=3e-4)


@pytest.mark.parametrize("mix", [0.3, 0.5, 1])
@pytest.mark.parametrize("feedback", [0, 0.9])
def test_neither_mix_nor_feedback_changes_the_level_of_noise(mix, feedback):
    output = through("flanger", noise(1), depth=0, delay=2, mix=mix, feedback=feedback)
    assert rms_db(output) == pytest.approx(rms_db(noise(1)), abs=0.3)
