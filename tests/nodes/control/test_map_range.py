import numpy as np
import pytest

from tests.nodes.wiring import answer

RAMP = np.linspace(-2, 2, 401)
ENDS = {"from_low": -0.5, "from_high": 1.5, "to_low": 3, "to_high": -1}


def test_maps_and_holds_at_the_ends():
    expected = np.interp(RAMP, [-0.5, 1.5], [3, -1])
    np.testing.assert_allclose(answer("map_range", {"in": RAMP}, **ENDS), expected, atol=1e-6)


def test_carries_on_without_the_clamp():
    np.testing.assert_allclose(
        answer("map_range", {"in": RAMP}, clamp=False, **ENDS), 2 - 2 * RAMP, atol=1e-5
    )


@pytest.mark.parametrize(("curve", "middle"), [(1, 1 / 17), (-0.5, 4 / 5)])
def test_a_curve_keeps_the_ends_and_never_turns_back(curve, middle):
    output = answer("map_range", {"in": RAMP}, curve=curve)
    assert output[[100, 200, 300]] == pytest.approx([0, middle, 1], abs=1e-6)
    assert (np.diff(output) >= 0).all()


def test_a_range_of_no_width_is_a_threshold():
    np.testing.assert_array_equal(answer("map_range", {"in": RAMP}, from_low=1, from_high=1), RAMP > 1)
