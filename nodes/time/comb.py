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
from nodes.dsp.mixing.blend import advance_fade, lerp, write_mixed

FEEDBACK, FEEDFORWARD = range(2)
MAX_MS = 2000
MAX_FEEDBACK = 0.999
"""At 1 the loop would never stop ringing, and a steady tone would build up without limit."""


@kernel
def _wanted(io: Ports, p: Params) -> float:
    return max(p.time * io.rate * 0.001, 1.0)


@kernel
def _read_near(s: States, line: Span, clock: int, dry: Vec, looped: Vec) -> Vec:
    """Under two samples, interpolation needs the very sample being worked out. Solves for it, in lane 0."""
    ring_buffer.write(line, clock, splat(1, LANES))
    with_one = read_head.read(line, clock, s.reader, s.pull)
    ring_buffer.write(line, clock, splat(0, LANES))
    past = read_head.read(line, clock, s.reader, s.pull)
    weight = with_one - past
    return (past + weight * dry) / (1 - weight * looped)


@kernel
def _run(io: Ports, p: Params, s: States, i: int, count: int, nearest: float) -> None:
    clock, gain = io.clock + i, load(p.feedback, i, LANES)
    share = advance_fade(s.looping, 0, p.kind == FEEDBACK, count, io.rate)
    held = min(max(gain, -MAX_FEEDBACK), MAX_FEEDBACK)
    for channel in range(2):
        line, dry = s.lines[channel], load(io.in_[channel], i, LANES)
        if nearest < count + 1:
            ring_buffer.write(line, clock, dry)
        if nearest < 2 and s.looping[0] > 0:
            echo = _read_near(s, line, clock, dry, share * held)
        else:
            echo = read_head.read(line, clock, s.reader, s.pull)
        ring_buffer.write(line, clock, dry + share * held * echo)
        write_mixed(io, p, channel, i, dry + lerp(gain, held, share) * echo)


class Comb(Node):
    """Adds a delayed copy to the sound: a metallic resonance when the time is short, an echo when it is long.

    `feedback` is y[n] = x[n] + g·y[n − d], which rings at every multiple of 1 / `time`. `feedforward` is
    y[n] = x[n] + g·x[n − d], which cuts notches between them. A negative g swaps peaks and dips. The time
    runs from one sample up, and need not be a whole number of samples. Sweep it with an LFO for a flanger.
    """

    synonyms = ("resonator", "echo", "flanger", "metallic", "comb filter")
    picture = Picture.RESPONSE
    tail_seconds = MAX_MS / 1000

    in_ = AudioIn()
    out = AudioOut()
    time = Param(
        5, range=(0.005, MAX_MS), unit="ms", taper=LOG, pace=TICK, main=True,
        help="The delay; 5 ms rings at 200 Hz, and above 50 ms it is an echo",
    )  # fmt: skip
    feedback = Param(
        0.7, range=(-1, 1), pace=SIGNAL, main=True, help="The level of the copy; negative sounds hollow"
    )
    kind = Choice("feedback", "feedforward", main=True, help="Repeat the copy again and again, or only once")
    mix = Param(1, range=(0, 1), pace=SIGNAL, help="From the dry sound to the filtered one")

    lines = Buffer(np.float32, dimensions=2)
    reader = State(float, read_head.SIZE)
    pull = State(float)
    looping = State(float, 1)
    holds_sound = State(bool)

    def prepare(self) -> None:
        self.lines = ring_buffer.allocate(2, MAX_MS / 1000 * self.sample_rate)

    @kernel
    def start(io: Ports, p: Params, s: States) -> None:
        s.pull, s.looping[0] = glide.stiffness_for(glide.LAG_SECONDS, io.rate), p.kind == FEEDBACK
        read_head.reset(s.reader, _wanted(io, p))

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        s.holds_sound = True
        for tick in range(ticks.first(io), io.frames, TICK_FRAMES):
            i, count = ticks.segment(io, tick)
            if tick >= 0:
                read_head.follow(s.reader, _wanted(io, p), s.pull, read_head.SWEEP_GLIDE_SECONDS * io.rate)
            nearest = read_head.min_delay(s.reader)
            # A short loop takes several runs, each ending before it would read its own output.
            longest = max(int(nearest) - 1, 1) if p.kind == FEEDBACK or s.looping[0] > 0 else LANES
            for first in range(i, i + count, longest):
                _run(io, p, s, first, min(longest, i + count - first), nearest)

    @kernel
    def idle(io: Ports, p: Params, s: States) -> None:
        if s.holds_sound:
            s.holds_sound = False
            ring_buffer.clear(s.lines)
