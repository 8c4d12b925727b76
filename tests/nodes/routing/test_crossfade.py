import numpy as np
import pytest

from tests.nodes.wiring import answer
from tests.support import noise

A, B = noise(0.01).T


@pytest.mark.parametrize("law", ["linear", "equal_power"])
def test_each_end_is_exactly_one_input(law):
    np.testing.assert_array_equal(answer("crossfade", {"a": A, "b": B}, mix=0, law=law), A)
    np.testing.assert_array_equal(answer("crossfade", {"a": A, "b": B}, mix=1, law=law), B)


@pytest.mark.parametrize(
    ("law", "of_a", "of_b"),
    [("linear", 0.7, 0.3), ("equal_power", np.cos(0.15 * np.pi), np.sin(0.15 * np.pi))],
)
def test_follows_its_law(law, of_a, of_b):
    output = answer("crossfade", {"a": A, "b": B}, mix=0.3, law=law)
    np.testing.assert_allclose(output, of_a * A + of_b * B, atol=1e-6)
