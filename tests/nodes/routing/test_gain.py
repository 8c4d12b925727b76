import numpy as np
import pytest

from tests.support import noise, through


@pytest.mark.parametrize("gain", [-96, -6, 12.5, 48])
def test_gain_is_in_decibels(gain):
    audio = noise(0.01)
    assert np.allclose(through("gain", audio, gain=gain), audio * 10 ** (gain / 20), rtol=2e-6, atol=0)


def test_no_gain_is_exact():
    assert np.array_equal(through("gain", noise(0.01)), noise(0.01))
