"""The trapezoidal state-variable filter, and the Audio EQ Cookbook's responses as mixes of its outputs.

With g = tan(π·f/rate), damping k = 1/Q, and the two integrator states s₁ and s₂:

    hp = (x − (k + g)·s₁ − s₂) / (1 + g·(g + k))
    bp = g·hp + s₁        s₁ ← 2·bp − s₁
    lp = g·bp + s₂        s₂ ← 2·lp − s₂

The code calls the states `band` and `low`, and folds these lines into one update of both. Whatever the
tuning, a step never adds to their energy unless there is input, so the filter stays stable however fast it is
swept. A direct-form biquad does not, and it also loses precision at low frequencies. See Zavalishin, The Art
of VA Filter Design, chapter 4, and Simper, Linear Trapezoidal Integrated SVF.
"""

import math
from typing import Any

from engine import LOG, SIGNAL, Param, Vec, kernel
from engine.api.simd import splat, sqrt, to_f64
from nodes.dsp import fast
from nodes.dsp.mixing.blend import smoothstep

SHAPES = (
    "lowpass",
    "highpass",
    "bandpass",
    "bandpass_skirt",
    "notch",
    "allpass",
    "peak",
    "low_shelf",
    "high_shelf",
)
LOWPASS, HIGHPASS, BANDPASS, BANDPASS_SKIRT, NOTCH, ALLPASS, PEAK, LOW_SHELF, HIGH_SHELF = range(len(SHAPES))
LOW_CUT = len(SHAPES)
"""A high-pass that fades away as it is turned down to `MIN_HZ`."""
FIRST_ORDER_HIGHPASS = LOW_CUT + 1
"""6 dB an octave: of two equal poles, a zero cancels one."""

MIN_HZ = 20
LOW_CUT_FADE_HZ = 5
BUTTERWORTH_Q = math.sqrt(0.5)
"""The highest Q at which a pass filter or a shelf has no bump."""

MAX_NORMALIZED_FREQUENCY = 0.45
"""Of the sample rate. Nearer to half of it, the cookbook's shapes are squeezed out of recognition."""

SWEEP_SECONDS = 0.1
"""Thrown across its range any faster, a resonant filter carries its ringing up with it, and chirps."""


def frequency_knob(
    default: float, help: str, range: tuple[float, float] = (MIN_HZ, 20000), main: bool = False
) -> Param:
    """A filter's corner or centre."""
    return Param(
        default,
        range=range,
        unit="Hz",
        taper=LOG,
        pace=SIGNAL,
        travel_time=SWEEP_SECONDS,
        main=main,
        help=help,
    )


@kernel
def prewarp(normalized_frequency: Vec) -> Vec:
    """tan(π·f/rate), to 1e-5 of itself up to 0.49 of the rate: Lambert's continued fraction."""
    x = normalized_frequency * math.pi
    square = x * x
    above = 135135 - square * (17325 - square * (378 - square))
    return x * above / (135135 - square * (62370 - square * (3150 - square * 28)))


@kernel
def compute_coefficients(g: Vec, damping: Vec) -> tuple[Vec, Vec, Vec]:
    """What `integrate` needs, from the prewarped cutoff and 1/Q: (band kept, coupling, low gained)."""
    coupling = 2 * g / (1 + g * (g + damping))
    return 1 - to_f64(coupling * (g + damping)), to_f64(coupling), to_f64(coupling * g)


@kernel
def integrate(band: Vec, low: Vec, x: Vec, coefficients: Any) -> tuple[Vec, Vec]:
    """The two states a frame later. The band-pass and low-pass outputs are their means over the frame."""
    kept, coupling, gained = coefficients
    # Written out so that only two multiplications stand between one frame's states and the next's.
    return coupling * x + kept * band - coupling * low, gained * x + coupling * band + (1 - gained) * low


@kernel
def design(shape: int, frequency: Vec, gain: Vec, q: Vec, rate: float) -> tuple[Any, Any]:
    """A cookbook filter, as its coefficients and the weights of the input, the band-pass and the low-pass."""
    g, damping = prewarp(min(frequency * (1 / rate), MAX_NORMALIZED_FREQUENCY)), 1 / q
    none, one = splat(0, q), splat(1, q)
    if shape == LOWPASS:
        weights = none, none, one
    elif shape == HIGHPASS:
        weights = one, -damping, -one
    elif shape == BANDPASS:
        weights = none, damping, none
    elif shape == BANDPASS_SKIRT:
        weights = none, one, none
    elif shape == FIRST_ORDER_HIGHPASS:
        damping, weights = 2 * one, (one, -one, -one)
    elif shape == NOTCH:
        weights = one, -damping, none
    elif shape == ALLPASS:
        weights = one, -2 * damping, none
    elif shape == LOW_CUT:
        amount = smoothstep(min((frequency - MIN_HZ) * (1 / LOW_CUT_FADE_HZ), 1.0))
        weights = one, -damping * amount, -amount
    else:
        root = fast.from_db(gain * 0.5)
        factor = root * root
        if shape == PEAK:
            damping /= root
            weights = one, damping * (factor - 1), none
        elif shape == LOW_SHELF:
            g /= sqrt(root)
            weights = one, damping * (root - 1), factor - 1
        else:
            g *= sqrt(root)
            weights = factor, damping * (root - factor), 1 - factor
    return compute_coefficients(g, damping), (to_f64(weights[0]), to_f64(weights[1]), to_f64(weights[2]))


@kernel
def step(band: Vec, low: Vec, x: Vec, coefficients: Any, weights: Any) -> tuple[Vec, Vec, Vec]:
    """One frame of a designed filter: its output, and its two new states."""
    next_band, next_low = integrate(band, low, x, coefficients)
    outputs = weights[1] * (band + next_band) + weights[2] * (low + next_low)
    return weights[0] * x + 0.5 * outputs, next_band, next_low


@kernel
def compute_output_weights(coefficients: Any, weights: Any) -> tuple[Vec, Vec, Vec]:
    """What the input and the two states before a frame each add to the output of `step`."""
    kept, coupling, gained = coefficients
    of_band, of_low = 0.5 * weights[1], 0.5 * weights[2]
    direct = weights[0] + of_band * coupling + of_low * gained
    from_band, from_low = of_band * (1 + kept) + of_low * coupling, of_low * (2 - gained) - of_band * coupling
    return direct, from_band, from_low


@kernel
def respond(band: Vec, low: Vec, x: Vec, coefficients: Any, weights: Any) -> Vec:
    """The output of `step`, one multiply-add after the input, for a feedback loop that waits on it."""
    direct, from_band, from_low = compute_output_weights(coefficients, weights)
    return direct * x + (from_band * band + from_low * low)


@kernel
def first_lanes(vectors: Any) -> tuple[float, float, float]:
    """Coefficients or weights as plain numbers."""
    return vectors[0][0], vectors[1][0], vectors[2][0]
