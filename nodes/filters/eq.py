"""A six-band equalizer.

    in → low cut → low shelf → bell → bell → high shelf → air shelf → out

The StringSauce paper, whose bands and ranges these are, bypasses the equalizer when all gains are near unity
(its equation 4). That would click. Here a flat band is an identity, and the low cut fades out towards 20 Hz.

Algorithm: Six cookbook biquads in series, each run as a trapezoidal state-variable filter.

Source: Robert Bristow-Johnson, Audio EQ Cookbook; Khris Finley, StringSauce, section 5.1.
"""

import numpy as np

from engine import (
    LOG,
    MAX_FRAMES,
    SIGNAL,
    AudioIn,
    AudioOut,
    Band,
    Node,
    Param,
    Params,
    Picture,
    Ports,
    State,
    States,
    kernel,
)
from engine.api.simd import scratch64
from nodes.dsp.filters.pairs import PAIRS_SIZE, from_pairs, to_pairs
from nodes.dsp.filters.sections import SECTION_SIZE, process
from nodes.dsp.filters.two_pole import (
    BUTTERWORTH_Q,
    HIGH_SHELF,
    LOW_CUT,
    LOW_SHELF,
    MIN_HZ,
    PEAK,
    frequency_knob,
)


def _gain(help: str, main: bool = True) -> Param:
    return Param(0, range=(-26, 18), unit="dB", pace=SIGNAL, main=main, help=help)


def _q(help: str) -> Param:
    return Param(1, range=(0.2, 4), taper=LOG, pace=SIGNAL, help=help)


class Eq(Node):
    """Shapes the tone with six bands: a low cut, a low shelf, two mid bells, a high shelf and an air shelf.

    Each band has the response given in Robert Bristow-Johnson's Audio EQ Cookbook, and any knob can be swept
    as fast as you like. With every gain at 0 and the low cut at 20 Hz, the sound passes unchanged. No band
    goes above 45% of the sample rate.
    """

    synonyms = ("equalizer", "equaliser", "parametric", "tone", "bass", "middle", "treble", "shelf")
    picture = Picture.RESPONSE
    tail_seconds = 0.1

    in_ = AudioIn()
    out = AudioOut()
    low_cut = frequency_knob(
        MIN_HZ, "Removes rumble below this, at 12 dB an octave; off at 20 Hz", (MIN_HZ, 2000)
    )
    low_freq = frequency_knob(120, "The low shelf acts below this")
    low_gain = _gain("Boosts or cuts the bass")
    mid1_freq = frequency_knob(500, "The centre of the first bell")
    mid1_gain = _gain("Boosts or cuts the low mids")
    mid1_q = _q("Higher makes the first bell narrower")
    mid2_freq = frequency_knob(2000, "The centre of the second bell")
    mid2_gain = _gain("Boosts or cuts the high mids")
    mid2_q = _q("Higher makes the second bell narrower")
    high_freq = frequency_knob(5000, "The high shelf acts above this")
    high_gain = _gain("Boosts or cuts the treble")
    air_freq = frequency_knob(12000, "The air shelf acts above this")
    air_gain = _gain("Boosts or cuts the very top", main=False)
    bands = State(float, (6, SECTION_SIZE))
    flat_q = State(np.float32, MAX_FRAMES)

    low_cut_band = Band(low_cut)
    low_band = Band(low_freq, low_gain)
    mid1_band = Band(mid1_freq, mid1_gain, mid1_q)
    mid2_band = Band(mid2_freq, mid2_gain, mid2_q)
    high_band = Band(high_freq, high_gain)
    air_band = Band(air_freq, air_gain)

    @kernel
    def start(io: Ports, p: Params, s: States) -> None:
        s.flat_q[:] = BUTTERWORTH_Q

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        pairs, no_gain = scratch64(PAIRS_SIZE), s.flat_q
        to_pairs(io.in_, pairs, io.frames)
        process(io, s.bands[0], pairs, LOW_CUT, (p.low_cut, no_gain, s.flat_q))
        process(io, s.bands[1], pairs, LOW_SHELF, (p.low_freq, p.low_gain, s.flat_q))
        process(io, s.bands[2], pairs, PEAK, (p.mid1_freq, p.mid1_gain, p.mid1_q))
        process(io, s.bands[3], pairs, PEAK, (p.mid2_freq, p.mid2_gain, p.mid2_q))
        process(io, s.bands[4], pairs, HIGH_SHELF, (p.high_freq, p.high_gain, s.flat_q))
        process(io, s.bands[5], pairs, HIGH_SHELF, (p.air_freq, p.air_gain, s.flat_q))
        from_pairs(pairs, io.out, io.frames)
