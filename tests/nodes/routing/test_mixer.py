import numpy as np
import pytest

from tests.support import RATE, effect, noise, through

STRIPS = range(1, 9)


def mixed(audio, **settings):
    """Input n is fed at 2**-n, so the output says which were heard."""
    patch = effect("mixer", **settings)
    for strip in STRIPS:
        patch.connect("guitar", f"fx.in{strip}", 2.0**-strip)
    return patch.render(audio, RATE, tail=0)


@pytest.mark.parametrize(
    ("switches", "heard"),
    [
        ([], STRIPS),
        (["mute2", "mute8"], [1, 3, 4, 5, 6, 7]),
        (["solo3", "solo7"], [3, 7]),
        (["solo3", "solo7", "mute7"], [3]),
        *(([f"solo{strip}"], [strip]) for strip in STRIPS),
    ],
)
def test_mute_and_solo(switches, heard):
    output = mixed(np.ones(200), **dict.fromkeys(switches, True))
    np.testing.assert_array_equal(output, sum(2.0**-strip for strip in heard))


@pytest.mark.parametrize("strip", STRIPS)
def test_each_strip_has_its_own_level_and_pan(strip):
    output = mixed(noise(0.01), **{f"solo{strip}": True, f"level{strip}": -9, f"pan{strip}": 0.5})
    expected = through("pan", noise(0.01), pan=0.5) * 10 ** (-9 / 20) * 2.0**-strip
    np.testing.assert_allclose(output, expected, rtol=1e-5)


def test_a_fader_at_the_bottom_is_off():
    assert not mixed(noise(0.01), solo1=True, level1=-72).any()
