import numpy as np
import pytest

from tests.support import noise, through


@pytest.mark.parametrize("pan", [-1, -0.4, 0.25, 1])
def test_follows_the_sine_law_with_unity_in_the_centre(pan):
    angle = (pan + 1) * np.pi / 4
    gains = through("pan", np.ones(64), pan=pan)[-1]
    assert gains == pytest.approx(np.sqrt(2) * np.array([np.cos(angle), np.sin(angle)]), abs=1e-6)


@pytest.mark.parametrize("law", ["equal_power", "balance"])
def test_the_centre_changes_nothing_and_the_far_side_is_silent(law):
    np.testing.assert_array_equal(through("pan", noise(0.01), law=law), noise(0.01))
    assert not through("pan", noise(0.01), law=law, pan=1)[:, 0].any()


def test_balance_leaves_the_near_side_alone():
    assert through("pan", np.ones(64), law="balance", pan=-0.5)[-1] == pytest.approx([1, np.tan(np.pi / 8)])
