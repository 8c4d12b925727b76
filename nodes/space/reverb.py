"""Freeverb.

    left + right → low cut → for each side: eight low-pass feedback combs in parallel → four all-passes → out

The StringSauce paper calls its reverb, which is JUCE's, a feedback delay network. It is Freeverb, whose combs
do not feed one another.

Algorithm: A Schroeder-Moorer reverberator of eight damped combs and four all-passes a side.

Source: Freeverb, by Jezar at Dreampoint.
"""

import numpy as np

from engine import (
    LANES,
    LOG,
    SIGNAL,
    TICK,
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
from engine.api.simd import load, scratch, splat, store
from nodes.dsp.delays import ring_buffer
from nodes.dsp.filters import one_pole, one_pole_bank
from nodes.dsp.mixing.blend import write_stereo_mix

# Freeverb's tuning: lengths in frames at 44.1 kHz, with the right side a little longer.
TUNING_RATE, STEREO_OFFSET = 44100, 23
COMB_FRAMES = (1116, 1188, 1277, 1356, 1422, 1491, 1557, 1617)
ALLPASS_FRAMES = (556, 441, 341, 225)
COMBS, ALLPASSES = len(COMB_FRAMES), len(ALLPASS_FRAMES)
ALL_COMBS = 2 * COMBS
INPUT_GAIN, ALLPASS_GAIN = 0.015, 0.5
MIN_FEEDBACK, FEEDBACK_RANGE = 0.7, 0.28

MAX_DAMPING_POLE, DAMPING_RATE = 0.4, 48000
"""Freeverb's damping is a fixed pole, so it brightens with the sample rate. Ours keeps this rate's tone."""


@kernel
def _read_combs(s: States, side: int, clock: int, echoes: Span) -> Vec:
    """Copies the outputs of one side's combs to their rows, and sums them. All are longer than a vector."""
    tail = splat(0, LANES)
    for line in range(COMBS):
        echo = ring_buffer.read(s.tank[0], clock + s.reads[side, line])
        store(echoes[side * COMBS + line], 0, echo)
        tail += echo
    return tail


@kernel
def _diffuse(s: States, side: int, clock: int, tail: Vec) -> Vec:
    """One side's four all-passes in a row."""
    for line in range(COMBS, COMBS + ALLPASSES):
        echo = ring_buffer.read(s.tank[0], clock + s.reads[side, line])
        ring_buffer.write(s.tank[0], clock + s.writes[side, line], tail + ALLPASS_GAIN * echo)
        tail = echo - tail
    return tail


@kernel
def _feed_combs(s: States, clock: int, echoes: Span, send: Vec, feedback: Vec) -> None:
    for side in range(2):
        for line in range(COMBS):
            damped = load(echoes[side * COMBS + line], 0, LANES)
            ring_buffer.write(s.tank[0], clock + s.writes[side, line], send + feedback * damped)


class Reverb(Node):
    """Puts the sound in a room, from a small booth to a long wash.

    It is the classic Freeverb: eight combs and four all-passes a side. The tail lasts about 0.6 s at the
    smallest `size`, 1.3 s at 0.5 and 11 s at 1. For a smoother tail with its decay in seconds, use `hall`.
    """

    synonyms = ("room", "ambience", "freeverb", "space", "verb")
    picture = Picture.IMPULSE
    tail_seconds = 0.1

    in_ = AudioIn()
    out = AudioOut(channels=2)
    size = Param(0.5, range=(0, 1), pace=SIGNAL, main=True, help="A larger room rings for longer")
    damping = Param(0.5, range=(0, 1), pace=TICK, main=True, help="How much faster the treble dies away")
    low_cut = Param(
        20,
        range=(20, 1000),
        unit="Hz",
        taper=LOG,
        pace=TICK,
        help="Keeps the bass below this out of the tail",
    )
    width = Param(1, range=(0, 1), pace=SIGNAL, help="The tail's stereo image, from mono to wide")
    mix = Param(0.25, range=(0, 1), pace=SIGNAL, main=True, help="From only the dry sound to only the room")

    tank = Buffer(np.float32, dimensions=2)
    reads = Table(np.int64, dimensions=2)
    writes = Table(np.int64, dimensions=2)
    damping_pole = State(float)
    damping_states = State(np.float32, ALL_COMBS)
    low_cut_filter = State(np.float32, one_pole.SIZE)
    low_cut_states = State(np.float32, 2)
    is_dirty = State(bool)

    def prepare(self) -> None:
        tuned = np.add(COMB_FRAMES + ALLPASS_FRAMES, [[0], [STEREO_OFFSET]])
        lengths = np.maximum(tuned * self.sample_rate // TUNING_RATE, LANES)
        self.tank, self.writes = ring_buffer.allocate_tank(lengths)
        self.reads = self.writes - lengths

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        pole = MAX_DAMPING_POLE * p.damping
        s.damping_pole = one_pole.pole_for_variance(pole * (io.rate / DAMPING_RATE / (1 - pole)) ** 2)
        one_pole.set_high_pass_cutoff(s.low_cut_filter, p.low_cut, io.rate)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        s.is_dirty = True
        echoes = scratch(ALL_COMBS, LANES)
        for i in range(0, io.frames, LANES):
            clock, count = io.clock + i, min(LANES, io.frames - i)
            left, right = _read_combs(s, 0, clock, echoes), _read_combs(s, 1, clock, echoes)
            one_pole_bank.low_pass(echoes, count, splat(s.damping_pole, LANES), s.damping_states)
            left, right = _diffuse(s, 0, clock, left), _diffuse(s, 1, clock, right)
            write_stereo_mix(io.out, io.in_, left, right, p.mix, p.width, i)
            send = INPUT_GAIN * (load(io.in_[0], i, LANES) + load(io.in_[1], i, LANES))
            send = one_pole.high_pass(send, count, s.low_cut_filter, s.low_cut_states)
            feedback = MIN_FEEDBACK + FEEDBACK_RANGE * load(p.size, i, LANES)
            _feed_combs(s, clock, echoes, send, feedback)

    @kernel
    def idle(io: Ports, p: Params, s: States) -> None:
        if s.is_dirty:
            s.is_dirty = False
            ring_buffer.clear(s.tank)
            s.damping_states[:] = s.low_cut_states[:] = 0
