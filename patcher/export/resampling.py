"""The filter with which shim/resampler.c converts a host's rate that was not frozen."""

import numpy as np
from numpy.typing import NDArray

FILTER_REACH = 32
"""Frames of the lower rate on each side of the centre."""
FILTER_PHASES = 512
"""Entries for each frame. Interpolating between them errs by less than -105 dB."""
CUTOFF, KAISER_BETA = 0.9, 10.0
"""Flat to 0.4 of the lower rate, and 100 dB down from 0.5."""


def design_filter() -> NDArray[np.float32]:
    """One half of a Kaiser-windowed sinc, with zeros after it to interpolate towards."""
    time = np.arange(FILTER_REACH * FILTER_PHASES) / FILTER_PHASES
    window = np.i0(KAISER_BETA * np.sqrt(1 - (time / FILTER_REACH) ** 2)) / np.i0(KAISER_BETA)
    return np.pad(CUTOFF * np.sinc(CUTOFF * time) * window, (0, 2)).astype(np.float32)
