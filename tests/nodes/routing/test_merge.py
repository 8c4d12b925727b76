import numpy as np
import pytest

from tests.support import RATE, effect, noise


@pytest.mark.parametrize("pair", [("left", "right"), ("mid", "side")])
def test_undoes_a_split(pair):
    patch = effect("merge")
    patch.connect("guitar", patch.add("split"))
    for port in pair:
        patch.connect(f"split.{port}", f"fx.{port}")
    np.testing.assert_allclose(patch.render(noise(0.01), RATE, tail=0), noise(0.01), atol=1e-7)
