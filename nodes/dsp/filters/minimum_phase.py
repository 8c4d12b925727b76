"""Minimum-phase reconstruction by folding the real cepstrum: the least delay for a given magnitude."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def minimum_phase_log(log_gains: NDArray[Any]) -> NDArray[Any]:
    """The logarithm of the minimum-phase spectrum, from that of its gain at each bin of a real transform."""
    cepstrum, half = np.fft.irfft(log_gains), log_gains.shape[-1] - 1
    cepstrum[..., 1:half] *= 2
    cepstrum[..., half + 1 :] = 0
    return np.fft.rfft(cepstrum)
