"""A chorus.

    wet(t) = x(t − delay − swing·sin(2π·rate·t)), with the right side's LFO a quarter of a cycle ahead

Algorithm: A sine-modulated delay line with cubic Lagrange interpolation, in quadrature on the two sides.

Source: Jon Dattorro, Effect Design, Part 2: Delay-Line Modulation and Chorus, 1997.
"""

import numpy as np

from engine import (
    LANES,
    LOG,
    MAX_FRAMES,
    SIGNAL,
    TICK,
    TICK_FRAMES,
    AudioIn,
    AudioOut,
    Buffer,
    Node,
    Param,
    Params,
    Picture,
    Ports,
    State,
    States,
    kernel,
)
from engine.api.simd import scratch, to_f64
from nodes.dsp import fast
from nodes.dsp.control import cycle, ticks
from nodes.dsp.delays import glide, ring_buffer
from nodes.dsp.delays.ring_buffer import PLAN_ROWS
from nodes.dsp.mixing.blend import write_mix

MAX_MS = 40
MAX_SWING_MS = 5
QUARTER_TURN = 0.25
"""The right side leads by this. Half a turn would be wider, but would cancel the movement in mono."""


@kernel
def _compute_targets(io: Ports, p: Params) -> tuple[float, float]:
    """The middle of the sweep and its swing, in frames. The swing never reaches the present."""
    centre = max(p.delay * io.rate * 0.001, 2.0)
    return centre, p.depth * min(MAX_SWING_MS * io.rate * 0.001, centre - 2)


class Chorus(Node):
    """Thickens and widens the sound with a copy that drifts gently in and out of tune.

    The copy's delay swings about `delay` as a sine, by up to 5 ms, a quarter of a turn apart on the two
    sides. With `mix` at 1 it is a vibrato; with `delay` at a millisecond or two, a soft flanger.
    """

    synonyms = ("ensemble", "vibrato", "flanger", "modulation", "doubler", "thicken")
    picture = Picture.IMPULSE

    in_ = AudioIn()
    out = AudioOut(channels=2)
    rate = Param(0.8, range=(0.02, 10), unit="Hz", taper=LOG, pace=TICK, main=True, help="How fast it drifts")
    depth = Param(0.35, range=(0, 1), pace=TICK, main=True, help="How far it drifts out of tune")
    delay = Param(
        12, range=(1, MAX_MS), unit="ms", taper=LOG, pace=TICK, help="Short is hollow; long is a double"
    )
    mix = Param(0.5, range=(0, 1), pace=SIGNAL, main=True, help="Chorus is deepest at 0.5; 1 is vibrato")

    lines = Buffer(np.float32, dimensions=2)
    lfo = State(float, cycle.SIZE)
    centre = State(float, glide.SIZE)
    swing = State(float, glide.SIZE)

    def prepare(self) -> None:
        self.lines = ring_buffer.allocate(2, (MAX_MS + MAX_SWING_MS) / 1000 * self.sample_rate + MAX_FRAMES)
        self.tail_seconds = glide.SETTLE_SECONDS

    @kernel
    def start(io: Ports, p: Params, s: States) -> None:
        centre, swing = _compute_targets(io, p)
        glide.reset(s.centre, centre)
        glide.reset(s.swing, swing)

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        cycle.set_frequency(s.lfo, p.rate, io)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        centre, swing = _compute_targets(io, p)
        centres = glide.follow_to_edges(s.centre, centre, io)
        swings = glide.follow_to_edges(s.swing, swing, io)
        phases, plans = cycle.at_edges(s.lfo, io), scratch(2, PLAN_ROWS, LANES)
        for channel in range(2):
            waves = to_f64(fast.sine(phases + channel * QUARTER_TURN))
            ring_buffer.plan_call(plans[channel], centres + swings * waves)
        ring_buffer.write_port(s.lines, io.in_, io)
        for lane, tick in enumerate(range(ticks.first(io), io.frames, TICK_FRAMES)):
            i, _ = ticks.segment(io, tick)
            for channel in range(2):
                wet = ring_buffer.read_planned(s.lines[channel], io.clock + i, plans[channel], lane)
                write_mix(io.out[channel], io.in_[channel], wet, p.mix, i)
