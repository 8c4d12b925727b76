"""A feedback delay network.

    in → low cut → predelay → four all-passes → + → 16 modulated delays → damping → gain → Hadamard ─┬→ out
                                                └────────────────────────────────────────────────────┘

The Hadamard matrix is orthogonal, so it mixes the lines without losing energy, and the gains alone set the
decay. A line of length L has the gain −60·L/RT60 dB. Every path through the network then loses the same in
each second, whichever lines it takes, and no resonance outlasts the others. The damping filters are scaled by
length in the same way.

Algorithm: A 16-line feedback delay network with a Hadamard matrix, modulated delays and all-pass diffusers.

Source: Jot and Chaigne, Digital Delay Networks for Designing Artificial Reverberators, 1991. The tuning is
Patcher's own.
"""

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
from nodes.dsp.filters import one_pole, one_pole_bank
from nodes.dsp.mixing.blend import lerp, write_stereo_mix

LINES = LANES
"""So that one vector holds a length, a gain or a phase for every line."""

# Unrelated lengths, as fractions of the longest, spread the resonances. Even lines take the left input.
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
HADAMARD_GAIN = 1 / math.sqrt(LINES)
LEFT_ROW, RIGHT_ROW = 5, 10
MIN_LENGTH_SECONDS, MAX_LENGTH_SECONDS = 0.045, 0.16

MODULATION_HZ = (0.31, 0.97)
MAX_MODULATION_SECONDS = 0.0007
"""Enough to blur the resonances that would make a long tail metallic, and to chorus it at the top."""

DIFFUSER_MS = (2.3, 4.1, 6.7, 10.3, 2.7, 3.7, 7.3, 9.7)
DIFFUSERS, DIFFUSION = len(DIFFUSER_MS) // 2, 0.62
MAX_PREDELAY_MS = 250

RT60_DB = 60
DAMPING_HZ, MAX_HF_DECAY_RATIO = 5000, 6
"""At full damping, this frequency dies this many times sooner than the bass."""
MAX_HF_LOSS_DB = 9
"""In one pass. A one-pole filter that lost more would shorten the middle of the spectrum too."""


@kernel
def _compute_targets(io: Ports, p: Params) -> tuple[float, float, float]:
    """The longest line, the modulation depth and the predelay, in frames."""
    longest = lerp(MIN_LENGTH_SECONDS, MAX_LENGTH_SECONDS, p.size) * io.rate
    predelay = max(floor(p.predelay * io.rate * 0.001 + 0.5), 1.0)
    return longest, p.modulation * MAX_MODULATION_SECONDS * io.rate, predelay


@kernel
def _begin_tick(io: Ports, p: Params, s: States, clock: int) -> None:
    """Sets every line's delay and gain for the end of the tick that starts at `clock`."""
    phases = load(s.phase_increments, 0, LINES) * (clock + TICK_FRAMES)
    lengths = load(s.lengths, 0, LINES) * s.longest[END]
    offsets = s.depth[END] * fast.sine(to_f32(phases - floor(phases)))
    gains = fast.from_db(lengths * (-RT60_DB / (p.decay * io.rate)))
    # Feeding in what one pass loses keeps the tail as loud as the input, whatever the decay.
    kept = total(gains * gains) / LINES
    delays = max(lengths + offsets, ring_buffer.MIN_FEEDBACK_DELAY)
    ring_buffer.plan_reads(s.read_plans, load(s.delays, 0, LINES), delays)
    store(s.delays, 0, delays)
    store(s.gains[START], 0, load(s.gains[END], 0, LINES))
    store(s.gains[END], 0, gains * HADAMARD_GAIN)
    s.input_gain[START], s.input_gain[END] = s.input_gain[END], sqrt((1 - kept) / kept)


@kernel
def _diffuse_input(io: Ports, s: States, channel: int, i: int, count: int) -> Vec:
    """One side's input: high-passed, delayed, and diffused so that a pick is no row of clicks."""
    clock = io.clock + i
    x = one_pole.high_pass(
        load(io.in_[channel], i, LANES), count, s.low_cut_filter, s.low_cut_states[channel]
    )
    ring_buffer.write(s.predelay_lines[channel], clock, x)
    x = read_head.read(s.predelay_lines[channel], clock, s.predelay_head, s.stiffness)
    for index in range(channel * DIFFUSERS, (channel + 1) * DIFFUSERS):
        echo = ring_buffer.read(s.diffusers[index], clock - s.diffuser_lengths[index])
        inner = x + DIFFUSION * echo
        ring_buffer.write(s.diffusers[index], clock, inner)
        x = echo - DIFFUSION * inner
    return x


