"""Detuning by modulated delays.

    delay of voice k = centre + stagger[k] ± swing·sin(2π·(rate[k]·t + phase[k])), left and right

A delay that changes by d seconds a second shifts the pitch by the ratio 1 − d, so the swing is worked out
from the cents and the rate. The voices are summed at 1/√voices.

Algorithm: A multi-voice chorus of sine-modulated delays, with cubic Lagrange interpolation.

Source: After the ToneLab plug-in's chorus lane. The voices' tuning is Patcher's own.
"""

import math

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
    Setting,
    State,
    States,
    kernel,
)
from engine.api.simd import scratch, splat, to_f64
from nodes.dsp import fast
from nodes.dsp.control import cycle, ticks
from nodes.dsp.delays import glide, ring_buffer
from nodes.dsp.delays.ring_buffer import PLAN_ROWS
from nodes.dsp.mixing.blend import write_stereo_mix

# No two voices share a simple ratio, so they never fall into step. Depths are fractions of `detune`.
PHASES = np.array([0.0, 0.38, 0.76, 0.15, 0.53, 0.91])
RATES = np.array([1.0, 1.27, 0.83, 1.49, 1.13, 0.71])
DEPTHS = np.array([1.0, 0.84, 0.67, 0.92, 0.55, 0.7])
STAGGER_MS = np.array([0.0, 12.3, 3.4, 19.6, 14.0, 10.5])
"""Keeps the voices unlike, so that their powers add. These favour no note of the guitar much over another."""

VOICES = len(RATES)
MIN_HZ, MAX_CENTS, MAX_MS = 0.1, 30, 40
SWING_PER_CENT = math.log(2) / 1200 / (2 * math.pi)
"""Seconds by which a delay must swing at 1 Hz to bend the pitch by a cent."""


@kernel
def _compute_targets(io: Ports, p: Params) -> tuple[float, float]:
    """The shortest delay and the first voice's swing, in frames."""
    return max(p.delay * io.rate * 0.001, 2.0), SWING_PER_CENT * p.detune / p.rate * io.rate


class MicroPitch(Node):
    """Turns one guitar into several, with copies that are each a few cents out of tune.

    Every voice drifts sharp and flat with its own phase, rate and depth, and does the opposite on the other
    side. The result is wide and shimmering without a chorus's regular sweep, and is as loud with six voices
    as with one.
    """

    synonyms = ("detune", "doubler", "ensemble", "unison", "chorus", "widen")
    picture = Picture.IMPULSE
    tail_seconds = glide.SETTLE_SECONDS

    in_ = AudioIn()
    out = AudioOut(channels=2)
    voices = Setting(3, range=(1, VOICES), whole=True, main=True, help="How many copies play on each side")
    detune = Param(
        9, range=(0, MAX_CENTS), unit="cents", pace=TICK, main=True, help="The furthest a copy strays"
    )
    rate = Param(
        0.5,
        range=(MIN_HZ, 8),
        unit="Hz",
        taper=LOG,
        pace=TICK,
        main=True,
        help="How fast the copies drift",
    )
    delay = Param(8, range=(1, MAX_MS), unit="ms", taper=LOG, pace=TICK, help="How late the first copy is")
    width = Param(1, range=(0, 1), pace=SIGNAL, help="The copies' stereo image, from mono to wide")
    mix = Param(0.5, range=(0, 1), pace=SIGNAL, main=True, help="From only the dry sound to only the copies")

    lines = Buffer(np.float32, dimensions=2)
    lfos = State(float, (VOICES, cycle.SIZE))
    min_delay = State(float, glide.SIZE)
    swing = State(float, glide.SIZE)

    def prepare(self) -> None:
        widest_sweep = 2 * SWING_PER_CENT * MAX_CENTS / MIN_HZ
        longest = (MAX_MS + max(STAGGER_MS)) / 1000 + widest_sweep
        self.lines = ring_buffer.allocate(2, longest * self.sample_rate + MAX_FRAMES)

    @kernel
    def start(io: Ports, p: Params, s: States) -> None:
        min_delay, swing = _compute_targets(io, p)
        glide.reset(s.min_delay, min_delay)
        glide.reset(s.swing, swing)
        for voice in range(VOICES):
            s.lfos[voice, cycle.PHASE] = PHASES[voice]

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        for voice in range(VOICES):
            cycle.set_frequency(s.lfos[voice], p.rate * RATES[voice], io)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        min_delay, swing = _compute_targets(io, p)
        swings = glide.follow_to_edges(s.swing, swing, io)
        centres = glide.follow_to_edges(s.min_delay, min_delay, io) + swings
        plans = scratch(VOICES, 2, PLAN_ROWS, LANES)
        for voice in range(p.voices):
            waves = to_f64(fast.sine(cycle.at_edges(s.lfos[voice], io)))
            drifts = swings * waves * (DEPTHS[voice] / RATES[voice])
            staggered = centres + STAGGER_MS[voice] * io.rate * 0.001
            ring_buffer.plan_call(plans[voice, 0], staggered + drifts)
            ring_buffer.plan_call(plans[voice, 1], staggered - drifts)
        ring_buffer.write_port(s.lines, io.in_, io)
        level = 1 / math.sqrt(p.voices)
        for lane, tick in enumerate(range(ticks.first(io), io.frames, TICK_FRAMES)):
            i, _ = ticks.segment(io, tick)
            left = right = splat(0, LANES)
            for voice in range(p.voices):
                left += ring_buffer.read_planned(s.lines[0], io.clock + i, plans[voice, 0], lane)
                right += ring_buffer.read_planned(s.lines[1], io.clock + i, plans[voice, 1], lane)
            write_stereo_mix(io.out, io.in_, level * left, level * right, p.mix, p.width, i)
