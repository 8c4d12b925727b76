"""Resets a node that has failed. Its memory is cleared a little in each block. Audio thread."""

from typing import Any

from engine.api.kernel import kernel
from engine.runtime.raw import at, clear_bytes
from engine.runtime.records import REGION, START, UPDATE

FRAMES_MUTED_AFTER_FAULT = 2048
"""Bounds how often a node that keeps failing is restarted."""

BYTES_CLEARED_PER_FRAME = 512
"""Well under 1% of a core, and 25 MB a second at 48 kHz."""


@kernel
def begin_reset(engine: Any, head: Any, fault: int) -> None:
    """Mutes a node until its memory is clear again, and has it start afresh then."""
    head.uncleared = 0
    for index in range(head.region_count):
        head.uncleared += at(REGION, head.regions, index).size
    head.pending |= START | UPDATE
    head.fault_code, head.muted_until, head.quiet = fault, engine.clock + FRAMES_MUTED_AFTER_FAULT, 0
    head.faults += 1
    engine.faults += 1


@kernel(inline=False)
def continue_reset(head: Any, frames: int) -> None:
    """Clears these frames' share. The regions count as laid end to end, and are cleared from the back."""
    end = head.uncleared
    first = head.uncleared = max(end - frames * BYTES_CLEARED_PER_FRAME, 0)
    for index in range(head.region_count):
        region = at(REGION, head.regions, index)
        low, high = max(first, 0), min(end, region.size)
        if low < high:
            clear_bytes(region.address + low, high - low)
        first, end = first - region.size, end - region.size


@kernel
def is_muted(engine: Any, head: Any) -> bool:
    """Whether a node is being reset, and must not be called."""
    return head.uncleared > 0 or engine.clock < head.muted_until
