"""A spherical-head panner.

    in → for each ear: delay → gain → two-pole low-pass → out
    interaural time difference = (radius / speed of sound)·(θ + sin θ)

Woodworth's formula and the paper's pan law hold only within ±90°, so the angle is folded into that range.
Without the fold the ears would be in anti-phase behind the head. The paper's law mutes the far ear at 90°,
which is `depth = 1` here. Its cutoffs are fractions of 22.05 kHz, and are kept in Hz at every sample rate.

Algorithm: Interaural time and level differences by Woodworth's formula and a constant-power law, with a
low-pass for the head shadow.

Source: Lucan Cristian and Maracine Razvan, Effekt, 2026, section 4.
"""

import math

import numpy as np

from engine import (
    LANES,
    TICK,
    TICK_FRAMES,
    AudioIn,
    AudioOut,
    Buffer,
    Node,
    Param,
    Params,
    Ports,
    Span,
    State,
    States,
    Vec,
    kernel,
)
from engine.api.simd import floor, interleave, load, scratch, store, vector, vector64
from nodes.dsp import fast
from nodes.dsp.control import cycle, ticks
from nodes.dsp.delays import glide, ring_buffer
from nodes.dsp.delays.glide import END, START
from nodes.dsp.filters import two_pole
from nodes.dsp.filters.pairs import PAIRED_LANES
from nodes.dsp.mixing.blend import lerp

HEAD_RADIUS, SPEED_OF_SOUND = 0.0875, 343
OPEN_HZ, SIDE_HZ, REAR_HZ = (fraction * 22050 for fraction in (0.99, 0.35, 0.2))
MAX_NORMALIZED_FREQUENCY = 0.49
TURN, QUARTER_TURN = 360, 0.25
DAMPING = 1 / two_pole.BUTTERWORTH_Q


@kernel
def _wrap_degrees(degrees: float) -> float:
    """The same direction, within half a turn of straight ahead."""
    return degrees - TURN * floor(degrees / TURN + 0.5)


@kernel
def _compute_ears(io: Ports, p: Params, s: States, clock: int) -> None:
    """Works out each ear's delay, gain and filter for the tick that ends at `clock`."""
    turns = _wrap_degrees(s.angle[END] + TURN * cycle.phase_at(s.orbit, clock)) / TURN
    # A source behind the head is as far to the side as its mirror image in front.
    lateral = max(min(turns, 0.5 - turns), -0.5 - turns)
    pan = 0.5 * (QUARTER_TURN + lateral * p.depth)
    waves = fast.sine(vector(pan + QUARTER_TURN, pan, turns, turns + QUARTER_TURN))
    side, rear = waves[2], 0.5 * (1 - waves[3])

    cutoffs = lerp(OPEN_HZ, SIDE_HZ, max(vector(side, -side), 0.0) * p.shadow)
    g = two_pole.prewarp(min(lerp(cutoffs, REAR_HZ, rear * p.shadow) / io.rate, MAX_NORMALIZED_FREQUENCY))
    # The duller ear's filter delays it a little, which counts towards Woodworth's figure.
    filter_delays = 0.5 * DAMPING / g
    woodworth = HEAD_RADIUS / SPEED_OF_SOUND * (2 * math.pi * lateral + side) * io.rate
    left_lag = woodworth - (filter_delays[0] - filter_delays[1])
    store(s.delays[END], 0, 1 + max(vector(left_lag, -left_lag), 0.0))
    store(s.gains[END], 0, vector(waves[0], waves[1]))
    store(s.cutoffs, 0, g)


@kernel
def _begin_tick(io: Ports, p: Params, s: States, clock: int) -> None:
    """Begins a tick where the last one ended."""
    store(s.delays[START], 0, load(s.delays[END], 0, 2))
    store(s.gains[START], 0, load(s.gains[END], 0, 2))
    _compute_ears(io, p, s, clock + TICK_FRAMES)


@kernel
def _read_ear(s: States, ear: int, clock: int) -> Vec:
    gain = lerp(s.gains[START, ear], s.gains[END, ear], ticks.progress(clock))
    return gain * ring_buffer.read_modulated(s.lines[0], clock, s.delays[START, ear], s.delays[END, ear])


