import numpy as np

from tests.support import noise, through


def test_gives_each_channel_and_their_half_sum_and_difference():
    left, right = noise(0.01).T
    expected = {"left": left, "right": right, "mid": (left + right) / 2, "side": (left - right) / 2}
    for outlet, samples in expected.items():
        np.testing.assert_array_equal(through("split", noise(0.01), outlet=outlet), samples[:, None])
