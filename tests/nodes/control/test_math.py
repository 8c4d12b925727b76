import numpy as np
import pytest

from tests.nodes.wiring import answer
from tests.support import RATE, effect, noise

A, B = noise(0.01).T
OPERATIONS = {
    "multiply": np.multiply,
    "add": np.add,
    "subtract": np.subtract,
    "divide": np.divide,
    "min": np.minimum,
    "max": np.maximum,
    "distance": lambda a, b: np.abs(a - b),
}


@pytest.mark.parametrize("operation", OPERATIONS)
def test_matches_numpy(operation):
    output = answer("math", {"a": A, "b": B}, operation=operation, offset=0.125)
    np.testing.assert_allclose(output, OPERATIONS[operation](A, B + 0.125), rtol=1e-6)


def test_dividing_by_zero_gives_zero():
    assert not answer("math", {"a": A}, operation="divide").any()


def test_the_gate_compares():
    np.testing.assert_array_equal(answer("math", {"a": A, "b": B}, "gate"), A > B)


def test_as_a_vca_it_keeps_stereo():
    patch = effect("math")
    patch.connect("guitar", "fx.a")
    patch.connect(patch.add("constant", value=0.5), "fx.b")
    np.testing.assert_array_equal(patch.render(noise(0.01), RATE, tail=0), noise(0.01) / 2)
