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
    State,
    States,
    Table,
    Vec,
    kernel,
)
from engine.api.simd import load, splat
from nodes.dsp.delays import ring_buffer
from nodes.dsp.filters import one_pole
from nodes.dsp.mixing.blend import write_stereo_mix

# Freeverb's tuning: lengths in frames at 44.1 kHz, with the right side a little longer.
TUNING_RATE, STEREO_OFFSET = 44100, 23
COMB_FRAMES = (1116, 1188, 1277, 1356, 1422, 1491, 1557, 1617)
ALLPASS_FRAMES = (556, 441, 341, 225)
COMBS, ALLPASSES = len(COMB_FRAMES), len(ALLPASS_FRAMES)
INPUT_GAIN, ALLPASS_GAIN = 0.015, 0.5
MIN_FEEDBACK, FEEDBACK_RANGE = 0.7, 0.28

MAX_DAMPING_POLE, DAMPING_RATE = 0.4, 48000
"""Freeverb's damping is a fixed pole, so it brightens with the sample rate. Ours keeps this rate's tone."""


@kernel
def _process_side(s: States, side: int, clock: int, count: int, send: Vec, feedback: Vec) -> Vec:
    """Eight damped combs side by side, then four all-passes in a row. All are longer than a vector."""
    tail = splat(0, LANES)
    tank, reads, writes = s.tank[0], s.reads[side], s.writes[side]
    for line in range(COMBS):
        echo = ring_buffer.read(tank, clock + reads[line])
        damped = one_pole.low_pass(echo, count, s.damping_filter, s.damping_states[side], line)
        ring_buffer.write(tank, clock + writes[line], send + feedback * damped)
        tail += echo
    for line in range(COMBS, COMBS + ALLPASSES):
        echo = ring_buffer.read(tank, clock + reads[line])
        ring_buffer.write(tank, clock + writes[line], tail + ALLPASS_GAIN * echo)
        tail = echo - tail
    return tail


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
    damping_filter = State(np.float32, one_pole.SIZE)
    damping_states = State(np.float32, (2, COMBS))
    low_cut_filter = State(np.float32, one_pole.SIZE)
    low_cut_states = State(np.float32, 2)
    is_dirty = State(bool)

    def prepare(self) -> None:
        tuned = np.add(COMB_FRAMES + ALLPASS_FRAMES, [[0], [STEREO_OFFSET]])
        lengths = np.maximum(tuned * self.sample_rate // TUNING_RATE, LANES)
        # The lines lie end to end on one ring, so each writes over memory that its neighbour has just read
        # into the cache.
        self.writes = np.cumsum((np.ceil(lengths / LANES) + 1) * LANES).reshape(lengths.shape)
        self.reads = self.writes - lengths
        self.tank = ring_buffer.allocate(1, self.writes.max())

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        pole = MAX_DAMPING_POLE * p.damping
        one_pole.set_pole(
            s.damping_filter, one_pole.pole_for_variance(pole * (io.rate / DAMPING_RATE / (1 - pole)) ** 2)
        )
        one_pole.set_high_pass_cutoff(s.low_cut_filter, p.low_cut, io.rate)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        s.is_dirty = True
        for i in range(0, io.frames, LANES):
            clock, count = io.clock + i, min(LANES, io.frames - i)
            send = INPUT_GAIN * (load(io.in_[0], i, LANES) + load(io.in_[1], i, LANES))
            send = one_pole.high_pass(send, count, s.low_cut_filter, s.low_cut_states)
            feedback = MIN_FEEDBACK + FEEDBACK_RANGE * load(p.size, i, LANES)
            left = _process_side(s, 0, clock, count, send, feedback)
            write_stereo_mix(
                io.out, io.in_, left, _process_side(s, 1, clock, count, send, feedback), p.mix, p.width, i
            )

    @kernel
    def idle(io: Ports, p: Params, s: States) -> None:
        if s.is_dirty:
            s.is_dirty = False
            ring_buffer.clear(s.tank)
            s.damping_states[0][:] = s.damping_states[1][:] = s.low_cut_states[:] = 0
