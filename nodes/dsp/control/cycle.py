"""The phase of a free LFO as a function of the stream's clock, so that it runs on while a node sleeps.

A cycle is a row of `SIZE` float64: a phase, the clock at which it held, and cycles per frame. For an LFO
that can follow the tempo, see `modulator`.
"""

from engine import LANES, TICK_FRAMES, Ports, Span, Vec, kernel
from engine.api.simd import floor, lane_numbers, to_f32, to_f64
from nodes.dsp.control import ticks

PHASE, ANCHOR, INCREMENT = range(3)
SIZE = 3


@kernel
def phase_at(cycle: Span, clock: Vec) -> Vec:
    """The phase, from 0 to 1, at one time or a vector of them."""
    phase = cycle[PHASE] + cycle[INCREMENT] * (clock - cycle[ANCHOR])
    return phase - floor(phase)


@kernel
def at_edges(cycle: Span, io: Ports) -> Vec:
    """The phase at each edge of this call's ticks, as float32."""
    edges = to_f64(lane_numbers(LANES) * TICK_FRAMES) + (io.clock + ticks.first(io))
    return to_f32(phase_at(cycle, edges))


@kernel
def set_frequency(cycle: Span, frequency: float, io: Ports) -> None:
    """Changes speed from now on, without a jump in phase."""
    cycle[PHASE] = phase_at(cycle, io.clock)
    cycle[ANCHOR], cycle[INCREMENT] = io.clock, frequency / io.rate
