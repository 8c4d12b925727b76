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
    State,
    States,
    Vec,
    kernel,
)
from engine.api.simd import floor, load, vector64
from nodes.dsp import fast
from nodes.dsp.control import cycle, ticks
from nodes.dsp.delays import glide, read_head, ring_buffer
from nodes.dsp.filters import one_pole
from nodes.dsp.mixing.blend import blend, fade, write_mixed

DIGITAL, TAPE, ANALOG, PING_PONG = range(4)
DARK, WORN, CROSSED = range(3)
"""What the modes do to a repeat. Each fades in and out on its own."""

MAX_MS = 2000
TAPE_CUTOFF, WOW_DEPTH, WOW_HZ = 3000, 0.01, 0.5
ANALOG_HEADROOM = 1.5
"""Loud repeats thicken, and a runaway loop levels off here, while quiet ones stay clean."""

TAPE_REACH_SECONDS = 0.5
"""The largest change of time that bends the pitch. A larger one crossfades."""


@kernel
def _targets(io: Ports, p: Params, s: States, clock: int) -> Vec:
    """The left and the right delay, in frames."""
    frames = vector64(1, 1 - 0.5 * p.spread) * (p.time * io.rate * 0.001)
    if p.mode == TAPE:
        frames *= 1 + WOW_DEPTH * fast.sine(cycle.phase_at(s.wow, clock))
    else:
        # On a whole sample, no repeat is dulled by interpolation.
        frames = floor(frames + 0.5)
    return max(frames, ring_buffer.MIN_LOOP)


@kernel
def _steer(io: Ports, p: Params, s: States, clock: int) -> None:
    reach = TAPE_REACH_SECONDS if p.mode == TAPE or p.mode == ANALOG else read_head.STEADY_REACH_SECONDS
    targets = _targets(io, p, s, clock)
    for channel in range(2):
        read_head.follow(s.heads[channel], targets[channel], s.pull, reach * io.rate)


@kernel
def _coloured(io: Ports, p: Params, s: States, left: Vec, right: Vec, count: int) -> tuple[Vec, Vec]:
    is_dark = p.mode == TAPE or p.mode == ANALOG
    if is_dark or s.shares[DARK] > 0:
        share = fade(s.shares, DARK, is_dark, count, io.rate)
        left = blend(left, one_pole.low_pass(left, count, s.tone, s.filters[DARK], 0), share)
        right = blend(right, one_pole.low_pass(right, count, s.tone, s.filters[DARK], 1), share)
    if p.mode == ANALOG or s.shares[WORN] > 0:
        share = fade(s.shares, WORN, p.mode == ANALOG, count, io.rate)
        left, right = (
            blend(left, _worn(s, left, count, 0), share),
            blend(right, _worn(s, right, count, 1), share),
        )
    return left, right


@kernel
def _worn(s: States, repeat: Vec, count: int, channel: int) -> Vec:
    clipped = ANALOG_HEADROOM * fast.tanh(repeat * (1 / ANALOG_HEADROOM))
    return one_pole.low_pass(clipped, count, s.tone, s.filters[WORN], channel)


class Delay(Node):
    """Repeats what you play, from a quick slapback to long trails.

    `digital` repeats are exact copies, and a new time takes over without a change of pitch. `tape` repeats
    lose their treble above 3 kHz and waver by 1% every two seconds. `analog` ones are darker still and
    saturate when loud. In both, turning `time` bends the pitch. `ping_pong` bounces from left to right.
    """

    synonyms = ("echo", "repeat", "slapback", "tape echo", "ping pong", "bbd")
    picture = Picture.IMPULSE

    in_ = AudioIn()
    out = AudioOut(channels=2)
    time = Param(
        350, range=(1, MAX_MS), unit="ms", taper=LOG, pace=TICK, main=True, help="Time between repeats"
    )
    spread = Param(
        0, range=(0, 1), pace=TICK, help="Brings the right side's repeats earlier: to half the time at 1"
    )
    feedback = Param(
        0.35, range=(0, 0.98), pace=SIGNAL, main=True, help="The level of each repeat against the last"
    )
    mix = Param(0.3, range=(0, 1), pace=SIGNAL, main=True, help="From only the dry sound to only repeats")
    mode = Choice("digital", "tape", "analog", "ping_pong", main=True, help="The character of the repeats")

    lines = Buffer(np.float32, dimensions=2)
    heads = State(float, (2, read_head.SIZE))
    pull = State(float)
    wow = State(float, cycle.SIZE)
    shares = State(float, 3)
    tone = State(np.float32, one_pole.SIZE)
    filters = State(np.float32, (2, 2))
    holds_sound = State(bool)

    def prepare(self) -> None:
        self.tail_seconds = MAX_MS / 1000 * (1 + WOW_DEPTH)
        self.lines = ring_buffer.zeros(2, self.tail_seconds * self.sample_rate)

    @kernel
    def start(io: Ports, p: Params, s: States) -> None:
        s.pull = glide.pull_for(glide.LAG_SECONDS, io.rate)
        cycle.set_frequency(s.wow, WOW_HZ, io)
        one_pole.set_cutoff(s.tone, TAPE_CUTOFF, io.rate)
        s.shares[DARK] = p.mode == TAPE or p.mode == ANALOG
        s.shares[WORN], s.shares[CROSSED] = p.mode == ANALOG, p.mode == PING_PONG
        for channel in range(2):
            read_head.place(s.heads[channel], _targets(io, p, s, io.clock)[channel])

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        s.holds_sound = True
        for tick in range(ticks.first(io), io.frames, TICK_FRAMES):
            i, count = ticks.piece(io, tick)
            clock = io.clock + i
            if tick >= 0:
                _steer(io, p, s, clock)
            left = read_head.read(s.lines[0], clock, s.heads[0], s.pull)
            right = read_head.read(s.lines[1], clock, s.heads[1], s.pull)
            left, right = _coloured(io, p, s, left, right, count)
            write_mixed(io, p, 0, i, left)
            write_mixed(io, p, 1, i, right)

            dry_left, dry_right = load(io.in_[0], i, LANES), load(io.in_[1], i, LANES)
            feedback = load(p.feedback, i, LANES)
            send_left, send_right = dry_left + feedback * left, dry_right + feedback * right
            if p.mode == PING_PONG or s.shares[CROSSED] > 0:
                share = fade(s.shares, CROSSED, p.mode == PING_PONG, count, io.rate)
                send_left = blend(send_left, 0.5 * (dry_left + dry_right) + feedback * right, share)
                send_right = blend(send_right, feedback * left, share)
            ring_buffer.write(s.lines[0], clock, send_left)
            ring_buffer.write(s.lines[1], clock, send_right)

    @kernel
    def idle(io: Ports, p: Params, s: States) -> None:
        if s.holds_sound:
            s.holds_sound = False
            ring_buffer.clear(s.lines)
            s.filters[DARK][:] = s.filters[WORN][:] = 0
        for tick in range(ticks.next_whole(io), io.frames, TICK_FRAMES):
            _steer(io, p, s, io.clock + tick)
