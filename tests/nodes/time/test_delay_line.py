import numpy as np
import pytest
from scipy import signal

from tests.support import RATE, effect, impulse, noise, peak_db, through
from tests.timing import delay_track, response_at


def echo_loop(**settings):
    patch = effect("delay_line", **settings)
    patch.add("gain", "loss")
    patch.connect("fx.out", "loss.in", 0.5)
    patch.connect("loss.out", "fx.in")
    return patch


def test_a_whole_number_of_samples_is_an_exact_copy():
    dry = noise(0.1)
    np.testing.assert_array_equal(through("delay_line", dry, time=10)[480:], dry[:-480])


def test_mono_stays_mono():
    assert through("delay_line", impulse(10)).shape == (10, 1)


@pytest.mark.parametrize("rate", [44100, 192000])
@pytest.mark.parametrize(("time", "shorten"), [(0.1, 0), (2.3456, 1.5), (2048, 0)])
def test_a_fractional_delay_is_flat_and_on_time(rate, time, shorten):
    frames = time * rate / 1000 - shorten
    wet = through("delay_line", impulse(int(frames) + 5), rate, time=time, shorten=shorten)[:, 0]
    pitches = np.array([82, 440, 2000])
    ideal = np.exp(-2j * np.pi * pitches * frames / rate)
    assert peak_db(response_at(wet, pitches, rate) - ideal) < -70


@pytest.mark.parametrize("frames", [3, 20, 100, 1000])
def test_a_loop_of_cables_lasts_the_time_when_shortened_by_one(frames):
    dry = noise(0.1)
    wet = echo_loop(time=frames / 48, shorten=1).render(dry, RATE, tail=0)
    expected = signal.lfilter(impulse(frames)[::-1], np.r_[1, np.zeros(frames - 1), -0.5], dry, axis=0)
    assert peak_db(wet - expected) < -120


@pytest.mark.parametrize("glide", [1, 20])
def test_a_loop_whose_time_leaps_about_is_the_same_at_any_block_size(glide):
    patch = echo_loop(time=2, glide=glide)
    patch.add("lfo", "leaps", wave="random", rate=17)
    patch.connect("leaps.out", "fx.time", 0.5)
    whole, *cut = (patch.render(noise(1.0), RATE, tail=0, block=block) for block in (1, 37, 128))
    assert max(peak_db(each - whole) for each in cut) < -100


def test_time_is_in_milliseconds():
    delays = delay_track("delay_line", 0.1, time=33.333)
    np.testing.assert_allclose(delays[RATE // 20 :], 0.033333, atol=1e-7)
