"""Comb filters.

    feedback: y[n] = x[n] + g·y[n − d]        feedforward: y[n] = x[n] + g·x[n − d]

Algorithm: A feedback or feed-forward comb on a fractional delay, with cubic Lagrange interpolation.

Source: Julius O. Smith, Physical Audio Signal Processing.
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
from engine.api.simd import load, splat
from nodes.dsp.control import ticks
from nodes.dsp.delays import glide, read_head, ring_buffer
from nodes.dsp.mixing.blend import advance_fade, lerp, write_mix

FEEDBACK, FEEDFORWARD = range(2)
MAX_MS = 2000
MAX_FEEDBACK = 0.999
"""At 1 the loop would never stop ringing, and a steady tone would build up without limit."""


@kernel
def _target_delay(io: Ports, p: Params) -> float:
    return max(p.time * io.rate * 0.001, 1.0)


@kernel
def _solve_delay_free_loop(s: States, line: Span, clock: int, dry: Vec, looped: Vec) -> Vec:
    """Under two samples, interpolation needs the very sample being worked out. Solves for it, in lane 0."""
    ring_buffer.write(line, clock, splat(1, LANES))
    with_one = read_head.read(line, clock, s.head, s.stiffness)
    ring_buffer.write(line, clock, splat(0, LANES))
    past = read_head.read(line, clock, s.head, s.stiffness)
    weight = with_one - past
    return (past + weight * dry) / (1 - weight * looped)


@kernel
def _process_segment(io: Ports, p: Params, s: States, i: int, count: int, min_delay: float) -> None:
    clock, gain = io.clock + i, load(p.feedback, i, LANES)
    fade = advance_fade(s.feedback_fade, 0, p.kind == FEEDBACK, count, io.rate)
    loop_gain = min(max(gain, -MAX_FEEDBACK), MAX_FEEDBACK)
    for channel in range(2):
        line, dry = s.lines[channel], load(io.in_[channel], i, LANES)
        if min_delay < count + 1:
            ring_buffer.write(line, clock, dry)
        if min_delay < 2 and s.feedback_fade[0] > 0:
            echo = _solve_delay_free_loop(s, line, clock, dry, fade * loop_gain)
        else:
            echo = read_head.read(line, clock, s.head, s.stiffness)
        ring_buffer.write(line, clock, dry + fade * loop_gain * echo)
        write_mix(io.out[channel], io.in_[channel], dry + lerp(gain, loop_gain, fade) * echo, p.mix, i)


class Comb(Node):
    """Adds a delayed copy to the sound: a metallic resonance when the time is short, an echo when it is long.

    `feedback` is y[n] = x[n] + g·y[n − d], which rings at every multiple of 1 / `time`. `feedforward` is
    y[n] = x[n] + g·x[n − d], which cuts notches between them. A negative g swaps peaks and dips. The time
    runs from one sample up, and need not be a whole number of samples. Sweep it with an LFO for a flanger.
    """

    synonyms = ("resonator", "echo", "flanger", "metallic", "comb filter")
    picture = Picture.RESPONSE
    tail_seconds = MAX_MS / 1000
    smooths_changes = True

    in_ = AudioIn()
    out = AudioOut()
    time = Param(
        5, range=(0.005, MAX_MS), unit="ms", taper=LOG, pace=TICK, main=True, role="pitch", swing=1,
        help="The delay; 5 ms rings at 200 Hz, and above 50 ms it is an echo",
    )  # fmt: skip
    feedback = Param(
        0.7, range=(-1, 1), pace=SIGNAL, main=True, help="The level of the copy; negative sounds hollow"
    )
    kind = Choice("feedback", "feedforward", main=True, help="Repeat the copy again and again, or only once")
    mix = Param(1, range=(0, 1), pace=SIGNAL, help="From the dry sound to the filtered one")

    lines = Buffer(np.float32, dimensions=2)
    head = State(float, read_head.SIZE)
    stiffness = State(float)
    feedback_fade = State(float, 1)
    is_dirty = State(bool)

    def prepare(self) -> None:
        self.lines = ring_buffer.allocate(2, MAX_MS / 1000 * self.sample_rate)

    @kernel
    def start(io: Ports, p: Params, s: States) -> None:
        s.stiffness, s.feedback_fade[0] = glide.stiffness_for(glide.LAG_SECONDS, io.rate), p.kind == FEEDBACK
        read_head.reset(s.head, _target_delay(io, p))

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        s.is_dirty = True
        for tick in range(ticks.first(io), io.frames, TICK_FRAMES):
            i, count = ticks.segment(io, tick)
            if tick >= 0:
                read_head.follow(
                    s.head, _target_delay(io, p), s.stiffness, read_head.SWEEP_GLIDE_SECONDS * io.rate
                )
            min_delay = read_head.min_delay(s.head)
            # A short loop takes several segments, each ending before it would read its own output.
            max_count = max(int(min_delay) - 1, 1) if p.kind == FEEDBACK or s.feedback_fade[0] > 0 else LANES
            for first in range(i, i + count, max_count):
                _process_segment(io, p, s, first, min(max_count, i + count - first), min_delay)

    @kernel
    def idle(io: Ports, p: Params, s: States) -> None:
        if s.is_dirty:
            s.is_dirty = False
            ring_buffer.clear(s.lines)
