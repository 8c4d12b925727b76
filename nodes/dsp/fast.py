"""Approximations for sample loops. Each takes a float32 vector or a single number, and has no branch."""

import math

from engine import Vec, kernel
from engine.api.simd import bits, floor, from_bits, to_f32, to_int

OCTAVES_PER_DB = math.log2(10) / 20
MANTISSA_BITS, EXPONENT_BIAS = 23, 127
HALF_SQRT2_BITS = 0x3F3504F3
LN2 = math.log(2)


@kernel
def exp2(x: Vec) -> Vec:
    """2**x to 3e-7 of the result, and exactly 1 at 0. x is held within ±126."""
    clamped = min(max(x, -126.0), 126.0)
    whole = floor(clamped + 0.5)
    t = (clamped - whole) * LN2
    series = 1 + t * (1 + t * (1 / 2 + t * (1 / 6 + t * (1 / 24 + t * (1 / 120 + t * (1 / 720))))))
    return series * from_bits((to_int(whole) + EXPONENT_BIAS) << MANTISSA_BITS)


@kernel
def log2(x: Vec) -> Vec:
    """The base-2 logarithm to 2e-7 plus float32 rounding. Zero gives about -127."""
    exponent = (bits(x) - HALF_SQRT2_BITS) >> MANTISSA_BITS
    mantissa = from_bits(bits(x) - (exponent << MANTISSA_BITS))
    z = (mantissa - 1) / (mantissa + 1)
    square = z * z
    return to_f32(exponent) + (2 / LN2) * z * (1 + square * (1 / 3 + square * (1 / 5 + square * (1 / 7))))


@kernel
def from_db(decibels: Vec) -> Vec:
    """Decibels as a factor, to 1e-5 dB."""
    return exp2(decibels * OCTAVES_PER_DB)


@kernel
def to_db(factor: Vec) -> Vec:
    """A factor in decibels, to 1e-4 dB."""
    return log2(factor) * (1 / OCTAVES_PER_DB)


@kernel
def tanh(x: Vec) -> Vec:
    """The hyperbolic tangent to 1e-6: a minimax rational fit with a slope of exactly 1, held beyond ±8."""
    clamped = min(max(x, -8.0), 8.0)
    s = clamped * clamped
    numerator = 87144.8699 + s * (11268.1432 + s * (257.583729 + s))
    denominator = 87144.8699 + s * (40316.3642 + s * (2077.16745 + s * (20.8551036 + s * 0.0215530402)))
    return min(max(clamped * numerator / denominator, -1.0), 1.0)


@kernel
def sine(cycles: Vec) -> Vec:
    """sin(2π·cycles) to 4e-7."""
    centred = cycles - floor(cycles + 0.5)
    x = 2 * math.pi * max(min(centred, 0.5 - centred), -0.5 - centred)
    s = x * x
    return x * (1 - s * (1 / 6 - s * (1 / 120 - s * (1 / 5040 - s * (1 / 362880 - s * (1 / 39916800))))))
