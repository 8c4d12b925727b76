"""Stereo oversampling by 2, 4 or 8 through polyphase half-band IIR filters.

    H(z) = (A₀(z²) + z⁻¹·A₁(z²)) / 2, where each branch A is four all-passes (c + z⁻¹) / (1 + c·z⁻¹)

Each stage doubles or halves the rate, and both branches run at the lower one. It is flat to 0.48 of the lower
rate and 80 dB down from 0.52. Up and down together are flat, with about three frames of delay at 2x and five
at 8x: too little to declare, but a dry signal that is mixed back in must take the same path. The design is
Valenzuela and Constantinides's (1983).

A branch runs as its partial fractions, A(z) = d + Σ r·z⁻¹ / (1 + c·z⁻¹). No term then waits for another, so
one vector holds them all, for both branches and both channels. Frames are taken two at a time, so that the
terms wait for their own last values half as often.

Oversampled audio is interleaved (left, right, left, ...) in a `scratch(OVERSAMPLED_SIZE)`.
"""

import math
from typing import Any

import numpy as np

from engine import LANES, Choice, Span, State, kernel
from engine.api.simd import (
    evens,
    high_half,
    interleave,
    join,
    load,
    low_half,
    multiply_add,
    odds,
    shuffle,
    splat,
    store,
    vector,
)
from engine.api.sizes import MAX_FRAMES

MAX_STAGES = 3
OVERSAMPLED_SIZE = (2 * MAX_FRAMES << MAX_STAGES) + 2 * LANES
"""Floats for one call at the highest rate, with room for a vector to run past the end."""

SECTIONS = 4
"""All-passes in each of the two branches."""
QUAD = 4
"""The lanes of a term: left and right of one branch, then of the other."""
STAGE_SIZE = SECTIONS * QUAD
STATE_SIZE = MAX_STAGES * STAGE_SIZE
TRANSITION = 0.02
"""The gap from pass band to stop band, as a fraction of the higher rate."""


def half_band_coefficients(count: int, transition: float) -> tuple[float, ...]:
    """The all-pass coefficients of an elliptic half-band filter, rising; the branches take them in turn."""
    selectivity = math.tan((1 - 2 * transition) * math.pi / 4) ** 2
    root = (1 - selectivity**2) ** 0.25
    half = (1 - root) / (1 + root) / 2
    nome = half + 2 * half**5 + 15 * half**9 + 150 * half**13
    angle = np.arange(1, count + 1) * math.pi / (2 * count + 1)
    # Jacobi's elliptic sine as a ratio of theta series, which six terms exhaust.
    above = sum((-1) ** m * nome ** (m * (m + 1)) * np.sin((2 * m + 1) * angle) for m in range(6))
    below = sum((-1) ** m * nome ** (m * m) * np.cos(2 * m * angle) for m in range(1, 6))
    square = (nome**0.25 * above / (0.5 + below)) ** 2
    damping = np.sqrt((1 - square * selectivity) * (1 - square / selectivity)) / (1 + square)
    return tuple(map(float, (1 - damping) / (1 + damping)))


def compute_residue(coefficients: tuple[float, ...], index: int) -> float:
    """The r that goes with one all-pass, among those of its branch."""
    c = coefficients[index]
    others = (other for other in coefficients[index % 2 :: 2] if other != c)
    return (1 - c * c) * math.prod((other * c - 1) / (c - other) for other in others)


COEFFICIENTS = half_band_coefficients(2 * SECTIONS, TRANSITION)
RESIDUES = tuple(compute_residue(COEFFICIENTS, index) for index in range(2 * SECTIONS))
DIRECT_GAINS = math.prod(COEFFICIENTS[::2]), math.prod(COEFFICIENTS[1::2])
DELAYED_GAINS = sum(RESIDUES[::2]), sum(RESIDUES[1::2])
"""Each branch's impulse response starts with its direct gain, and then this."""


def oversample_choice(default: int) -> Choice:
    """The `oversample` option. Its index, which the kernel gets, is the number of stages."""
    factors = (1 << stages for stages in range(MAX_STAGES + 1))
    return Choice(*factors, default=default, help="Higher costs more CPU and leaves less aliasing")


def resampler_state() -> State:
    """The state of one `upsample` or one `downsample`."""
    return State(np.float32, STATE_SIZE)


@kernel
def _spread(numbers: Any, index: int) -> Any:
    """One branch's number in the first two lanes, and the other's, which is beside it, in the last two."""
    first, second = numbers[index], numbers[index ^ 1]
    return vector(first, first, second, second)


