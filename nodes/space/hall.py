import math

import numpy as np

from engine import (
    LANES,
    LOG,
    SIGNAL,
    SQUARE,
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
    Span,
    State,
    States,
    Table,
    Vec,
    kernel,
)
from engine.api.simd import floor, load, scratch, sqrt, store, to_f32, total
from nodes.dsp import fast
from nodes.dsp.control import ticks
from nodes.dsp.delays import glide, read_head, ring_buffer
from nodes.dsp.delays.glide import END, START
from nodes.dsp.filters import one_pole
from nodes.dsp.mixing.blend import lerp, write_widened

LINES = LANES
"""So that one vector holds a length, a gain or a phase for every line."""

# Unrelated lengths, as shares of the longest, spread the resonances evenly. Even lines hear the left input.
LENGTHS = (
    0.231,
    0.263,
    0.307,
    0.283,
    0.359,
    0.397,
    0.479,
    0.433,
    0.523,
    0.587,
    0.691,
    0.631,
    0.761,
    0.839,
    1.0,
    0.919,
)
POLARITIES = np.array([1, 1, -1, 1, 1, -1, -1, -1, 1, -1, 1, 1, -1, 1, 1, -1], np.float32)
SCATTER_GAIN = 1 / math.sqrt(LINES)
LEFT_ROW, RIGHT_ROW = 5, 10
SMALLEST_SECONDS, LARGEST_SECONDS = 0.045, 0.16

DRIFT_HZ = (0.31, 0.97)
WIDEST_DRIFT_SECONDS = 0.0007
"""Enough to blur the resonances that would make a long tail metallic, and to chorus it at the top."""

DIFFUSER_MS = (2.3, 4.1, 6.7, 10.3, 2.7, 3.7, 7.3, 9.7)
DIFFUSERS, DIFFUSION = len(DIFFUSER_MS) // 2, 0.62
MAX_PREDELAY_MS = 250

DECAY_DB = 60
TREBLE_HZ, MAX_TREBLE_HASTE = 5000, 6
"""At full damping, this frequency dies this many times sooner than the bass."""
MAX_TREBLE_LOSS_DB = 9
"""In one pass. A one-pole filter that lost more would shorten the middle of the spectrum too."""


@kernel
def _targets(io: Ports, p: Params) -> tuple[float, float, float]:
    """The longest line, the drift and the predelay, in frames."""
    longest = lerp(SMALLEST_SECONDS, LARGEST_SECONDS, p.size) * io.rate
    predelay = max(floor(p.predelay * io.rate * 0.001 + 0.5), 1.0)
    return longest, p.modulation * WIDEST_DRIFT_SECONDS * io.rate, predelay


@kernel
def _advance(io: Ports, p: Params, s: States, clock: int) -> None:
    """Sets every line's delay and gain for the end of the tick that starts at `clock`."""
    phases = load(s.drift_steps, 0, LINES) * (clock + TICK_FRAMES)
    lengths = load(s.lengths, 0, LINES) * s.longest[END]
    drift = s.drift[END] * fast.sine(to_f32(phases - floor(phases)))
    gains = fast.from_db(lengths * (-DECAY_DB / (p.decay * io.rate)))
    # Feeding in what one pass loses keeps the tail as loud as the input, whatever the decay.
    kept = total(gains * gains) / LINES
    delays = max(lengths + drift, ring_buffer.MIN_FEEDBACK_DELAY)
    ring_buffer.plan_reads(s.sweeps, load(s.delays, 0, LINES), delays)
    store(s.delays, 0, delays)
    store(s.gains[START], 0, load(s.gains[END], 0, LINES))
    store(s.gains[END], 0, gains * SCATTER_GAIN)
    s.feed[START], s.feed[END] = s.feed[END], sqrt((1 - kept) / kept)


@kernel
def _send(io: Ports, s: States, channel: int, i: int, count: int) -> Vec:
    """One side's input: thinned, delayed, and smeared by all-passes so that a pick is no row of clicks."""
    clock = io.clock + i
    x = one_pole.high_pass(load(io.in_[channel], i, LANES), count, s.bass_filter, s.bass[channel])
    ring_buffer.write(s.waiting[channel], clock, x)
    x = read_head.read(s.waiting[channel], clock, s.predelay_head, s.pull)
    for index in range(channel * DIFFUSERS, (channel + 1) * DIFFUSERS):
        echo = ring_buffer.read(s.diffusers[index], clock - s.diffuser_lengths[index])
        inner = x + DIFFUSION * echo
        ring_buffer.write(s.diffusers[index], clock, inner)
        x = echo - DIFFUSION * inner
    return x


