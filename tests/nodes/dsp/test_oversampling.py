import numpy as np
import pytest
from scipy import signal

from nodes.dsp.filters.oversampling import COEFFICIENTS
from tests.support import db, impulse, through


def test_the_half_band_is_flat_to_048_and_80_db_down_from_052():
    frequencies = np.linspace(0, 1, 2001)
    chains = [
        np.prod(
            [signal.freqz([a, 0, 1], [1, 0, a], frequencies, fs=2)[1] for a in COEFFICIENTS[first::2]], axis=0
        )
        for first in (0, 1)
    ]
    gain = db(np.abs(chains[0] + chains[1] * np.exp(-1j * np.pi * frequencies)) / 2)
    assert np.abs(gain[frequencies <= 0.48]).max() < 1e-6
    assert gain[frequencies >= 0.52].max() < -80


@pytest.mark.parametrize("factor", [1, 2, 4, 8])
def test_up_and_down_is_flat_and_keeps_the_channels_apart(factor):
    small = 1e-3
    left_only = np.stack([impulse(2048) * small, np.zeros(2048)], axis=1)
    out = through("cubic_distortion", left_only, drive=0, oversample=factor) / small
    assert np.abs(db(np.abs(np.fft.rfft(out[:, 0])[: int(0.48 * 2048)]))).max() < 0.001
    assert np.argmax(out[:, 0]) <= 6
    assert not out[:, 1].any()
