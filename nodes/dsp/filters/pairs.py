"""Stereo as float64 pairs (left, right, left, right, …), so that one instruction serves both channels.

Filters work on pairs in place. Double precision keeps their rounding far below that of the ports, even at
20 Hz, so that it cannot matter how a stream is cut into calls.
"""

from engine import LANES, MAX_FRAMES, Span, Vec, kernel
from engine.api.simd import evens, interleave, load, odds, store, to_f32, vector

PAIRS_SIZE = 2 * MAX_FRAMES
"""The size of the `scratch64` that holds one call's pairs."""

PAIRED_LANES = 2 * LANES


@kernel
def to_pairs(port: Span, pairs: Span, frames: int) -> None:
    if frames == 1:
        store(pairs, 0, vector(port[0, 0], port[1, 0]))
        return
    for i in range(0, frames, LANES):
        store(pairs, 2 * i, interleave(load(port[0], i, LANES), load(port[1], i, LANES)))


@kernel
def load_channels(pairs: Span, frame: int) -> tuple[Vec, Vec]:
    """A float32 vector of the left channel and one of the right, from a frame on."""
    both = to_f32(load(pairs, 2 * frame, PAIRED_LANES))
    return evens(both), odds(both)


@kernel
def from_pairs(pairs: Span, port: Span, frames: int) -> None:
    if frames == 1:
        pair = to_f32(load(pairs, 0, 2))
        port[0, 0], port[1, 0] = pair[0], pair[1]
        return
    for i in range(0, frames, LANES):
        left, right = load_channels(pairs, i)
        store(port[0], i, left)
        store(port[1], i, right)
