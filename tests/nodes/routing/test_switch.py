import numpy as np
import pytest

from tests.nodes.wiring import fed
from tests.support import RATE, effect, noise


@pytest.mark.parametrize("select", [1, 2, 3, 4])
def test_passes_only_the_chosen_input_from_the_first_frame(select):
    patch = effect("switch", select=select)
    for way in range(1, 5):
        patch.connect("guitar", f"fx.in{way}", 2.0**-way)
    np.testing.assert_array_equal(patch.render(noise(0.01), RATE, tail=0), noise(0.01) * 2.0**-select)


def test_a_cable_changes_over_at_once_and_takes_the_fade_time():
    patch = fed("switch", ["in4", "select"], ["out"], fade=50)
    select = np.arange(RATE // 5) >= 1000
    output = patch.render(np.stack([np.ones(len(select)), select], axis=1), RATE, tail=0)[:, 0]
    fading = np.flatnonzero((output > 0) & (output < 1))
    assert fading[0] == 1001
    assert len(fading) == pytest.approx(0.05 * RATE, abs=2)


def test_keeps_its_level_through_hurried_changes():
    patch = effect("switch", fade=100)
    for way in range(1, 5):
        patch.connect("guitar", f"fx.in{way}")
    stream = patch.processor(RATE)
    for select in 1, 3, 2, 4, 1:
        stream.set("fx.select", select)
        np.testing.assert_allclose(stream.process(np.ones(1500)), 1, atol=1e-6)
