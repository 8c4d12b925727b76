"""The system's monotonic clock, read from compiled code."""

from engine.api.kernel import kernel
from engine.api.simd import scratch64
from engine.runtime import fields
from engine.runtime.fields import Memory
from engine.runtime.raw import address, at, call, words

CLOCK = fields.declare(
    "MONOTONIC_CLOCK",
    "A clock of the system's that can be read without a lock.",
    read=fields.address(Memory.CODE, "`clock_gettime`, `QueryPerformanceCounter` or `mach_absolute_time`."),
    kind=fields.count("Which of those it is: POSIX, WINDOWS or MACH."),
    shift=fields.count("Low bits to drop from its count, so that 32 bits last for hours."),
)
POSIX, WINDOWS, MACH = range(3)
CLOCK_MONOTONIC, NANOSECONDS = 1, 10**9


@kernel
def read_clock(place: int) -> int:
    """The time of a MONOTONIC_CLOCK. It is a MIDI_PORT's `read_clock`."""
    clock, result = at(CLOCK, place), words(address(scratch64(2)), 2)
    if clock.kind == POSIX:
        call(clock.read, CLOCK_MONOTONIC, address(result))
        return (result[0] * NANOSECONDS + result[1]) >> clock.shift
    if clock.kind == WINDOWS:
        call(clock.read, address(result))
        return result[0] >> clock.shift
    return call(clock.read) >> clock.shift
