"""A differential-envelope transient shaper.

    rising = (quick − slow) / quick        dying = (tail − quick) / tail · (1 − rising)
    gain in dB = 9.5·(attack·rising + sustain·dying)

The paper (equations 11 and 12) uses the plain difference of the envelopes, whose effect grows with the level.
Here each difference is a ratio, the channels are linked, and the gain is bounded.

Algorithm: The relative differences of fast and slow envelope followers set one gain.

Source: Khris Finley, StringSauce, section 5.2.
"""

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
from engine.api.simd import load, scratch, store, to_f32
from nodes.dsp import fast
from nodes.dsp.control.detectors import (
    POLE_POWERS,
    apply_gain,
    average,
    decay,
    decay_behind_peak,
    detect_peaks,
    propagate_nan,
    rectify_linked,
    set_time_constant,
)

PEAK_MS = 60
"""Long enough to bridge the cycles of a low E, short enough to sink between fast notes."""
QUICK_MS, SLOW_MS = 0.3, 30
TAIL_MS = 600
"""A note that dies faster than this is heard as decaying."""
RIPPLE = 0.08
"""The envelopes of a steady low note differ by this fraction; acting on that would distort it."""
MAX_GAIN_DB = 9.5
"""The most that either knob adds or takes: a factor of three."""
FLOOR = 1e-7


@kernel
def _relative_excess(first: Vec, second: Vec) -> Vec:
    """How far one envelope is above another, from 0 to 1, whatever their level."""
    return max((first - second) / (first + FLOOR) - RIPPLE, 0.0) * (1 / (1 - RIPPLE))


class TransientShaper(Node):
    """Sharpens or softens the pick attack, and lengthens or shortens the ring of each note.

    It compares a fast envelope with slow ones, so it has no threshold and acts the same on quiet and loud
    playing. A steady tone passes unchanged. Both channels get one gain, which stays within ±9.5 dB.
    """

    synonyms = ("punch", "snap", "pick", "envelope", "transient designer", "attack", "sustain")
    picture = Picture.ENVELOPE
    tail_seconds = 0.0

    in_ = AudioIn()
    out = AudioOut()
    attack = Param(0, range=(-1, 1), pace=SIGNAL, main=True, help="Up sharpens the pick, down softens it")
    sustain = Param(0, range=(-1, 1), pace=SIGNAL, main=True, help="Up lifts the decay, down dries it up")
    peak_powers = State(float, POLE_POWERS)
    quick_powers = State(float, POLE_POWERS)
    slow_powers = State(float, POLE_POWERS)
    tail_powers = State(float, POLE_POWERS)
    peak = State(float)
    quick = State(float)
    slow = State(float)
    tail = State(float)

    @kernel
    def start(io: Ports, p: Params, s: States) -> None:
        set_time_constant(s.peak_powers, PEAK_MS, io.rate)
        set_time_constant(s.quick_powers, QUICK_MS, io.rate)
        set_time_constant(s.slow_powers, SLOW_MS, io.rate)
        set_time_constant(s.tail_powers, TAIL_MS, io.rate)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        quick, slow, tail = scratch(MAX_FRAMES), scratch(MAX_FRAMES), scratch(MAX_FRAMES)
        rectify_linked(io.in_, quick, io.frames)
        s.tail = detect_peaks(quick, tail, io.frames, s.tail_powers, s.tail)
        s.peak = detect_peaks(quick, quick, io.frames, s.peak_powers, s.peak)
        s.slow = average(quick, slow, io.frames, s.slow_powers, s.slow)
        s.quick = average(quick, quick, io.frames, s.quick_powers, s.quick)
        amounts = scratch(MAX_FRAMES)
        for i in range(0, io.frames, LANES):
            now, lately = load(quick, i, LANES), load(slow, i, LANES)
            earlier = load(tail, i, LANES)
            rising = _relative_excess(now, lately)
            dying = _relative_excess(earlier, now) * (1 - rising)
            store(amounts, i, rising * load(p.attack, i, LANES) + dying * load(p.sustain, i, LANES))
        envelopes = to_f32(s.quick + s.slow + s.tail)
        for i in range(0, io.frames, LANES):
            gain = fast.from_db(MAX_GAIN_DB * load(amounts, i, LANES))
            apply_gain(io.in_, io.out, i, propagate_nan(gain, envelopes))

    @kernel
    def idle(io: Ports, p: Params, s: States) -> None:
        s.quick = decay_behind_peak(s.quick, s.quick_powers, s.peak, s.peak_powers, io.frames)
        s.slow = decay_behind_peak(s.slow, s.slow_powers, s.peak, s.peak_powers, io.frames)
        s.peak, s.tail = decay(s.peak, s.peak_powers, io.frames), decay(s.tail, s.tail_powers, io.frames)
