import numpy as np
import pytest
from scipy import signal

from nodes.dsp.filters.two_pole import SHAPES
from tests.nodes.cookbook import coefficients, expected, measured
from tests.support import RATE, effect, noise, peak_db, through
from tests.timing import click_from_change


@pytest.mark.parametrize("kind", SHAPES)
@pytest.mark.parametrize(
    ("rate", "freq", "q", "gain"), [(44100, 15000, 0.3, -20), (48000, 900, 12, 9), (192000, 30, 1.5, 15)]
)
def test_gain_and_phase_are_the_cookbooks(kind, rate, freq, q, gain):
    wanted = expected(kind, freq, gain, q, rate)
    error = measured("biquad", rate, kind=kind, freq=freq, q=q, gain=gain) - wanted
    assert peak_db(error) < peak_db(wanted) - 80


def test_the_channels_are_filtered_apart():
    dry = noise(0.2)
    wet = through("biquad", dry, kind="peak", freq=700, q=3, gain=12)
    assert peak_db(wet - signal.lfilter(*coefficients("peak", 700, 12, 3), dry, axis=0)) < -110


def test_the_frequency_stops_at_45_percent_of_the_rate():
    dry = noise(0.2, rate=8000)
    wanted = signal.lfilter(*coefficients("lowpass", 3600, rate=8000), dry, axis=0)
    assert peak_db(through("biquad", dry, 8000, freq=20000) - wanted) < -90


@pytest.mark.parametrize("kind", ["lowpass", "peak"])
@pytest.mark.parametrize(("old", "new"), [(10, 20000), (20000, 10)])
def test_a_resonant_filter_thrown_across_its_range_does_not_chirp(kind, old, new):
    patch = effect("biquad", kind=kind, freq=old, q=6, gain=12)
    assert click_from_change(patch, "fx.freq", new, after=0.3) < -60


@pytest.mark.parametrize(("new", "seconds"), [(2000, 0.02), (20000, 0.1)])
def test_a_jump_of_an_octave_takes_the_usual_time_and_a_far_one_a_little_longer(new, seconds):
    stream, dry = effect("biquad", freq=1000).processor(RATE), noise(0.2)
    stream.process(dry)
    stream.set("fx.freq", new)
    error = stream.process(dry) - through("biquad", dry, freq=new)
    assert peak_db(error[round((seconds + 0.002) * RATE) :]) < -100


def test_a_cable_is_not_slowed():
    patch, dry = effect("biquad", freq=10), noise(0.1)
    patch.connect(patch.add("lfo", wave="square", rate=10, phase=180, polarity="unipolar"), "fx.freq")
    error = patch.render(dry, RATE, tail=0) - through("biquad", dry, freq=20000)
    assert np.abs(error[RATE // 20 + 48 : -48]).max() < 1e-4
