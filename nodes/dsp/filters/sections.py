"""Runs a two-pole section over stereo pairs, in place. A node keeps a `State(float, SECTION_SIZE)` for each.

A recursive filter is slow because each frame waits for the last. But it is linear, so it has a block
state-space form. For a block of four inputs x and the two states s before it:

    y  = T·x + O·s      T holds the impulse response, and O the output that a unit of each state gives
    s' = B·x + A·s      B and A hold the states that each input and each state leave after the block

Only the second line waits for the block before, and there is no latency. `tune` finds the matrices and `run`
applies them. While a knob moves they would never be used twice, so `process` then designs a filter for each
frame and steps through them.
"""

from typing import Any

from engine import LANES, MAX_FRAMES, Ports, Span, Vec, kernel
from engine.api.simd import (
    join,
    lane_numbers,
    largest,
    load,
    scratch64,
    shuffle,
    splat,
    store,
    vector64,
)
from nodes.dsp.filters.two_pole import design, first_lanes, integrate, respond, step
from nodes.dsp.layout import RowLayout

BLOCK = 4
"""Frames in a block. A longer one needs more multiplications, and a shorter one waits on its states."""
QUAD = 4
"""Lanes in a vector: two frames in stereo, or the two states."""

# The fields of a section. The matrices and states hold each number twice, for left and right. O and A are
# each in two parts: one for the states as they lie, and one for them swapped.
_fields = RowLayout()
IMPULSE_RESPONSE = _fields.add(2 + 2 * BLOCK + 2)  # T: a frame of zeros, the impulse response, and padding
OUTPUT_MATRIX = _fields.add(2 * 2 * BLOCK)  # O
INPUT_MATRIX = _fields.add(QUAD * BLOCK)  # B
STATE_MATRIX = _fields.add(3 * QUAD)  # A, with the band's half of its second part again
BAND_STATE = _fields.add(2)
LOW_STATE = _fields.add(2)
SETTINGS = _fields.add(4)  # the shape, frequency, gain and Q that the matrices are for
DESIGN = _fields.add(8)  # what `two_pole.design` gave, padded to whole vectors
SECTION_SIZE = _fields.size

STATES = BAND_STATE
"""Both states as one vector."""


@kernel
def _stored_design(section: Span) -> tuple[Any, Any]:
    numbers = section[DESIGN:]
    return (numbers[0], numbers[1], numbers[2]), (numbers[3], numbers[4], numbers[5])


@kernel(inline=False)
def _compute_matrices(
    section: Span, shape: int, frequency: float, gain: float, q: float, rate: float
) -> None:
    coefficients, weights = design(shape, splat(frequency, 1), splat(gain, 1), splat(q, 1), rate)
    for index, number in enumerate(coefficients + weights):
        section[DESIGN + index] = number[0]
    numbers, mix = _stored_design(section)
    # Three trials side by side: an impulse, a unit of the band state, and a unit of the low state.
    x, band, low = vector64(1, 0, 0, 0), vector64(0, 1, 0, 0), vector64(0, 0, 1, 0)
    for frame in range(BLOCK):
        y, band, low = step(band, low, x, numbers, mix)
        x = splat(0, x)
        store(section, IMPULSE_RESPONSE + 2 + 2 * frame, shuffle(y, y, 0, 0))
        store(section, OUTPUT_MATRIX + 2 * frame + 2 * BLOCK * (frame & 1), shuffle(y, y, 1, 1))
        store(section, OUTPUT_MATRIX + 2 * frame + 2 * BLOCK * (~frame & 1), shuffle(y, y, 2, 2))
        store(section, INPUT_MATRIX + QUAD * (BLOCK - 1 - frame), shuffle(band, low, 0, 0, 4, 4))
    store(section, STATE_MATRIX, shuffle(band, low, 1, 1, 6, 6, 2, 2, 5, 5, 2, 2, 0, 0))


@kernel
def tune(section: Span, shape: int, frequency: float, gain: float, q: float, rate: float) -> None:
    """Makes a section ready to `run` as one of the `two_pole` shapes. Costs nothing if it is already."""
    settings = vector64(shape, frequency, gain, q)
    if largest(settings != load(section, SETTINGS, settings)):
        store(section, SETTINGS, settings)
        _compute_matrices(section, shape, frequency, gain, q, rate)


@kernel
def _load_four(span: Span, first: int, stride: int, like: Vec) -> Any:
    return (
        load(span, first, like),
        load(span, first + stride, like),
        load(span, first + 2 * stride, like),
        load(span, first + 3 * stride, like),
    )


@kernel
def _repeat(pair: Vec) -> Vec:
    return join(pair, pair)


