"""The Audio EQ Cookbook's direct-form formulas, as an oracle for filters that are built another way."""

import numpy as np
from scipy import signal

from tests.support import RATE, impulse, through
from tests.timing import response_at

AUDIBLE = np.geomspace(20, 20000, 121)


def coefficients(kind, frequency, gain=0.0, q=0.5**0.5, rate=RATE):
    """The numerator and the denominator of one section."""
    angle, a = 2 * np.pi * frequency / rate, 10 ** (gain / 40)
    cos, alpha = np.cos(angle), np.sin(angle) / (2 * q)
    if kind == "peak":
        return [1 + alpha * a, -2 * cos, 1 - alpha * a], [1 + alpha / a, -2 * cos, 1 - alpha / a]
    if kind in ("low_shelf", "high_shelf"):
        sign, slope = 1 if kind == "low_shelf" else -1, 2 * np.sqrt(a) * alpha
        zeros, poles = a + 1 - sign * (a - 1) * cos, a + 1 + sign * (a - 1) * cos
        return (
            a * np.array([zeros + slope, 2 * (sign * (a - 1) - (a + 1) * cos), zeros - slope]),
            [poles + slope, -2 * (sign * (a - 1) + (a + 1) * cos), poles - slope],
        )
    numerators = {
        "lowpass": (1 - cos) * np.array([0.5, 1, 0.5]),
        "highpass": (1 + cos) * np.array([0.5, -1, 0.5]),
        "bandpass": [alpha, 0, -alpha],
        "bandpass_skirt": [q * alpha, 0, -q * alpha],
        "notch": [1, -2 * cos, 1],
        "allpass": [1 - alpha, -2 * cos, 1 + alpha],
    }
    return numerators[kind], [1 + alpha, -2 * cos, 1 - alpha]


def expected(kind, frequency, gain=0.0, q=0.5**0.5, rate=RATE):
    """One section's complex response at the audible frequencies."""
    return signal.freqz(*coefficients(kind, frequency, gain, q, rate), worN=AUDIBLE, fs=rate)[1]


def measured(node_type, rate=RATE, frequencies=AUDIBLE, **settings):
    """A linear node's complex response."""
    # A loud click, so that the ringing is far down by the time the node takes it for silence.
    return response_at(
        through(node_type, 1e3 * impulse(rate), rate, **settings)[:, 0] / 1e3, frequencies, rate
    )
