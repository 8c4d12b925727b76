import numpy as np
import pytest
from scipy import signal

from tests.nodes.cookbook import AUDIBLE, expected, measured
from tests.support import RATE, db, effect, noise, peak_db, through
from tests.timing import click_from_change


def band(number, kind, freq, gain=0, q=0.5**0.5):
    return {
        f"band{number}_{name}": value
        for name, value in {"type": kind, "freq": freq, "gain": gain, "q": q}.items()
    }


def butterworth(kind, corner, rate=RATE):
    return signal.sosfreqz(signal.butter(6, corner, kind, fs=rate, output="sos"), AUDIBLE, fs=rate)[1]


def test_with_every_band_off_everything_passes():
    np.testing.assert_array_equal(through("send_mask", noise(0.1)), noise(0.1))


@pytest.mark.parametrize("rate", [44100, 192000])
@pytest.mark.parametrize("kind", ["highpass", "lowpass"])
def test_a_pass_filter_is_a_sixth_order_butterworth(kind, rate):
    assert peak_db(measured("send_mask", rate, **band(2, kind, 700)) - butterworth(kind, 700, rate)) < -80


@pytest.mark.parametrize(
    ("number", "kind"), list(enumerate(["peak", "low_shelf", "high_shelf", "notch", "bandpass"], start=1))
)
def test_any_other_band_is_three_cookbook_sections_that_share_its_gain(number, kind):
    wanted = expected(kind, 1200, -12 / 3, 2) ** 3 * (10 ** (-12 / 20) if kind == "bandpass" else 1)
    assert peak_db(measured("send_mask", **band(number, kind, 1200, -12, 2)) - wanted) < -80


def test_band_passes_add_up_and_the_other_bands_shape_their_sum():
    settings = band(1, "lowpass", 5000) | band(2, "bandpass", 200, q=2) | band(5, "bandpass", 4000, q=3)
    windows = expected("bandpass", 200, q=2) ** 3 + expected("bandpass", 4000, q=3) ** 3
    assert peak_db(measured("send_mask", **settings) - windows * butterworth("lowpass", 5000)) < -80


def test_q_sets_the_gain_of_a_pass_filter_at_its_corner():
    gain = abs(measured("send_mask", frequencies=900, **band(1, "lowpass", 900, q=4)))
    assert db(gain) == pytest.approx(db(4), abs=0.01)


def test_a_band_that_is_switched_on_again_does_not_ring_with_old_sound():
    stream = effect("send_mask", **band(1, "bandpass", 100, q=18)).processor(RATE)
    stream.process(noise(0.3))
    stream.set("fx.band1_type", "off")
    stream.process(RATE // 20)
    stream.set("fx.band1_type", "bandpass")
    assert peak_db(stream.process(RATE // 20)) < -140


@pytest.mark.parametrize("kind", ["bandpass", "highpass", "lowpass"])
def test_a_band_thrown_across_the_spectrum_does_not_chirp(kind):
    patch = effect("send_mask", **band(1, kind, 20, q=4))
    assert click_from_change(patch, "fx.band1_freq", 20000, after=0.3) < -60
