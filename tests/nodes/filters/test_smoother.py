import numpy as np
import pytest
from scipy import signal

from tests.nodes.wiring import answer
from tests.support import RATE, noise, peak_db


@pytest.mark.parametrize("rate", [8000, 44100, 192000])
@pytest.mark.parametrize("time", [1, 20, 400])
def test_a_step_glides_in_the_same_time_at_any_rate(rate, time):
    glide = answer("smoother", {"in": np.full(rate // 2, -2.0)}, sample_rate=rate, time=time)
    milliseconds = 1000 * np.arange(1, len(glide) + 1) / rate
    assert peak_db(glide + 2 * (1 - np.exp(-milliseconds / time))) < -120


def test_it_is_a_normalised_one_pole_low_pass():
    dry, pole = noise(0.2, channels=1)[:, 0], 0.999
    wet = answer("smoother", {"in": dry}, time=-1000 / (RATE * np.log(pole)))
    assert peak_db(wet - signal.lfilter([1 - pole], [1, -pole], dry)) < -140


def test_it_arrives_exactly():
    assert answer("smoother", {"in": np.full(RATE, 0.3)})[-1] == np.float32(0.3)
