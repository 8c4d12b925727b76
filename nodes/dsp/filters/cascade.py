"""Runs four or six tuned `sections` at once, faster than they run one by one.

A vector holds two sections in stereo, one from each of two chains. With that many recursions in flight none
has to be unrolled in time, so each can take the form with the fewest multiplications, direct form II:

    w = x + trace·w₁ − determinant·w₂        y = gain·(x + first·w₁ + second·w₂)

The gains of a chain are applied together at its end. A section's two states are a linear function of w₁ and
w₂, and are converted on the way in and out, so any call may use either this or `sections.process`. In float64
that loses about 1e-10 at the lowest frequencies.
"""

from typing import Any

from engine import Span, Vec, kernel
from engine.api.simd import (
    high_half,
    join,
    lane_numbers,
    load,
    low_half,
    multiply_add,
    scratch64,
    select,
    splat,
    store,
)
from nodes.dsp.filters.pairs import PAIRS_SIZE
from nodes.dsp.filters.sections import BAND_STATE, DESIGN, LOW_STATE, QUAD
from nodes.dsp.filters.two_pole import compute_output_weights
from nodes.dsp.layout import RowLayout

MAX_CHAIN = 3
LAG = 8
"""Frames by which the second half of a series trails the first, so that it never waits for its input."""
MARGIN = 2 * LAG
PADDED_SIZE = MARGIN + PAIRS_SIZE + MARGIN
"""The size of the `scratch64` for `run_series`, whose pairs start at `MARGIN`."""

# The fields of a stage, which is one section of each chain.
_fields = RowLayout()
TRACE, DETERMINANT, FIRST, SECOND = (_fields.add(QUAD) for _ in range(4))
TO_STATES = _fields.add(3 * QUAD)  # band = u·(w₁ − w₂), low = v·w₁ + t·w₂, as u, v and t
W1, W2 = _fields.add(QUAD), _fields.add(QUAD)
STAGE_SIZE = _fields.size
STATE_LANES = 2 * QUAD


@kernel
def _load_both(one: Span, other: Span, field: int) -> Vec:
    return join(load(one, field, 2), load(other, field, 2))


@kernel
def _store_both(one: Span, other: Span, field: int, both: Vec) -> None:
    store(one, field, low_half(both))
    store(other, field, high_half(both))


@kernel
def _load_design(one: Span, other: Span, first: int) -> Any:
    like = load(one, 0, 2)
    return (
        join(splat(one[first], like), splat(other[first], like)),
        join(splat(one[first + 1], like), splat(other[first + 1], like)),
        join(splat(one[first + 2], like), splat(other[first + 2], like)),
    )


@kernel
def _enter(stage: Span, one: Span, other: Span, gain_before: Vec) -> Vec:
    """Fills a stage from its two sections, and returns the gain that is left out up to its output."""
    coefficients = _load_design(one, other, DESIGN)
    gain, from_band, from_low = compute_output_weights(coefficients, _load_design(one, other, DESIGN + 3))
    kept, coupling, gained = coefficients
    trailing = coupling * coupling - kept * gained
    store(stage, TRACE, kept + 1 - gained)
    store(stage, DETERMINANT, kept + trailing)
    store(stage, FIRST, (from_band * coupling + from_low * gained) / gain)
    store(stage, SECOND, (from_low * trailing - from_band * coupling) / gain)
    u, v, t = gain_before * coupling, gain_before * gained, gain_before * trailing
    for index, factor in enumerate((u, v, t)):
        store(stage, TO_STATES + QUAD * index, factor)
    difference = _load_both(one, other, BAND_STATE) / u
    earlier = (_load_both(one, other, LOW_STATE) - v * difference) / (v + t)
    store(stage, W1, earlier + difference)
    store(stage, W2, earlier)
    return gain_before * gain


@kernel
def _leave(stage: Span, one: Span, other: Span) -> None:
    w1, w2, factors = load(stage, W1, QUAD), load(stage, W2, QUAD), stage[TO_STATES:]
    _store_both(one, other, BAND_STATE, load(factors, 0, QUAD) * (w1 - w2))
    _store_both(one, other, LOW_STATE, load(factors, QUAD, QUAD) * w1 + load(factors, 2 * QUAD, QUAD) * w2)


@kernel
def _step(stage: Span, x: Vec) -> Vec:
    w1, w2 = load(stage, W1, QUAD), load(stage, W2, QUAD)
    store(stage, W1, multiply_add(load(stage, TRACE, QUAD), w1, x - load(stage, DETERMINANT, QUAD) * w2))
    store(stage, W2, w1)
    return multiply_add(load(stage, FIRST, QUAD), w1, x + load(stage, SECOND, QUAD) * w2)


@kernel
def _run(sections: Span, one: Span, other: Span, frames: int, lag: int) -> None:
    """The second chain's frames begin `lag` into its span. What lies beside a chain's frames is spoiled."""
    stages, kept = scratch64(MAX_CHAIN, STAGE_SIZE), scratch64(MAX_CHAIN, STATE_LANES)
    length, gains = len(sections) // 2, splat(1, load(one, 0, QUAD))
    for index in range(length):
        gains = _enter(stages[index], sections[index], sections[length + index], gains)
    # Before the second chain has begun, and after the first has ended, that chain's states are put back.
    is_first, edges = (lane_numbers(STATE_LANES) & 2) == 0, (0, lag, frames, frames + lag)
    for part in range(3) if lag else range(1, 2):
        for index in range(length):
            store(kept[index], 0, load(stages[index], W1, STATE_LANES))
        for i in range(edges[part], edges[part + 1]):
            x = _load_both(one, other, 2 * i)
            for index in range(length):
                x = _step(stages[index], x)
            _store_both(one, other, 2 * i, gains * x)
        has_run = (is_first == (part == 0)) | (part == 1)
        for index in range(length):
            after, before = load(stages[index], W1, STATE_LANES), load(kept[index], 0, STATE_LANES)
            store(stages[index], W1, select(has_run, after, before))
    for index in range(length):
        _leave(stages[index], sections[index], sections[length + index])


@kernel
def run_side_by_side(sections: Span, one: Span, other: Span, frames: int) -> None:
    """Filters `one` through the first half of the sections, and `other` through the second."""
    _run(sections, one, other, frames, 0)


@kernel
def run_series(sections: Span, padded: Span, frames: int) -> None:
    """Filters at least `LAG` frames through all the sections."""
    _run(sections, padded[MARGIN:], padded, frames, LAG)
