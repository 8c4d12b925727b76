"""The loop of a Karplus-Strong string: its losses, and the fractional delay that keeps it in tune."""

import functools
import math

import numpy as np
from numpy.typing import NDArray

from engine import Span, Vec, kernel
from engine.api.simd import floor, load, total, vector64
from nodes.dsp.units import NEPERS_PER_DB

TAPS = 8
"""Of the Lagrange interpolator. With fewer, the highs die faster on notes that fall between two samples."""
MIN_DELAY = TAPS // 2
LOSS_REFERENCE = 4000.0
"""The frequency in Hz at which the extra loss of the highs is stated. It grows with the frequency squared."""
EVEN_AVERAGE_SPREAD = 0.25
"""The variance, in samples squared, of the plain average of two inputs."""


@functools.cache
def lagrange_polynomials() -> NDArray[np.float64]:
    """Row k holds each tap's coefficient of fraction**k, for a point between the two middle taps."""
    return np.linalg.inv(np.vander(np.arange(TAPS) - (MIN_DELAY - 1.0), increasing=True))


@kernel
def design(frequency: float, decay: float, treble_loss: float, rate: float) -> Vec:
    """The delay, gain, zero and pole of a loop whose fundamental falls by 60 dB in `decay` seconds.

    `treble_loss` is in dB a second. The filter is a weighted average of two inputs. A low string or a high
    rate needs more loss in each trip than an even average has, and a pole makes up the rest.
    """
    reference = 2 * math.pi * LOSS_REFERENCE / rate
    spread = 2 * NEPERS_PER_DB * treble_loss / frequency / (reference * reference)
    zero = 0.5 - math.sqrt(max(EVEN_AVERAGE_SPREAD - spread, 0.0))
    rest = max(spread - EVEN_AVERAGE_SPREAD, 0.0)
    pole = 2 * rest / (2 * rest + 1 + math.sqrt(4 * rest + 1))

    angle = 2 * math.pi * frequency / rate
    cosine, sine = math.cos(angle), math.sin(angle)
    above_real, above_imaginary = 1 - zero + zero * cosine, zero * sine
    below_real, below_imaginary = 1 - pole * cosine, pole * sine
    lag = math.atan2(above_imaginary, above_real) + math.atan2(below_imaginary, below_real)
    passed = (1 - pole) * math.hypot(above_real, above_imaginary) / math.hypot(below_real, below_imaginary)
    wanted = math.exp(-60 * NEPERS_PER_DB / (decay * frequency))
    # The filter passes all of any DC, which must die too.
    gain = min(wanted / passed, math.sqrt(wanted))
    return vector64(max((2 * math.pi - lag) / angle, MIN_DELAY + 1.0), gain, zero, pole)


@kernel
def read(line: Span, position: int, delay: float, polynomials: Span) -> float:
    """What was written `delay` samples before `position`. A line is a power of two long, plus TAPS."""
    whole = floor(-delay)
    fraction = -delay - whole
    weights = load(polynomials[TAPS - 1], 0, TAPS)
    for power in range(TAPS - 2, -1, -1):
        weights = weights * fraction + load(polynomials[power], 0, TAPS)
    first = (position + int(whole) - (MIN_DELAY - 1)) & (len(line) - TAPS - 1)
    return total(weights * load(line, first, TAPS))


@kernel
def write(line: Span, position: int, sample: float) -> None:
    """Stores a sample. The line's start is repeated past its end, so that a read never wraps."""
    size = len(line) - TAPS
    index = position & (size - 1)
    line[index] = sample
    if index < TAPS:
        line[index + size] = sample
