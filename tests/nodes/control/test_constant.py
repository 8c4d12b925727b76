import numpy as np

from tests.support import RATE, effect


def test_turns_a_knob_by_its_share_of_the_travel():
    patch = effect("pan", pan=-1)
    patch.connect(patch.add("constant", value=0.5), "fx.pan")
    np.testing.assert_array_equal(patch.render(np.ones(300), RATE, tail=0), 1)
