"""A stereo echo.

    in ──(+)── delay line ── low-pass, tanh ──┬── wet
          └─────────── feedback ──────────────┘

Algorithm: a feedback comb filter on a ring buffer with cubic Lagrange interpolation. The tape and analog
modes add one-pole low-passes, wow and saturation inside the loop; ping-pong crosses the channels.

Source: Zölzer (ed.), DAFX: Digital Audio Effects, the chapter on filters and delays.
"""

import numpy as np

from engine import (
    LANES,
    LOG,
    SIGNAL,
    TICK,
    TICK_FRAMES,
    AudioIn,
    AudioOut,
    Buffer,
    Choice,
    Node,
    Param,
    Params,
    Picture,
    Ports,
    Span,
    State,
    States,
    Vec,
    kernel,
)
from engine.api.simd import floor, lane_numbers, load, scratch64, store, to_f64, vector64
from engine.api.sync import Sync
from nodes.dsp import fast
from nodes.dsp.control import cycle, ticks
from nodes.dsp.control.modulator import BEATS
from nodes.dsp.delays import glide, read_head, ring_buffer
from nodes.dsp.filters import one_pole
from nodes.dsp.mixing.blend import advance_fade, lerp, write_mix

DIGITAL, TAPE, ANALOG, PING_PONG = range(4)
DAMPED, SATURATED, CROSSED = range(3)
"""What the modes do to a repeat. Each fades in and out on its own."""

MAX_MS = 2000
TAPE_CUTOFF, WOW_DEPTH, WOW_HZ = 3000, 0.01, 0.5
ANALOG_HEADROOM = 1.5
"""Loud repeats thicken, and a runaway loop levels off here, while quiet ones stay clean."""

TAPE_GLIDE_SECONDS = 0.5
"""The largest change of time that bends the pitch. A larger one crossfades."""


@kernel
def _delay_ms(io: Ports, p: Params) -> float:
    """A note value that is too long for the line is halved until it fits, which keeps it on the beat."""
    if not p.sync:
        return float(p.time)
    milliseconds: float = BEATS[p.sync] * 60000 / io.tempo
    while milliseconds > MAX_MS:
        milliseconds /= 2
    return milliseconds


@kernel
def _compute_wow(p: Params, s: States, clock: int, factors: Span) -> None:
    """What the tape's speed multiplies the delay by, at `clock` and at each tick after it."""
    if p.mode == TAPE:
        clocks = to_f64(lane_numbers(LANES) * TICK_FRAMES) + clock
        store(factors, 0, 1 + WOW_DEPTH * fast.sine(cycle.phase_at(s.wow, clocks)))


@kernel
def _target_delays(io: Ports, p: Params, wow: float) -> Vec:
    """The left and the right delay, in frames."""
    frames = vector64(1, 1 - 0.5 * p.spread) * (_delay_ms(io, p) * io.rate * 0.001)
    if p.mode == TAPE:
        frames *= wow
    else:
        # On a whole sample, no repeat is dulled by interpolation.
        frames = floor(frames + 0.5)
    return max(frames, ring_buffer.MIN_FEEDBACK_DELAY)


@kernel
def _move_heads(io: Ports, p: Params, s: States, wow: float) -> None:
    max_glide = TAPE_GLIDE_SECONDS if p.mode == TAPE or p.mode == ANALOG else read_head.STEADY_GLIDE_SECONDS
    targets = _target_delays(io, p, wow)
    for channel in range(2):
        read_head.follow(s.heads[channel], targets[channel], s.stiffness, max_glide * io.rate)


@kernel
def _colour(io: Ports, p: Params, s: States, left: Vec, right: Vec, count: int) -> tuple[Vec, Vec]:
    is_damped = p.mode == TAPE or p.mode == ANALOG
    if is_damped or s.amounts[DAMPED] > 0:
        amount = advance_fade(s.amounts, DAMPED, is_damped, count, io.rate)
        left = lerp(left, one_pole.low_pass(left, count, s.tone, s.filters[DAMPED], 0), amount)
        right = lerp(right, one_pole.low_pass(right, count, s.tone, s.filters[DAMPED], 1), amount)
    if p.mode == ANALOG or s.amounts[SATURATED] > 0:
        amount = advance_fade(s.amounts, SATURATED, p.mode == ANALOG, count, io.rate)
        left, right = (
            lerp(left, _saturate(s, left, count, 0), amount),
            lerp(right, _saturate(s, right, count, 1), amount),
        )
    return left, right


@kernel
def _saturate(s: States, repeat: Vec, count: int, channel: int) -> Vec:
    clipped = ANALOG_HEADROOM * fast.tanh(repeat * (1 / ANALOG_HEADROOM))
    return one_pole.low_pass(clipped, count, s.tone, s.filters[SATURATED], channel)