@kernel
def _scatter(rows: Span) -> None:
    """The Hadamard transform, which shares each line among all. With `SCATTER_GAIN` it loses nothing."""
    for level in range(4):
        stride = 1 << level
        for pair in range(LINES // 2):
            low = pair + (pair & -stride)
            first, second = load(rows[low], 0, LANES), load(rows[low + stride], 0, LANES)
            store(rows[low], 0, first + second)
            store(rows[low + stride], 0, first - second)


class Hall(Node):
    """A smooth, wide concert hall whose tail lasts as many seconds as you ask.

    Sixteen slowly drifting delay lines feed one another, so the tail grows dense at once and does not ring
    like metal. Its loudness stays the same at any `decay`, and `size` changes the space but not the decay.
    """

    synonyms = ("reverb", "fdn", "cathedral", "ambient", "plate", "space")
    picture = Picture.IMPULSE
    tail_seconds = 1.0

    in_ = AudioIn()
    out = AudioOut(channels=2)
    decay = Param(
        2.5,
        range=(0.3, 30),
        unit="s",
        taper=LOG,
        pace=TICK,
        main=True,
        help="Time for the tail to fall 60 dB",
    )
    size = Param(0.5, range=(0, 1), pace=TICK, main=True, help="From a chamber to a cathedral")
    damping = Param(0.5, range=(0, 1), pace=TICK, main=True, help="How much faster the treble dies away")
    predelay = Param(
        10, range=(0, MAX_PREDELAY_MS), unit="ms", taper=SQUARE, pace=TICK,
        help="A gap before the tail, which keeps the picking clear",
    )  # fmt: skip
    modulation = Param(0.3, range=(0, 1), pace=TICK, help="From a still tail to a lush, chorused one")
    low_cut = Param(
        60,
        range=(20, 1000),
        unit="Hz",
        taper=LOG,
        pace=TICK,
        help="Keeps the bass below this out of the tail",
    )
    width = Param(1, range=(0, 1), pace=SIGNAL, help="The tail's stereo image, from mono to wide")
    mix = Param(0.3, range=(0, 1), pace=SIGNAL, main=True, help="From only the dry sound to only the hall")

    waiting = Buffer(np.float32, dimensions=2)
    diffusers = Buffer(np.float32, dimensions=2)
    lines = Buffer(np.float32, dimensions=2)
    diffuser_lengths = Table(np.int64)
    lengths = Table(np.float32)
    drift_steps = Table(np.float64)
    pull = State(float)
    predelay_head = State(float, read_head.SIZE)
    longest = State(float, glide.SIZE)
    drift = State(float, glide.SIZE)
    delays = State(np.float32, LINES)
    sweeps = State(np.float32, (ring_buffer.PLAN_ROWS, LINES))
    gains = State(np.float32, (2, LINES))
    feed = State(np.float32, 2)
    dampers = State(np.float32, (LINES, one_pole.SIZE))
    damped = State(np.float32, LINES)
    bass_filter = State(np.float32, one_pole.SIZE)
    bass = State(np.float32, (2, 2))
    holds_sound = State(bool)

    def prepare(self) -> None:
        rate = self.sample_rate
        self.lengths = np.array(LENGTHS)
        self.drift_steps = np.geomspace(*DRIFT_HZ, LINES) / rate
        self.diffuser_lengths = np.maximum(np.round(np.multiply(DIFFUSER_MS, rate / 1000)), LANES)
        self.waiting = ring_buffer.allocate(2, MAX_PREDELAY_MS / 1000 * rate)
        self.diffusers = ring_buffer.allocate(2 * DIFFUSERS, self.diffuser_lengths.max())
        self.lines = ring_buffer.allocate(LINES, (LARGEST_SECONDS + WIDEST_DRIFT_SECONDS) * rate)

    @kernel
    def start(io: Ports, p: Params, s: States) -> None:
        longest, drift, predelay = _targets(io, p)
        s.pull = glide.stiffness_for(glide.LAG_SECONDS, io.rate)
        glide.reset(s.longest, longest)
        glide.reset(s.drift, drift)
        read_head.reset(s.predelay_head, predelay)
        for _ in (START, END):
            _advance(io, p, s, io.clock)

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        one_pole.set_high_pass_cutoff(s.bass_filter, p.low_cut, io.rate)
        seconds = load(s.lengths, 0, LINES) * lerp(SMALLEST_SECONDS, LARGEST_SECONDS, p.size)
        loss_db = seconds * (DECAY_DB / p.decay * (MAX_TREBLE_HASTE**p.damping - 1))
        chord = 2 * math.sin(math.pi * min(TREBLE_HZ / io.rate, 0.5))
        excess = max(fast.from_db(2 * min(loss_db, MAX_TREBLE_LOSS_DB)) - 1, 0.0)
        poles = one_pole.pole_for_variance(excess / (chord * chord))
        for line in range(LINES):
            one_pole.set_pole(s.dampers[line], poles[line])

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        s.holds_sound = True
        longest, drift, predelay = _targets(io, p)
        rows = scratch(LINES, LANES)
        for tick in range(ticks.first(io), io.frames, TICK_FRAMES):
            i, count = ticks.segment(io, tick)
            clock = io.clock + i
            if tick >= 0:
                glide.follow(s.longest, longest, s.pull)
                glide.follow(s.drift, drift, s.pull)
                read_head.follow(s.predelay_head, predelay, s.pull, read_head.STEADY_GLIDE_SECONDS * io.rate)
                _advance(io, p, s, clock)
            along = ticks.progress(clock)
            for line in range(LINES):
                echo = ring_buffer.read_planned(s.lines[line], clock, s.sweeps, line)
                gain = lerp(s.gains[START, line], s.gains[END, line], along)
                store(rows[line], 0, gain * one_pole.low_pass(echo, count, s.dampers[line], s.damped, line))
            _scatter(rows)
            feed = lerp(s.feed[START], s.feed[END], along)
            sends = feed * _send(io, s, 0, i, count), feed * _send(io, s, 1, i, count)
            for line in range(LINES):
                ring_buffer.write(
                    s.lines[line], clock, load(rows[line], 0, LANES) + POLARITIES[line] * sends[line & 1]
                )
            write_widened(io, p, i, load(rows[LEFT_ROW], 0, LANES), load(rows[RIGHT_ROW], 0, LANES))

    @kernel
    def idle(io: Ports, p: Params, s: States) -> None:
        if s.holds_sound:
            s.holds_sound = False
            ring_buffer.clear(s.waiting)
            ring_buffer.clear(s.diffusers)
            ring_buffer.clear(s.lines)
            s.damped[:] = s.bass[0][:] = s.bass[1][:] = 0
