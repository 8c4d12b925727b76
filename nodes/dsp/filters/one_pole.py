"""A one-pole low-pass that filters a whole vector of successive samples at once.

    y[n] = (1 − a)·x[n] + a·y[n − 1]

Each output seems to wait for the last, but the recursion unrolls into a sum of a^k·x[n − k], which is a
prefix scan. Add to the vector a copy of itself that is one lane later and scaled by a. Do the same with 2, 4
and 8 lanes, scaled by a², a⁴ and a⁸, and every lane holds the sum over all the lanes before it. The last
output of the vector before then enters each lane through its own power of a.

A filter's coefficients are a row of `SIZE` float32: a, a², … a^16, and then 1 − a.
"""

import math

from engine import LANES, Span, Vec, kernel
from engine.api.simd import lane_numbers, load, select, slide, splat, sqrt, store, to_f32, to_f64

GAIN = LANES
SIZE = LANES + 1


@kernel
def set_pole(coefficients: Span, pole: float) -> None:
    """Tunes it by its pole, from 0 (open) towards 1."""
    rounded = to_f32(pole)
    powers, factor = to_f64(splat(rounded, LANES)), to_f64(rounded)
    for bit in range(4):
        powers = select((lane_numbers(LANES) & (1 << bit)) != 0, powers * factor, powers)
        factor *= factor
    store(coefficients, 0, powers)
    coefficients[GAIN] = 1 - rounded


@kernel
def pole_for_variance(variance: Vec) -> Vec:
    """The pole a whose impulse response has this variance, a / (1 − a)², in frames squared.

    The power gain is then 1 / (1 + variance·(2 sin ω/2)²).
    """
    return 2 * variance / (2 * variance + 1 + sqrt(4 * variance + 1))


@kernel
def pole_for_cutoff(cutoff: float, rate: float) -> float:
    """The pole that puts it 3 dB down at `cutoff` Hz."""
    chord = 2 * math.sin(math.pi * min(cutoff / rate, 0.5))
    return pole_for_variance(1 / (chord * chord))


@kernel
def set_cutoff(coefficients: Span, cutoff: float, rate: float) -> None:
    """Tunes it to be 3 dB down at `cutoff` Hz."""
    set_pole(coefficients, pole_for_cutoff(cutoff, rate))


@kernel
def scan_from_rest(x: Vec, coefficients: Span) -> Vec:
    """y[n] = x[n] + a·y[n-1], with nothing before the first lane. No lane affects an earlier one."""
    # Given a literal zero to slide in, LLVM picks x86's expand instruction, which on AMD waits for whatever
    # its register held before, and so chains independent filters together.
    zeros = splat(0 * coefficients[0], x)
    x += coefficients[0] * slide(zeros, x, 15)
    x += coefficients[1] * slide(zeros, x, 14)
    x += coefficients[3] * slide(zeros, x, 12)
    return x + coefficients[7] * slide(zeros, x, 8)


@kernel
def prefix_scan(x: Vec, coefficients: Span, last: float) -> Vec:
    """`scan_from_rest`, where `last` came before the first lane."""
    return scan_from_rest(x, coefficients) + last * load(coefficients, 0, LANES)


@kernel
def low_pass(x: Vec, count: int, coefficients: Span, states: Span, index: int) -> Vec:
    """Filters the first `count` lanes with unity gain at DC, remembering the last in `states[index]`."""
    y = prefix_scan(x * coefficients[GAIN], coefficients, states[index])
    states[index] = y[count - 1]
    return y


@kernel
def set_high_pass_cutoff(coefficients: Span, cutoff: float, rate: float) -> None:
    """Tunes `high_pass` to be 3 dB down at `cutoff` Hz."""
    set_cutoff(coefficients, cutoff * math.sqrt(math.sqrt(2) - 1), rate)


@kernel
def high_pass(x: Vec, count: int, coefficients: Span, states: Span) -> Vec:
    """Two high-passes in a row, for 12 dB an octave, with unity gain at the top. Takes two states."""
    for stage in range(2):
        x = (x - low_pass(x, count, coefficients, states, stage)) * (0.5 + 0.5 / coefficients[0])
    return x
