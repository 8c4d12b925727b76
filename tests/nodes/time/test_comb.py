import numpy as np
import pytest
from scipy import interpolate, signal

from tests.nodes.wiring import cents
from tests.support import RATE, effect, impulse, noise, peak_db, through
from tests.timing import click_from_change, strongest_frequency


def lagrange_delay(frames):
    """The taps of a delay with cubic interpolation."""
    nodes, taps = np.arange(4), np.zeros(int(frames) + 3)
    taps[-4:] = interpolate.barycentric_interpolate(nodes, np.eye(4), 1 + frames % 1)
    return taps


@pytest.mark.parametrize("frames", [1, 1.4, 2, 2.5, 7.3, 16, 17.5, 18, 240.25, 1500])
@pytest.mark.parametrize("gain", [0.8, -0.8])
@pytest.mark.parametrize("kind", ["feedback", "feedforward"])
def test_it_follows_its_difference_equation(frames, gain, kind):
    dry, copy = noise(0.1), gain * lagrange_delay(frames)
    direct = impulse(len(copy))
    above, below = ([1], direct - copy) if kind == "feedback" else (direct + copy, [1])
    wet = through("comb", dry, time=frames / 48, feedback=gain, kind=kind)
    assert peak_db(wet - signal.lfilter(above, below, dry.astype(float), axis=0)) < -110


@pytest.mark.parametrize("rate", [44100, 96000])
def test_it_rings_in_tune_between_whole_samples(rate):
    ring = through("comb", impulse(rate // 4), rate, time=1000 / 1318.5, feedback=0.99)[:, 0]
    assert abs(cents(strongest_frequency(ring, rate, near=1318.5), 1318.5)) < 0.1


def test_the_shortest_time_is_one_sample():
    assert list(through("comb", impulse(4), time=0.005, feedback=0.5)[:, 0]) == [1, 0.5, 0.25, 0.125]


@pytest.mark.parametrize("frames", [1, 1.5, 30.5])
@pytest.mark.parametrize("gain", [1, -1])
def test_full_feedback_still_dies_away(frames, gain):
    ring = through("comb", impulse(2 * RATE), time=frames / 48, feedback=gain)
    assert peak_db(ring[-1000:]) < -20


def test_a_change_of_kind_leaves_no_click_in_the_echo():
    for old, new in (("feedback", "feedforward"), ("feedforward", "feedback")):
        assert click_from_change(effect("comb", time=203, kind=old), "fx.kind", new) < -60


@pytest.mark.parametrize("kind", ["feedback", "feedforward"])
def test_a_sweep_down_to_one_sample_is_the_same_at_any_block_size(kind):
    patch = effect("comb", time=0.1, kind=kind)
    patch.add("lfo", "sweep", rate=3)
    patch.connect("sweep.out", "fx.time", 0.3)
    whole, *cut = (patch.render(noise(0.5), RATE, tail=0, block=block) for block in (128, 1, 37))
    assert max(peak_db(each - whole) for each in cut) < -100
