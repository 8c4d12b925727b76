"""The root of a wave digital filter: two unequal diodes, back to back.

    i = 1 nA·(e^(v/Vt) − 1) − 50 nA·(e^(−v/Vt) − 1)

The equation as the Effekt paper prints it never clips the negative side. This is the pair that it describes.

Waves and voltages are counted in thermal volts, Vt. Measured from CENTRE, the pair is one symmetric sinh, and
for an incident wave b the voltage w solves w + k·(e^w − e^−w) = b, where k grows with the port's resistance.
With only the conducting diode, h = w + ln k solves h + e^h = b + ln k in every circuit: e^h is the Wright
omega function of b + ln k. One table of that function therefore starts Newton's method so near the root that
a single step, with both diodes, leaves microvolts.
"""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine import Span, kernel
from engine.api.simd import bits, to_f32
from nodes.dsp.fast import EXPONENT_BIAS, MANTISSA_BITS
from nodes.dsp.layout import RowLayout

THERMAL_VOLTS = 0.02585
FORWARD_AMPS, REVERSE_AMPS = 1e-9, 50e-9
"""The saturation currents of the two diodes."""
CENTRE = math.log(REVERSE_AMPS / FORWARD_AMPS) / 2
MEAN_AMPS = math.sqrt(FORWARD_AMPS * REVERSE_AMPS)

# The table's rows are spaced like floats: the top bits of b + ln k + OMEGA_SHIFT pick one.
OMEGA_SHIFT = 24.0
ROW_BITS, OCTAVES = 8, 28
ROWS = OCTAVES << ROW_BITS
LOG_OMEGA, OMEGA, INVERSE_OMEGA = range(3)

# The fields of a pair, which is a `State(float, SIZE)`.
_fields = RowLayout()
LOG_K = _fields.add()
K_SQUARED = _fields.add()
BALANCE = _fields.add()  # the incident wave at which the voltage is CENTRE
OFFSET = _fields.add()  # CENTRE, less Newton's error at rest, so that silence gives exactly zero
SIZE = _fields.size


@functools.cache
def tabulate_omega() -> NDArray[Any]:
    """The Wright omega function at the middle of each row, between its logarithm and its reciprocal."""
    octave, step = np.divmod(np.arange(ROWS), 1 << ROW_BITS)
    target = 2.0**octave * (1 + (step + 0.5) / (1 << ROW_BITS)) - OMEGA_SHIFT
    h = np.minimum(target, np.log(np.maximum(target, 1)))
    for _ in range(8):
        h -= (h + np.exp(h) - target) / (1 + np.exp(h))
    return np.stack([h, np.exp(h), np.exp(-h)], axis=1)


@kernel
def set_resistance(pair: Span, omega: Span, port_ohms: float) -> None:
    """Adapts the pair to the resistance of the port that it faces."""
    k = port_ohms * MEAN_AMPS / THERMAL_VOLTS
    pair[LOG_K], pair[K_SQUARED] = math.log(k), k * k
    pair[BALANCE] = CENTRE + port_ohms * (REVERSE_AMPS - FORWARD_AMPS) / THERMAL_VOLTS
    pair[OFFSET] = 0
    pair[OFFSET] = -solve_voltage(pair, omega, 0.0)


@kernel
def solve_voltage(pair: Span, omega: Span, incident: float) -> float:
    """The voltage across the diodes for an incident wave."""
    b = incident - pair[BALANCE]
    key = bits(to_f32(abs(b) + (pair[LOG_K] + OMEGA_SHIFT))) >> (MANTISSA_BITS - ROW_BITS)
    row = omega[min(max(key - (EXPONENT_BIAS << ROW_BITS), 0), ROWS - 1)]
    w, conducting, blocking = row[LOG_OMEGA] - pair[LOG_K], row[OMEGA], pair[K_SQUARED] * row[INVERSE_OMEGA]
    w -= (w + conducting - blocking - abs(b)) / (1 + conducting + blocking)
    return pair[OFFSET] + math.copysign(w, b)
