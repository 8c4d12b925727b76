import numpy as np
import pytest

from tests.support import noise, peak_db, through


@pytest.mark.parametrize("width", [0, 0.4, 1.5, 2])
def test_the_side_is_scaled_and_the_mono_sum_is_kept(width):
    dry = noise(0.05)
    wet = through("width", dry, width=width)
    assert peak_db(wet.sum(axis=1) - dry.sum(axis=1)) < -130
    assert peak_db(np.diff(wet) - width * np.diff(dry)) < -130


def test_unity_is_exact():
    dry = noise(0.05)
    np.testing.assert_array_equal(through("width", dry, width=1), dry)
