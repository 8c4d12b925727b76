"""Finds a splice point by normalized cross-correlation, so that a jump in time is no jump in phase."""

from engine import LANES, Span, kernel
from engine.api.simd import scratch, splat, sqrt, store
from nodes.dsp.delays import ring_buffer

WINDOW_SECONDS = 0.016
"""A whole period of the lowest note of a seven-string guitar."""
TAPS = 128
"""Samples compared, spread over the window. Skipping the rest cannot move the peak for a steady note."""

QUIET_ENERGY = TAPS * 1e-12
LONG_JUMP_BONUS = 0.02
"""Every period of a steady note fits equally well. The longest jump is the one needed least often."""


@kernel
def find_best_jump(
    line: Span, clock: int, direction: int, shortest: int, longest: int, scores: Span, rate: float
) -> tuple[float, float]:
    """The distance from `clock`, later (1) or earlier (-1), at which the waveform so far looks most alike.

    Also gives the correlation, from 0 to 1. `scores` has room for each distance, and a vector more.
    """
    stride = max(int(WINDOW_SECONDS * rate / TAPS), 1)
    pattern, pattern_energy = scratch(TAPS), 0.0
    for tap in range(TAPS):
        pattern[tap] = ring_buffer.read(line, clock - tap * stride)[0]
        pattern_energy += pattern[tap] * pattern[tap]
    if pattern_energy < QUIET_ENERGY:
        return float(longest), 0.0

    nearest, count = min(direction * shortest, direction * longest), longest - shortest + 1
    for first in range(0, count, LANES):
        product = energy = splat(0, LANES)
        for tap in range(TAPS):
            candidates = ring_buffer.read(line, clock + nearest + first - tap * stride)
            product += pattern[tap] * candidates
            energy += candidates * candidates
        store(scores, first, product / (sqrt(energy + QUIET_ENERGY) * sqrt(pattern_energy)))

    jump, correlation, best = float(longest), 0.0, 0.0
    for index in range(1, count - 1):
        before, score, after = scores[index - 1], scores[index], scores[index + 1]
        if before < score and score >= after:
            # The top of the parabola through the peak and its neighbours.
            shift = 0.5 * (after - before) / ((score - before) + (score - after))
            distance, height = abs(nearest + index + shift), score + 0.25 * (after - before) * shift
            merit = height * (1 + LONG_JUMP_BONUS * distance / (longest - shortest))
            if merit > best:
                jump, correlation, best = distance, min(height, 1.0), merit
    return jump, correlation
