"""Cuts a call at control ticks, so that each segment is one vector and shares one set of control values.

    for tick in range(ticks.first(io), io.frames, TICK_FRAMES):
        i, count = ticks.segment(io, tick)

`tick` is negative if the segment continues a tick that began in an earlier call. A call has fewer ticks than
a vector has lanes, so one vector can hold a value for each of their edges.
"""

from engine import LANES, TICK_FRAMES, Ports, Vec, kernel
from engine.api.simd import lane_numbers, to_f32


@kernel
def first(io: Ports) -> int:
    """The frame, zero or before, at which the current tick began."""
    return -(io.clock & (TICK_FRAMES - 1))


@kernel
def next_whole(io: Ports) -> int:
    """The frame, zero or after, at which the next tick begins."""
    return -io.clock & (TICK_FRAMES - 1)


@kernel
def segment(io: Ports, tick: int) -> tuple[int, int]:
    """The first frame and the length of the part of a tick that lies in this call."""
    start = max(tick, 0)
    return start, min(tick + TICK_FRAMES, io.frames) - start


@kernel
def progress(clock: int) -> Vec:
    """How far through its tick, from 0 to 1, each frame of the segment that starts at `clock` is."""
    return to_f32(lane_numbers(LANES) + (clock & (TICK_FRAMES - 1))) * (1 / TICK_FRAMES)
