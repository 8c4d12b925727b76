"""Stereo oversampling by 2, 4 or 8 through polyphase half-band IIR filters.

    H(z) = (A₀(z²) + z⁻¹·A₁(z²)) / 2, where each branch A is four all-passes (c + z⁻¹) / (1 + c·z⁻¹)

Each stage doubles or halves the rate, and both branches run at the lower one. It is flat to 0.48 of the lower
rate and 80 dB down from 0.52. Up and down together are flat, with about three frames of delay at 2x and five
at 8x: too little to declare, but a dry signal that is mixed back in must take the same path. The design is
Valenzuela and Constantinides's (1983).

Oversampled audio is interleaved (left, right, left, ...) in a `scratch(OVERSAMPLED_SIZE)`.
"""

import math
from typing import Any

import numpy as np

from engine import LANES, Choice, Span, State, kernel
from engine.api.simd import evens, high_half, interleave, join, load, low_half, odds, store, vector
from engine.api.sizes import MAX_FRAMES

MAX_STAGES = 3
OVERSAMPLED_SIZE = (2 * MAX_FRAMES << MAX_STAGES) + 2 * LANES
"""Floats for one call at the highest rate, with room for a vector to run past the end."""

SECTIONS = 4
"""All-passes in each of the two branches."""
QUAD = 4
"""The lanes of the filter: left and right of one branch, then of the other."""
STAGE_SIZE = (SECTIONS + 1) * QUAD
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


COEFFICIENTS = half_band_coefficients(2 * SECTIONS, TRANSITION)


def oversample_choice(default: int) -> Choice:
    """The `oversample` option. Its index, which the kernel gets, is the number of stages."""
    factors = (1 << stages for stages in range(MAX_STAGES + 1))
    return Choice(*factors, default=default, help="Higher costs more CPU and leaves less aliasing")


def resampler_state() -> State:
    """The state of one `upsample` or one `downsample`."""
    return State(np.float32, STATE_SIZE)


@kernel
def _load_state(state: Span) -> Any:
    return (
        load(state, 0, QUAD),
        load(state, QUAD, QUAD),
        load(state, 2 * QUAD, QUAD),
        load(state, 3 * QUAD, QUAD),
        load(state, 4 * QUAD, QUAD),
    )


@kernel
def _store_state(state: Span, taps: Any) -> None:
    for tap in range(SECTIONS + 1):
        store(state, tap * QUAD, taps[tap])


@kernel
def _all_pass(section: int, x: Any, last_x: Any, last_y: Any) -> Any:
    first, second = COEFFICIENTS[2 * section], COEFFICIENTS[2 * section + 1]
    coefficient = vector(first, first, second, second)
    return (last_x + coefficient * x) - coefficient * last_y


@kernel
def _step_branches(x: Any, taps: Any) -> Any:
    """One frame through both branches: the input and each section's output, given those of the last frame."""
    a = _all_pass(0, x, taps[0], taps[1])
    b = _all_pass(1, a, taps[1], taps[2])
    c = _all_pass(2, b, taps[2], taps[3])
    return x, a, b, c, _all_pass(3, c, taps[3], taps[4])


@kernel
def upsample(stereo: Span, oversampled: Span, state: Span, stages: int, frames: int) -> int:
    """Fills `oversampled` from two padded rows, such as a port, and returns how many floats that is."""
    size = 2 * frames << stages
    # The audio starts at the far end and each stage grows it towards the front, so one buffer will do.
    start = size - 2 * frames
    for i in range(0, frames, LANES):
        store(oversampled, start + 2 * i, interleave(load(stereo[0], i, LANES), load(stereo[1], i, LANES)))
    for stage in range(stages):
        taps = _load_state(state[stage * STAGE_SIZE :])
        for i in range(start, size, 2):
            frame = load(oversampled, i, 2)
            taps = _step_branches(join(frame, frame), taps)
            store(oversampled, 2 * i - size, taps[SECTIONS])
        _store_state(state[stage * STAGE_SIZE :], taps)
        start = 2 * start - size
    return size


@kernel
def downsample(oversampled: Span, out: Span, state: Span, stages: int, frames: int) -> None:
    """Brings oversampled audio back to the patch's rate, still interleaved. `out` may be `oversampled`."""
    for i in range(0, 0 if stages else 2 * frames, LANES):
        store(out, i, load(oversampled, i, LANES))
    source = oversampled
    for stage in range(stages - 1, -1, -1):
        taps = _load_state(state[stage * STAGE_SIZE :])
        for i in range(frames << stage):
            pair = load(source, QUAD * i, QUAD)
            taps = _step_branches(join(high_half(pair), low_half(pair)), taps)
            store(out, 2 * i, (low_half(taps[SECTIONS]) + high_half(taps[SECTIONS])) * 0.5)
        _store_state(state[stage * STAGE_SIZE :], taps)
        source = out


@kernel
def deinterleave(interleaved: Span, stereo: Span, frames: int) -> None:
    """Writes interleaved audio to two padded rows, such as a port."""
    for i in range(0, frames, LANES):
        both = join(load(interleaved, 2 * i, LANES), load(interleaved, 2 * i + LANES, LANES))
        store(stereo[0], i, evens(both))
        store(stereo[1], i, odds(both))
