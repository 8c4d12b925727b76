"""The phase of a slow oscillator as a function of the stream's clock, so that it runs on while a node sleeps.

A cycle is a row of `SIZE` float64: a phase, the clock at which it held, and cycles per frame.
"""

from engine import TICK_FRAMES, Ports, Span, kernel
from engine.simd import floor

PHASE, SINCE, STEP = range(3)
SIZE = 3


@kernel
def phase_at(cycle: Span, clock: int) -> float:
    """The phase, from 0 to 1."""
    phase = cycle[PHASE] + cycle[STEP] * (clock - cycle[SINCE])
    return phase - floor(phase)


@kernel
def across_tick(cycle: Span, clock: int) -> tuple[float, float]:
    """The phase at the start and at the end of the tick that starts at `clock`."""
    return phase_at(cycle, clock), phase_at(cycle, clock + TICK_FRAMES)


@kernel
def set_frequency(cycle: Span, frequency: float, io: Ports) -> None:
    """Changes speed from now on, without a jump in phase."""
    cycle[PHASE] = phase_at(cycle, io.clock)
    cycle[SINCE], cycle[STEP] = io.clock, frequency / io.rate