@kernel(inline=False)
def _run_blocks(section: Span, pairs: Span, frames: int) -> None:
    states, pair = load(section, STATES, QUAD), load(section, STATES, 2)
    t, o = _load_four(section, IMPULSE_RESPONSE, 2, states), _load_four(section, OUTPUT_MATRIX, QUAD, states)
    b, a = _load_four(section, INPUT_MATRIX, QUAD, states), _load_four(section, STATE_MATRIX, QUAD, states)
    swapped = shuffle(states, states, 2, 3, 0, 1)
    for i in range(0, 2 * frames, 2 * BLOCK):
        x = _load_four(pairs, i, 2, pair)
        x0, x1, x2, x3 = _repeat(x[0]), _repeat(x[1]), _repeat(x[2]), _repeat(x[3])
        early, late = t[1] * x0 + t[0] * x1, t[3] * x0 + t[2] * x1 + t[1] * x2 + t[0] * x3
        store(pairs, i, early + o[0] * states + o[2] * swapped)
        store(pairs, i + QUAD, late + o[1] * states + o[3] * swapped)
        partial = b[0] * x0 + b[1] * x1 + b[2] * x2 + b[3] * x3 + a[0] * states
        # The band state is worked out twice. To swap the halves of one vector, LLVM picks an instruction
        # that on AMD is twice as slow as the one that takes halves from two.
        states, band = partial + a[1] * swapped, partial + a[2] * swapped
        swapped = shuffle(states, band, 2, 3, 4, 5)
    store(section, STATES, states)


@kernel
def _step_in_place(
    pairs: Span, frame: int, band: Vec, low: Vec, coefficients: Any, weights: Any
) -> tuple[Vec, Vec]:
    y, band, low = step(band, low, load(pairs, 2 * frame, 2), coefficients, weights)
    store(pairs, 2 * frame, y)
    return band, low


@kernel
def run(section: Span, pairs: Span, frames: int) -> None:
    """Filters with the settings of the last `tune`."""
    in_blocks = frames & -BLOCK
    if in_blocks:
        _run_blocks(section, pairs, in_blocks)
    if in_blocks < frames:
        coefficients, weights = _stored_design(section)
        band, low = load(section, BAND_STATE, 2), load(section, LOW_STATE, 2)
        for i in range(in_blocks, frames):
            band, low = _step_in_place(pairs, i, band, low, coefficients, weights)
        store(section, STATES, join(band, low))


@kernel
def run_sample(section: Span, channel: int, x: float) -> float:
    """As `run`, for one sample of one channel."""
    bands, lows = section[BAND_STATE:LOW_STATE], section[LOW_STATE:SETTINGS]
    coefficients, weights = _stored_design(section)
    y, bands[channel], lows[channel] = step(bands[channel], lows[channel], x, coefficients, weights)
    return y


@kernel(inline=False)
def _sweep(section: Span, pairs: Span, frames: int, shape: int, knobs: Any, rate: float) -> None:
    frequency, gain, q = knobs
    rows = scratch64(6, MAX_FRAMES)
    for i in range(0, frames, LANES):
        tunings, mixes = design(
            shape, load(frequency, i, LANES), load(gain, i, LANES), load(q, i, LANES), rate
        )
        for index, numbers in enumerate(tunings + mixes):
            store(rows[index], i, numbers)
    band, low = load(section, BAND_STATE, 2), load(section, LOW_STATE, 2)
    for i in range(frames):
        coefficients, weights = (rows[0, i], rows[1, i], rows[2, i]), (rows[3, i], rows[4, i], rows[5, i])
        band, low = _step_in_place(pairs, i, band, low, coefficients, weights)
    store(section, STATES, join(band, low))


@kernel
def _run_frame(section: Span, pairs: Span, shape: int, knobs: Any, rate: float) -> None:
    """One turn of a feedback loop. Where that is fused, steady knobs are designed for once in a block."""
    frequency, gain, q = knobs
    tunings, mixes = design(shape, load(frequency, 0, 1), load(gain, 0, 1), load(q, 0, 1), rate)
    x, band, low = load(pairs, 0, 2), load(section, BAND_STATE, 2), load(section, LOW_STATE, 2)
    store(pairs, 0, respond(band, low, x, first_lanes(tunings), first_lanes(mixes)))
    band, low = integrate(band, low, x, first_lanes(tunings))
    store(section, BAND_STATE, band)
    store(section, LOW_STATE, low)


@kernel(inline=False)
def _any_varies(knobs: Any, frames: int) -> bool:
    frequency, gain, q = knobs
    varies = lane_numbers(LANES) < 0
    for i in range(0, frames, LANES):
        differs = (load(frequency, i, LANES) != frequency[0]) | (load(gain, i, LANES) != gain[0])
        varies |= (differs | (load(q, i, LANES) != q[0])) & (lane_numbers(LANES) < frames - i)
    return largest(varies)


@kernel
def process(io: Ports, section: Span, pairs: Span, shape: int, knobs: Any) -> None:
    """Filters with a setting for each frame. `knobs` is the spans (frequency, gain, Q)."""
    if io.frames == 1:
        _run_frame(section, pairs, shape, knobs, io.rate)
    elif io.moving and _any_varies(knobs, io.frames):
        _sweep(section, pairs, io.frames, shape, knobs, io.rate)
    else:
        frequency, gain, q = knobs
        tune(section, shape, frequency[0], gain[0], q[0], io.rate)
        run(section, pairs, io.frames)


@kernel
def scale_knob(knob: Span, factor: float, scaled: Span, frames: int) -> None:
    """Derives one of the spans that `process` takes from a SIGNAL parameter."""
    for i in range(0, frames, LANES):
        store(scaled, i, factor * load(knob, i, LANES))


@kernel
def reset(section: Span) -> None:
    """Clears the states, so that the section stops ringing."""
    section[STATES:SETTINGS] = 0