@kernel
def _apply_hadamard(rows: Span) -> None:
    """The Hadamard transform, which mixes each line into all. With `HADAMARD_GAIN` it loses nothing."""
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

    predelay_lines = Buffer(np.float32, dimensions=2)
    diffusers = Buffer(np.float32, dimensions=2)
    tank = Buffer(np.float32, dimensions=2)
    writes = Table(np.int64)
    diffuser_lengths = Table(np.int64)
    lengths = Table(np.float32)
    phase_increments = Table(np.float64)
    stiffness = State(float)
    predelay_head = State(float, read_head.SIZE)
    longest = State(float, glide.SIZE)
    depth = State(float, glide.SIZE)
    delays = State(np.float32, LINES)
    read_plans = State(np.float32, (ring_buffer.PLAN_ROWS, LINES))
    gains = State(np.float32, (2, LINES))
    input_gain = State(np.float32, 2)
    damping_poles = State(np.float32, LINES)
    damping_states = State(np.float32, LINES)
    low_cut_filter = State(np.float32, one_pole.SIZE)
    low_cut_states = State(np.float32, (2, 2))
    is_dirty = State(bool)

    def prepare(self) -> None:
        rate = self.sample_rate
        self.lengths = np.array(LENGTHS)
        self.phase_increments = np.geomspace(*MODULATION_HZ, LINES) / rate
        self.diffuser_lengths = np.maximum(np.round(np.multiply(DIFFUSER_MS, rate / 1000)), LANES)
        self.predelay_lines = ring_buffer.allocate(2, MAX_PREDELAY_MS / 1000 * rate)
        self.diffusers = ring_buffer.allocate(2 * DIFFUSERS, self.diffuser_lengths.max())
        longest = (np.multiply(LENGTHS, MAX_LENGTH_SECONDS) + MAX_MODULATION_SECONDS) * rate
        self.tank, self.writes = ring_buffer.allocate_tank(longest + ring_buffer.MIN_FEEDBACK_DELAY)

    @kernel
    def start(io: Ports, p: Params, s: States) -> None:
        longest, depth, predelay = _compute_targets(io, p)
        s.stiffness = glide.stiffness_for(glide.LAG_SECONDS, io.rate)
        glide.reset(s.longest, longest)
        glide.reset(s.depth, depth)
        read_head.reset(s.predelay_head, predelay)
        for _ in (START, END):
            _begin_tick(io, p, s, io.clock)

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        one_pole.set_high_pass_cutoff(s.low_cut_filter, p.low_cut, io.rate)
        seconds = load(s.lengths, 0, LINES) * lerp(MIN_LENGTH_SECONDS, MAX_LENGTH_SECONDS, p.size)
        loss_db = seconds * (RT60_DB / p.decay * (MAX_HF_DECAY_RATIO**p.damping - 1))
        chord = 2 * math.sin(math.pi * min(DAMPING_HZ / io.rate, 0.5))
        excess = max(fast.from_db(2 * min(loss_db, MAX_HF_LOSS_DB)) - 1, 0.0)
        store(s.damping_poles, 0, one_pole.pole_for_variance(excess / (chord * chord)))

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        s.is_dirty = True
        longest, depth, predelay = _compute_targets(io, p)
        rows = scratch(LINES, LANES)
        for tick in range(ticks.first(io), io.frames, TICK_FRAMES):
            i, count = ticks.segment(io, tick)
            clock = io.clock + i
            if tick >= 0:
                glide.follow(s.longest, longest, s.stiffness)
                glide.follow(s.depth, depth, s.stiffness)
                read_head.follow(
                    s.predelay_head, predelay, s.stiffness, read_head.STEADY_GLIDE_SECONDS * io.rate
                )
                _begin_tick(io, p, s, clock)
            progress = ticks.progress(clock)
            for line in range(LINES):
                echo = ring_buffer.read_planned(s.tank[0], clock + s.writes[line], s.read_plans, line)
                store(rows[line], 0, echo)
            one_pole_bank.low_pass(rows, count, load(s.damping_poles, 0, LINES), s.damping_states)
            for line in range(LINES):
                gain = lerp(s.gains[START, line], s.gains[END, line], progress)
                store(rows[line], 0, gain * load(rows[line], 0, LANES))
            _apply_hadamard(rows)
            input_gain = lerp(s.input_gain[START], s.input_gain[END], progress)
            sends = (
                input_gain * _diffuse_input(io, s, 0, i, count),
                input_gain * _diffuse_input(io, s, 1, i, count),
            )
            for line in range(LINES):
                fed = load(rows[line], 0, LANES) + POLARITIES[line] * sends[line & 1]
                ring_buffer.write(s.tank[0], clock + s.writes[line], fed)
            write_stereo_mix(
                io.out,
                io.in_,
                load(rows[LEFT_ROW], 0, LANES),
                load(rows[RIGHT_ROW], 0, LANES),
                p.mix,
                p.width,
                i,
            )

    @kernel
    def idle(io: Ports, p: Params, s: States) -> None:
        if s.is_dirty:
            s.is_dirty = False
            ring_buffer.clear(s.predelay_lines)
            ring_buffer.clear(s.diffusers)
            ring_buffer.clear(s.tank)
            s.damping_states[:] = s.low_cut_states[0][:] = s.low_cut_states[1][:] = 0
