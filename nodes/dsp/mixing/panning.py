"""Gain laws for panning and crossfading. Each takes a float32 vector."""

import math

from engine import Vec, kernel
from engine.api.simd import select
from nodes.dsp import fast


@kernel
def equal_power(fraction: Vec) -> Vec:
    """A quarter of a sine, from exactly 0 to exactly 1. Its square and that of `1 - fraction` sum to 1."""
    return select(fraction >= 1, fraction, fast.sine(fraction * 0.25))


@kernel
def pan_gain(towards: Vec) -> Vec:
    """One side's gain, for a pan from -1 (away) to 1 (towards): constant power, and exactly 1 at 0."""
    return select(towards == 0, towards + 1, math.sqrt(2) * equal_power(0.5 + 0.5 * towards))
