"""Windowed-sinc interpolation of short filters: fractional delays, and other sample rates."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

HALF_WIDTH = 16
"""Samples to either side. It is flat to 0.415 of the rate, and 86 dB down from 0.585."""
KAISER_BETA = 8.6


def windowed_sinc(times: NDArray[Any]) -> NDArray[Any]:
    """The interpolating pulse, at times in samples."""
    height = np.sqrt(np.maximum(1 - (times / HALF_WIDTH) ** 2, 0))
    return np.sinc(times) * np.i0(KAISER_BETA * height) / np.i0(KAISER_BETA) * (height > 0)


def ringing_taps(step: float) -> float:
    """Old taps by which `resample_response` spreads a filter, at each end."""
    return HALF_WIDTH * max(step, 1)


def resample_response(filters: NDArray[Any], step: float, start: float, length: int) -> NDArray[Any]:
    """`(filters, taps)` with the same gain at another rate: new tap m lies at old tap `start + m·step`."""
    times, squeeze = start + step * np.arange(length), 1 / max(step, 1)
    nearest, reach = np.floor(times).astype(int), math.ceil(ringing_taps(step))
    result = np.zeros((len(filters), length))
    for distance in range(1 - reach, reach + 1) if filters.size else ():
        taps = nearest + distance
        weights = windowed_sinc((times - taps) * squeeze) * ((taps >= 0) & (taps < filters.shape[1]))
        result += filters.take(taps, axis=1, mode="clip") * weights
    return result * step * squeeze
