"""Ring buffers that are written and read a vector at a time, at positions on the stream's clock.

A ring is a row of a power-of-two length, with a margin at each end. The far margin mirrors the first samples,
so a vector that starts anywhere is one contiguous load. Lanes written past the end of a call lie in the
future, and are overwritten before they are due.

A modulated delay changes linearly over each control tick, and is read with cubic Lagrange interpolation.
Splitting a delay into whole frames and a fraction is scalar work, so a node with many reads plans them all in
one vector with `plan_reads`, and then makes each with `read_planned`.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine import LANES, Ports, Span, Vec, kernel
from engine.api.simd import bits, floor, from_bits, gather, lane_numbers, load, select, slide, store, to_int
from nodes.dsp.control import ticks

MIRRORED = 2 * LANES
MARGINS = LANES + MIRRORED + LANES

MIN_FEEDBACK_DELAY = LANES + 2
"""The least delay at which a whole vector can be read, with interpolation, before it is written."""

PLAN_ROWS = 4
WHOLE, OFFSET, CHANGE, FURTHEST = range(PLAN_ROWS)


def allocate(rows: int, max_frames: float) -> NDArray[np.float32]:
    """Rings for delays of up to `max_frames` frames."""
    size = 1 << math.ceil(math.log2(max_frames + MARGINS))
    return np.zeros((rows, size + MARGINS), np.float32)


def allocate_tank(lengths: NDArray[Any]) -> tuple[NDArray[np.float32], NDArray[np.int64]]:
    """One ring for many delay lines, and what each adds to the clock. That is always whole control ticks.

    The lines lie end to end, so each writes over memory that its neighbour has lately read into the cache.
    """
    offsets = np.cumsum((np.ceil(lengths / LANES) + 1) * LANES).astype(np.int64).reshape(lengths.shape)
    return allocate(1, offsets.max()), offsets


@kernel
def max_delay(ring: Span) -> float:
    """The longest delay that a ring holds: at least what `allocate` was asked for."""
    return float(len(ring) - 2 * MARGINS)


@kernel
def _wrap(ring: Span, clock: Vec) -> Vec:
    return clock & (len(ring) - MARGINS - 1)


@kernel
def write(ring: Span, clock: int, samples: Vec) -> None:
    """Stores the samples for `clock` onwards."""
    size, at = len(ring) - MARGINS, _wrap(ring, clock)
    store(ring, LANES + at, samples)
    if _wrap(ring, at + LANES - 1) < MIRRORED + LANES - 1:
        store(ring, LANES + (at + size if at < MIRRORED else at - size), samples)


@kernel
def write_port(rings: Span, port: Span, io: Ports) -> None:
    """Writes this call's frames of a stereo port, a channel to a ring."""
    for i in range(0, io.frames, LANES):
        for channel in range(2):
            write(rings[channel], io.clock + i, load(port[channel], i, LANES))


@kernel
def read(ring: Span, clock: int) -> Vec:
    """The samples written for `clock` onwards."""
    return load(ring, LANES + _wrap(ring, clock), LANES)


@kernel
def read_taps(ring: Span, clock: int, offsets: Vec) -> Vec:
    """The sample written for `clock + offset`, for each lane of an integer vector."""
    return gather(ring[LANES:], _wrap(ring, offsets + _wrap(ring, clock)))


@kernel
def interpolate_cubic(before: Vec, start: Vec, end: Vec, after: Vec, t: Vec) -> Vec:
    """Lagrange's cubic through four samples, `t` of the way from `start` to `end`. It never boosts a tone."""
    rise = end - start
    curve_start, curve_end = rise - (start - before), (after - end) - rise
    return start + t * (rise + (t - 1) * (1 / 6) * ((2 - t) * curve_start + (t + 1) * curve_end))


@kernel
def read_modulated(ring: Span, clock: int, start: float, end: float) -> Vec:
    """Reads at a fractional delay that runs from `start` to `end` frames over the current control tick."""
    whole = int(min(start, end))
    return _read_contiguous(ring, clock, whole, start - whole, end - start, max(start, end) - whole)


@kernel
def plan_reads(plans: Span, starts: Vec, ends: Vec) -> None:
    """Does the arithmetic for a read in every lane at once, into float32 of shape `(PLAN_ROWS, LANES)`."""
    whole = floor(min(starts, ends))
    store(plans[WHOLE], 0, from_bits(to_int(whole)))
    store(plans[OFFSET], 0, starts - whole)
    store(plans[CHANGE], 0, ends - starts)
    store(plans[FURTHEST], 0, max(starts, ends) - whole)


@kernel
def plan_call(plans: Span, delays: Vec) -> None:
    """Plans a read for each tick of a call, from the delay at each of their edges."""
    plan_reads(plans, delays, slide(delays, delays, 1))


@kernel
def read_planned(ring: Span, clock: int, plans: Span, lane: int) -> Vec:
    """`read_modulated`, as one lane of `plan_reads` describes it."""
    whole = bits(plans[WHOLE, lane])
    return _read_contiguous(
        ring, clock, whole, plans[OFFSET, lane], plans[CHANGE, lane], plans[FURTHEST, lane]
    )


@kernel
def _read_contiguous(
    ring: Span, clock: int, whole: int, offset: float, change: float, furthest: float
) -> Vec:
    """Unless the delay is racing it crosses at most one sample in a tick, so every lane finds its four
    neighbours in the same five contiguous loads."""
    offsets = offset + ticks.progress(clock) * change
    if furthest >= 2:
        return _read_gathered(ring, clock - whole, offsets)
    at = LANES + _wrap(ring, clock - whole - 3)
    e, d, c = load(ring, at, LANES), load(ring, at + 1, LANES), load(ring, at + 2, LANES)
    b, a = load(ring, at + 3, LANES), load(ring, at + 4, LANES)
    if furthest < 1:
        return interpolate_cubic(a, b, c, d, offsets)
    far = offsets >= 1
    return interpolate_cubic(
        select(far, b, a),
        select(far, c, b),
        select(far, d, c),
        select(far, e, d),
        select(far, offsets - 1, offsets),
    )


@kernel(inline=False)
def _read_gathered(ring: Span, clock: int, delays: Vec) -> Vec:
    whole = floor(delays)
    at = _wrap(ring, lane_numbers(LANES) - to_int(whole) + _wrap(ring, clock - 2))
    d, c = gather(ring[LANES:], at), gather(ring[LANES + 1 :], at)
    b, a = gather(ring[LANES + 2 :], at), gather(ring[LANES + 3 :], at)
    return interpolate_cubic(a, b, c, d, delays - whole)


@kernel
def clear(rings: Span) -> None:
    """Forgets everything, so that a tail that was muted when its node fell asleep cannot come back."""
    for row in range(rings.shape[0]):
        rings[row][:] = 0
