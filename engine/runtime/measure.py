"""One pass over each output finds NaN, silence, steadiness and the level to show. Audio thread."""

from typing import Any

from engine.api import events
from engine.api.kernel import Span, kernel
from engine.api.simd import bits, from_bits, lane_numbers, largest, load, select, splat, to_int
from engine.api.sizes import LANES
from engine.runtime.edges import row_of
from engine.runtime.raw import words
from engine.runtime.records import NOTES_ROWS

MAGNITUDE_BITS, INFINITY_BITS = 0x7FFFFFFF, 0x7F800000
LEVEL_FALL_PER_FRAME = 1 / 6000


@kernel
def _peak_bits(left: Span, right: Span, frames: int) -> int:
    """As integers, magnitudes keep their order and NaN is greater than infinity."""
    if frames == 1:
        return max(bits(left[0]) & MAGNITUDE_BITS, bits(right[0]) & MAGNITUDE_BITS)
    peaks, whole = to_int(splat(0, LANES)), frames & -LANES
    for i in range(0, whole, LANES):
        peaks = max(peaks, _magnitudes(left, right, i))
    if whole < frames:
        peaks = max(peaks, select(lane_numbers(LANES) < frames - whole, _magnitudes(left, right, whole), 0))
    return largest(peaks)


@kernel
def _magnitudes(left: Span, right: Span, i: int) -> Any:
    return max(bits(load(left, i, LANES)) & MAGNITUDE_BITS, bits(load(right, i, LANES)) & MAGNITUDE_BITS)


@kernel
def _is_steady(left: Span, right: Span, frames: int) -> bool:
    first, steady = left[0], True
    for i in range(frames):
        steady &= (left[i] == first) & (right[i] == first)
    return steady


@kernel
def note_level(outlet: Any, frames: int) -> None:
    """Moves the level that is shown on, from the output's peak."""
    outlet.level = max(outlet.peak, outlet.level * (1 - frames * LEVEL_FALL_PER_FRAME))


@kernel(inline=False)
def measure(outlet: Any, start: int, frames: int) -> bool:
    """Notes an output's peak and whether it is steady, and says whether it is finite."""
    if outlet.rows == NOTES_ROWS:
        outlet.peak = 1.0 if words(outlet.data, 1)[events.COUNT] else 0.0
    else:
        left, right = row_of(outlet.data, 0, start), row_of(outlet.data, outlet.rows - 1, start)
        peak = _peak_bits(left, right, frames)
        if peak >= INFINITY_BITS:
            return False
        outlet.peak = from_bits(peak)
        if outlet.feeds_knob:
            outlet.first, outlet.steady = left[0], _is_steady(left, right, frames)
    note_level(outlet, frames)
    return True