@kernel
def _spread_terms(numbers: Any, first: int) -> Any:
    early = join(_spread(numbers, first), _spread(numbers, first + 2))
    return join(early, join(_spread(numbers, first + 4), _spread(numbers, first + 6)))


@kernel
def _add_halves(x: Any) -> Any:
    return low_half(x) + high_half(x)


@kernel
def _step_branches(x: Any, taps: Any, first_branch: int) -> Any:
    """One frame through both branches: their outputs, and the next taps."""
    terms = _add_halves(_add_halves(_spread_terms(RESIDUES, first_branch) * taps))
    taps = join(join(x, x), join(x, x)) - _spread_terms(COEFFICIENTS, first_branch) * taps
    return terms + _spread(DIRECT_GAINS, first_branch) * x, taps


@kernel
def _step_twice(first: Any, second: Any, taps: Any, first_branch: int) -> Any:
    """`_step_branches` for two frames, multiplied out. The outputs lie end to end."""
    c, r = _spread_terms(COEFFICIENTS, first_branch), _spread_terms(RESIDUES, first_branch)
    now, later = r, -r * c
    # Each half of the sum needs all four terms: two as they lie, and two swapped.
    swapped = shuffle(taps, taps, 4, 5, 6, 7, 0, 1, 2, 3, 12, 13, 14, 15, 8, 9, 10, 11)
    straight = shuffle(now, later, 0, 1, 2, 3, 20, 21, 22, 23, 8, 9, 10, 11, 28, 29, 30, 31)
    crossed = shuffle(now, later, 4, 5, 6, 7, 16, 17, 18, 19, 12, 13, 14, 15, 24, 25, 26, 27)
    terms = _add_halves(straight * taps + crossed * swapped)
    direct, delayed = _spread(DIRECT_GAINS, first_branch), _spread(DELAYED_GAINS, first_branch)
    first, second = join(first, first), join(second, second)
    terms += join(direct, delayed) * first + join(splat(0, direct), direct) * second
    return terms, multiply_add(c * c, taps, join(second, second) - c * join(first, first))


@kernel
def upsample(stereo: Span, oversampled: Span, state: Span, stages: int, frames: int) -> int:
    """Fills `oversampled` from two padded rows, such as a port, and returns how many floats that is."""
    size = 2 * frames << stages
    # The audio starts at the far end and each stage grows it towards the front, so one buffer will do.
    start = size - 2 * frames
    for i in range(0, frames, LANES):
        store(oversampled, start + 2 * i, interleave(load(stereo[0], i, LANES), load(stereo[1], i, LANES)))
    for stage in range(stages):
        taps = load(state, stage * STAGE_SIZE, STAGE_SIZE)
        for i in range(start, size - 2, 4):
            first, second = load(oversampled, i, 2), load(oversampled, i + 2, 2)
            pairs, taps = _step_twice(join(first, first), join(second, second), taps, 0)
            store(oversampled, 2 * i - size, pairs)
        if (frames << stage) & 1:
            last = load(oversampled, size - 2, 2)
            pair, taps = _step_branches(join(last, last), taps, 0)
            store(oversampled, size - QUAD, pair)
        store(state, stage * STAGE_SIZE, taps)
        start = 2 * start - size
    return size


@kernel
def downsample(oversampled: Span, out: Span, state: Span, stages: int, frames: int) -> None:
    """Brings oversampled audio back to the patch's rate, still interleaved. `out` may be `oversampled`."""
    for i in range(0, 0 if stages else 2 * frames, LANES):
        store(out, i, load(oversampled, i, LANES))
    source = oversampled
    for stage in range(stages - 1, -1, -1):
        taps = load(state, stage * STAGE_SIZE, STAGE_SIZE)
        size = 2 * frames << stage
        for i in range(0, size - 2, 4):
            pairs, taps = _step_twice(load(source, 2 * i, QUAD), load(source, 2 * i + QUAD, QUAD), taps, 1)
            store(out, i, 0.5 * _add_halves(shuffle(pairs, pairs, 0, 1, 4, 5, 2, 3, 6, 7)))
        if size & 2:
            pair, taps = _step_branches(load(source, 2 * size - QUAD, QUAD), taps, 1)
            store(out, size - 2, 0.5 * _add_halves(pair))
        store(state, stage * STAGE_SIZE, taps)
        source = out


@kernel
def deinterleave(interleaved: Span, stereo: Span, frames: int) -> None:
    """Writes interleaved audio to two padded rows, such as a port."""
    for i in range(0, frames, LANES):
        both = join(load(interleaved, 2 * i, LANES), load(interleaved, 2 * i + LANES, LANES))
        store(stereo[0], i, evens(both))
        store(stereo[1], i, odds(both))