class Delay(Node):
    """Repeats what you play, from a quick slapback to long trails.

    `digital` repeats are exact copies, and a new time takes over without a change of pitch. `tape` repeats
    lose their treble above 3 kHz and waver by 1% every two seconds. `analog` ones are darker still and
    saturate when loud. In both, turning `time` bends the pitch. `ping_pong` bounces from left to right.
    """

    synonyms = ("echo", "repeat", "slapback", "tape echo", "ping pong", "bbd")
    picture = Picture.IMPULSE
    smooths_changes = True

    in_ = AudioIn()
    out = AudioOut(channels=2)
    time = Param(
        350, range=(1, MAX_MS), unit="ms", taper=LOG, pace=TICK, main=True, swing=0.02, sweep=1,
        help="Time between repeats",
    )  # fmt: skip
    spread = Param(
        0, range=(0, 1), pace=TICK, help="Brings the right side's repeats earlier: to half the time at 1"
    )
    feedback = Param(
        0.35, range=(0, 0.98), pace=SIGNAL, main=True, help="The level of each repeat against the last"
    )
    mix = Param(0.3, range=(0, 1), pace=SIGNAL, main=True, help="From only the dry sound to only repeats")
    mode = Choice("digital", "tape", "analog", "ping_pong", main=True, help="The character of the repeats")
    sync = Sync(
        "time",
        longest="1/1",
        help="A note value at the patch's tempo, in place of time; halved while over 2 s",
    )

    lines = Buffer(np.float32, dimensions=2)
    heads = State(float, (2, read_head.SIZE))
    stiffness = State(float)
    wow = State(float, cycle.SIZE)
    amounts = State(float, 3)
    tone = State(np.float32, one_pole.SIZE)
    filters = State(np.float32, (2, 2))
    is_dirty = State(bool)

    def prepare(self) -> None:
        self.tail_seconds = MAX_MS / 1000 * (1 + WOW_DEPTH)
        self.lines = ring_buffer.allocate(2, self.tail_seconds * self.sample_rate)

    @kernel
    def start(io: Ports, p: Params, s: States) -> None:
        s.stiffness = glide.stiffness_for(glide.LAG_SECONDS, io.rate)
        cycle.set_frequency(s.wow, WOW_HZ, io)
        one_pole.set_cutoff(s.tone, TAPE_CUTOFF, io.rate)
        s.amounts[DAMPED] = p.mode == TAPE or p.mode == ANALOG
        s.amounts[SATURATED], s.amounts[CROSSED] = p.mode == ANALOG, p.mode == PING_PONG
        wow = scratch64(LANES)
        _compute_wow(p, s, io.clock, wow)
        for channel in range(2):
            read_head.reset(s.heads[channel], _target_delays(io, p, wow[0])[channel])

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        s.is_dirty = True
        wow = scratch64(LANES)
        _compute_wow(p, s, io.clock + ticks.first(io), wow)
        for number, tick in enumerate(range(ticks.first(io), io.frames, TICK_FRAMES)):
            i, count = ticks.segment(io, tick)
            clock = io.clock + i
            if tick >= 0:
                _move_heads(io, p, s, wow[number])
            left = read_head.read(s.lines[0], clock, s.heads[0], s.stiffness)
            right = read_head.read(s.lines[1], clock, s.heads[1], s.stiffness)
            left, right = _colour(io, p, s, left, right, count)
            write_mix(io.out[0], io.in_[0], left, p.mix, i)
            write_mix(io.out[1], io.in_[1], right, p.mix, i)

            dry_left, dry_right = load(io.in_[0], i, LANES), load(io.in_[1], i, LANES)
            feedback = load(p.feedback, i, LANES)
            send_left, send_right = dry_left + feedback * left, dry_right + feedback * right
            if p.mode == PING_PONG or s.amounts[CROSSED] > 0:
                amount = advance_fade(s.amounts, CROSSED, p.mode == PING_PONG, count, io.rate)
                send_left = lerp(send_left, 0.5 * (dry_left + dry_right) + feedback * right, amount)
                send_right = lerp(send_right, feedback * left, amount)
            ring_buffer.write(s.lines[0], clock, send_left)
            ring_buffer.write(s.lines[1], clock, send_right)

    @kernel
    def idle(io: Ports, p: Params, s: States) -> None:
        if s.is_dirty:
            s.is_dirty = False
            ring_buffer.clear(s.lines)
            s.filters[DAMPED][:] = s.filters[SATURATED][:] = 0
        wow = scratch64(LANES)
        _compute_wow(p, s, io.clock + ticks.next_whole(io), wow)
        for number, _ in enumerate(range(ticks.next_whole(io), io.frames, TICK_FRAMES)):
            _move_heads(io, p, s, wow[number])