@kernel
def _apply_head_shadow(io: Ports, s: States, pairs: Span, first: int, count: int) -> None:
    """Low-passes interleaved frames into the output, an ear in each lane."""
    coefficients = two_pole.compute_coefficients(load(s.cutoffs, 0, 2), vector(DAMPING, DAMPING))
    band, low = load(s.band_state, 0, 2), load(s.low_state, 0, 2)
    for i in range(count):
        before = low
        band, low = two_pole.integrate(band, low, vector64(pairs[2 * i], pairs[2 * i + 1]), coefficients)
        ears = 0.5 * (before + low)
        io.out[0, first + i], io.out[1, first + i] = ears[0], ears[1]
    store(s.band_state, 0, band)
    store(s.low_state, 0, low)


class Binaural(Node):
    """Places the sound anywhere around your head, or flies it in circles. Best on headphones.

    The far ear hears it later, by up to 656 µs as Woodworth's formula gives, and quieter and duller. From
    behind, both ears hear it duller still. The input is mixed to mono and its power is shared between the
    ears, so straight ahead each gets it 3 dB down.
    """

    synonyms = ("3d", "8d", "orbit", "rotate", "spatial", "headphones", "auto pan", "itd")
    tail_seconds = glide.SETTLE_SECONDS
    latency = 1

    in_ = AudioIn(channels=1)
    out = AudioOut(channels=2)
    azimuth = Param(
        0, range=(-180, 180), unit="degrees", pace=TICK, main=True, help="0 is ahead, 90 right, 180 behind"
    )
    speed = Param(
        0, range=(-5, 5), unit="Hz", pace=TICK, main=True, help="Turns a second; positive is clockwise"
    )
    depth = Param(
        0.6, range=(0, 1), pace=TICK, main=True, help="How much quieter the far ear is; at 1 it falls silent"
    )
    shadow = Param(1, range=(0, 1), pace=TICK, main=True, help="How much the head dulls what it hides")

    lines = Buffer(np.float32, dimensions=2)
    orbit = State(float, cycle.SIZE)
    angle = State(float, glide.SIZE)
    delays = State(np.float32, (2, 2))
    gains = State(np.float32, (2, 2))
    cutoffs = State(np.float32, 2)
    band_state = State(float, 2)
    low_state = State(float, 2)

    def prepare(self) -> None:
        self.lines = ring_buffer.allocate(1, HEAD_RADIUS / SPEED_OF_SOUND * math.pi * self.sample_rate)

    @kernel
    def start(io: Ports, p: Params, s: States) -> None:
        glide.reset(s.angle, p.azimuth)
        _compute_ears(io, p, s, io.clock)
        _begin_tick(io, p, s, io.clock)

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        cycle.set_frequency(s.orbit, p.speed, io)
        if p.speed == 0:
            # Hands the angle flown to the glide, which brings the source back to `azimuth`.
            for edge in (START, END):
                s.angle[edge] += TURN * s.orbit[cycle.PHASE]
            s.orbit[cycle.PHASE] = 0

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        stiffness, pairs = glide.stiffness_for(glide.LAG_SECONDS, io.rate), scratch(PAIRED_LANES)
        for tick in range(ticks.first(io), io.frames, TICK_FRAMES):
            i, count = ticks.segment(io, tick)
            clock = io.clock + i
            if tick >= 0:
                glide.follow(s.angle, s.angle[END] + _wrap_degrees(p.azimuth - s.angle[END]), stiffness)
                _begin_tick(io, p, s, clock)
            ring_buffer.write(s.lines[0], clock, load(io.in_, i, LANES))
            store(pairs, 0, interleave(_read_ear(s, 0, clock), _read_ear(s, 1, clock)))
            _apply_head_shadow(io, s, pairs, i, count)

    @kernel
    def idle(io: Ports, p: Params, s: States) -> None:
        # Only the last two ticks matter, so that an orbiting source wakes where it should be.
        last = (io.clock + io.frames - 1) & -TICK_FRAMES
        if p.speed != 0 and last >= io.clock:
            _compute_ears(io, p, s, last)
            _begin_tick(io, p, s, last)
