from engine import (
    LANES,
    MAX_FRAMES,
    SIGNAL,
    AudioIn,
    AudioOut,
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
from engine.simd import load, scratch64, to_f32
from nodes.dsp import fast
from nodes.dsp.detectors import after_silence, amplify, approach, decayed, hold_peak, linked_peaks
from nodes.dsp.units import pole

PEAK_MS = 60
"""Long enough to bridge the cycles of a low E, short enough to sink between fast notes."""
FAST_MS, SLOW_MS = 0.3, 30
TAIL_MS = 600
"""A note that dies faster than this is heard as decaying."""
RIPPLE = 0.08
"""The envelopes of a steady low note differ by this share; acting on that would distort it."""
FULL_DB = 9.5
"""The most that either knob adds or takes: a factor of three."""
FLOOR = 1e-7


@kernel
def lead(first: Vec, second: Vec) -> Vec:
    """How far one envelope is above another, from 0 to 1, whatever their level."""
    return max((first - second) / (first + FLOOR) - RIPPLE, 0.0) * (1 / (1 - RIPPLE))


class TransientShaper(Node):
    """Sharpens or softens the pick attack, and lengthens or shortens the ring of each note.

    It compares a fast envelope with slow ones, so it has no threshold and acts the same on quiet and loud
    playing. A steady tone passes unchanged. Both channels get one gain, which stays within ±9.5 dB.
    """

    synonyms = ("punch", "snap", "pick", "envelope", "transient designer", "attack", "sustain")
    picture = Picture.ENVELOPE
    memory = 0.0

    in_ = AudioIn()
    out = AudioOut()
    attack = Param(0, range=(-1, 1), pace=SIGNAL, main=True, help="Up sharpens the pick, down softens it")
    sustain = Param(0, range=(-1, 1), pace=SIGNAL, main=True, help="Up lifts the decay, down dries it up")
    poles = State(float, 4)
    peak = State(float)
    quick = State(float)
    slow = State(float)
    tail = State(float)

    @kernel
    def start(io: Ports, p: Params, s: States) -> None:
        for index, milliseconds in enumerate((float(PEAK_MS), FAST_MS, float(SLOW_MS), float(TAIL_MS))):
            s.poles[index] = pole(milliseconds, io.rate)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        levels = scratch64(3, MAX_FRAMES)
        linked_peaks(io.in_, levels[0], io.frames)
        peak, quick, slow, tail = s.peak, s.quick, s.slow, s.tail
        for i in range(io.frames):
            magnitude = levels[0, i]
            peak = hold_peak(peak, magnitude, s.poles[0])
            levels[0, i] = quick = approach(quick, peak, s.poles[1])
            levels[1, i] = slow = approach(slow, peak, s.poles[2])
            levels[2, i] = tail = hold_peak(tail, magnitude, s.poles[3])
        s.peak, s.quick, s.slow, s.tail = peak, quick, slow, tail
        for i in range(0, io.frames, LANES):
            now, lately = to_f32(load(levels[0], i, LANES)), to_f32(load(levels[1], i, LANES))
            rising = lead(now, lately)
            dying = lead(to_f32(load(levels[2], i, LANES)), now) * (1 - rising)
            amount = rising * load(p.attack, i, LANES) + dying * load(p.sustain, i, LANES)
            amplify(io.in_, io.out, i, fast.from_db(FULL_DB * amount))

    @kernel
    def idle(io: Ports, p: Params, s: States) -> None:
        s.quick = after_silence(s.quick, s.peak, s.poles[1], s.poles[0], io.frames)
        s.slow = after_silence(s.slow, s.peak, s.poles[2], s.poles[0], io.frames)
        s.peak = decayed(s.peak, s.poles[0], io.frames)
        s.tail = decayed(s.tail, s.poles[3], io.frames)
