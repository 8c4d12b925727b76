import numpy as np
import pytest

from tests.support import RATE, effect, impulse, through, tone


@pytest.mark.parametrize(
    ("stages", "feedback", "sign"), [(2, 0, 1), (4, 0.7, 1), (6, 0.7, -1), (8, 0.3, 1), (12, 0.5, -1)]
)
def test_at_rest_it_is_the_bilinear_transform_of_the_circuit(stages, feedback, sign):
    output = through(
        "phaser", impulse(RATE), depth=0, frequency=900, stages=stages, feedback=feedback, invert=sign < 0
    )
    s = 1j * np.tan(np.pi * np.arange(20000) / RATE) / np.tan(np.pi * 900 / RATE)
    chain = sign * ((1 - s) / (1 + s)) ** stages
    expected = (1 + chain) / (1 - feedback * chain) * np.sqrt((1 - feedback) / 2)
    np.testing.assert_allclose(np.fft.rfft(output[:, 0])[:20000], expected, atol=1e-3)


@pytest.mark.parametrize(("channel", "seconds"), [(0, [1 / 3, 5 / 3]), (1, [2 / 3, 10 / 3])])
def test_the_notch_sweeps_in_octaves_and_the_right_side_leads(channel, seconds):
    """The notch is an octave up where the sine is a half."""
    settings = {"rate": 0.25, "depth": 1, "frequency": 1000, "stages": 2, "feedback": 0, "stereo": True}
    output = effect("phaser", **settings).render(tone(2000, 4), RATE, tail=0)[:, channel]
    levels = np.abs(output).reshape(-1, 24).max(axis=1)
    nulls = [(half.argmin() + start) / 2000 for start, half in ((0, levels[:2000]), (2000, levels[2000:]))]
    assert nulls == pytest.approx(seconds, abs=0.005)
