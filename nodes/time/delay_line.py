"""A plain fractional delay.

    y[n] = x[n − (time·rate − shorten)]

Algorithm: A ring buffer read with cubic Lagrange interpolation. The delay glides to a nearby time, and
crossfades to a distant one.

Source: Standard practice.
"""

import numpy as np

from engine import (
    LOG,
    MAX_FRAMES,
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
    State,
    States,
    kernel,
)
from engine.api.simd import store
from nodes.dsp.control import ticks
from nodes.dsp.delays import glide, read_head, ring_buffer

MAX_MS, OCTAVES = 2048, 16
MIN_FRAMES = 2.0
"""Interpolation looks one sample ahead, and in a loop the present sample has yet to arrive."""

MIN_LANDING = 2 * MAX_FRAMES + MIN_FRAMES
"""A crossfade lands no nearer than this, and glides the rest, so that `available_frames` stays true."""


@kernel
def _target_delay(io: Ports, p: Params) -> float:
    return max(p.time * io.rate * 0.001 - p.shorten, MIN_FRAMES)


class DelayLine(Node):
    """Delays a signal and does nothing else: the part from which to wire echoes, flangers and strings.

    There is no dry sound and no feedback; patch those yourself. The time need not be a whole number of
    samples, and is never less than two. A loop of cables adds one sample of its own, so set `shorten` to 1
    to make the whole loop last exactly `time`. A pitch output cabled to `time` with a depth of -0.625 halves
    it for each octave: at 2.2727 ms, one period of A4, the loop then rings at the written note.
    """

    synonyms = ("lag", "waveguide", "feedback loop", "sample delay", "haas", "align")
    picture = Picture.IMPULSE

    in_ = AudioIn()
    out = AudioOut()
    time = Param(
        10, range=(MAX_MS / 2**OCTAVES, MAX_MS), unit="ms", taper=LOG, pace=TICK, main=True,
        role="pitch", swing=0.25,
        help="How late the signal comes out",
    )  # fmt: skip
    shorten = Param(
        0, range=(0, 64), unit="samples", taper=SQUARE, pace=TICK, main=True,
        help="Taken off the time, to allow for the delay in the rest of a loop",
    )  # fmt: skip
    glide_ = Param(
        20, range=(1, 100), unit="ms", taper=LOG, pace=TICK, help="How long a change of time takes to follow"
    )

    lines = Buffer(np.float32, dimensions=2)
    head = State(float, read_head.SIZE)

    def prepare(self) -> None:
        self.lines = ring_buffer.allocate(2, MAX_MS / 1000 * self.sample_rate + MAX_FRAMES)
        self.tail_seconds = self.lines.shape[1] / self.sample_rate

    @kernel
    def start(io: Ports, p: Params, s: States) -> None:
        read_head.reset(s.head, _target_delay(io, p))

    @kernel
    def write_input(io: Ports, p: Params, s: States) -> None:
        ring_buffer.write_port(s.lines, io.in_, io)

    @kernel
    def available_frames(io: Ports, p: Params, s: States) -> int:
        # A gliding head comes less than one frame nearer in each frame, so half its distance is safe.
        return max(int((read_head.min_delay(s.head) - MIN_FRAMES) / 2) + 1, 1)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        target, stiffness = _target_delay(io, p), glide.stiffness_for(p.glide_ * 0.001, io.rate)
        max_glide = max(read_head.SWEEP_GLIDE_SECONDS * io.rate, MIN_LANDING)
        for tick in range(ticks.first(io), io.frames, TICK_FRAMES):
            i, _ = ticks.segment(io, tick)
            if tick >= 0:
                is_distant = s.head[glide.END] - target > max_glide
                read_head.follow(
                    s.head, max(target, MIN_LANDING) if is_distant else target, stiffness, max_glide
                )
            for channel in range(2):
                store(io.out[channel], i, read_head.read(s.lines[channel], io.clock + i, s.head, stiffness))
