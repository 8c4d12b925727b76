"""A six-band equalizer.

    in → low cut → low shelf → bell → bell → high shelf → air shelf → out

The StringSauce paper, whose bands and ranges these are, bypasses the equalizer when all gains are near unity
(its equation 4). That would click. Here a flat band is an identity, and the low cut fades out towards 20 Hz.

Algorithm: Six cookbook biquads in series, each run as a trapezoidal state-variable filter.

Source: Robert Bristow-Johnson, Audio EQ Cookbook; Khris Finley, StringSauce, section 5.1.
"""

from typing import Any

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
    Span,
    State,
    States,
    kernel,
)
from engine.api.simd import scratch64
from nodes.dsp.filters.cascade import LAG, MARGIN, PADDED_SIZE, run_series
from nodes.dsp.filters.pairs import from_pairs, to_pairs
from nodes.dsp.filters.sections import SECTION_SIZE, process, tune
from nodes.dsp.filters.two_pole import (
    BUTTERWORTH_Q,
    HIGH_SHELF,
    LOW_CUT,
    LOW_SHELF,
    MIN_HZ,
    PEAK,
    frequency_knob,
)

MIN_CASCADE_FRAMES = 4 * LAG
"""With fewer, setting the cascade up costs more than it saves."""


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
        padded, flat = scratch64(PADDED_SIZE), s.flat_q
        pairs, is_steady = padded[MARGIN:], not io.moving and io.frames >= MIN_CASCADE_FRAMES
        to_pairs(io.in_, pairs, io.frames)
        _tune_or_filter(io, s.bands[0], pairs, is_steady, LOW_CUT, (p.low_cut, flat, flat))
        _tune_or_filter(io, s.bands[1], pairs, is_steady, LOW_SHELF, (p.low_freq, p.low_gain, flat))
        _tune_or_filter(io, s.bands[2], pairs, is_steady, PEAK, (p.mid1_freq, p.mid1_gain, p.mid1_q))
        _tune_or_filter(io, s.bands[3], pairs, is_steady, PEAK, (p.mid2_freq, p.mid2_gain, p.mid2_q))
        _tune_or_filter(io, s.bands[4], pairs, is_steady, HIGH_SHELF, (p.high_freq, p.high_gain, flat))
        _tune_or_filter(io, s.bands[5], pairs, is_steady, HIGH_SHELF, (p.air_freq, p.air_gain, flat))
        if is_steady:
            run_series(s.bands, padded, io.frames)
        from_pairs(pairs, io.out, io.frames)


@kernel
def _tune_or_filter(io: Ports, band: Span, pairs: Span, is_steady: bool, shape: int, knobs: Any) -> None:
    """Steady bands are only tuned, to be run together afterwards."""
    frequency, gain, q = knobs
    if is_steady:
        tune(band, shape, frequency[0], gain[0], q[0], io.rate)
    else:
        process(io, band, pairs, shape, knobs)
