import numpy as np
import pytest
from scipy import signal

from tests.support import RATE, noise, peak_db, rms_db, through, tone


@pytest.mark.parametrize("rate", [8000, 44100, 192000])
@pytest.mark.parametrize("cutoff", [1, 35, 200])
def test_it_is_a_first_order_high_pass_at_any_rate(rate, cutoff):
    dry = noise(0.3, rate=rate) + 0.5
    wanted = signal.lfilter(*signal.butter(1, cutoff, "highpass", fs=rate), dry.astype(float), axis=0)
    assert peak_db(through("dc_blocker", dry, rate, cutoff=cutoff) - wanted) < -110


def test_by_default_it_takes_the_offset_and_spares_the_low_e():
    low_e = tone(82, 1.0)
    settled = through("dc_blocker", low_e + 0.4)[RATE // 2 :]
    assert abs(np.mean(settled, dtype=float)) < 1e-6
    assert rms_db(settled) == pytest.approx(rms_db(low_e), abs=0.1)
