"""One second-order section.

    y = w₀·x + w₁·bandpass + w₂·lowpass, with the weights from `two_pole.design`

Algorithm: The cookbook's biquad responses, run as a trapezoidal state-variable filter so that they can be
swept.

Source: Robert Bristow-Johnson, Audio EQ Cookbook; Andrew Simper, Linear Trapezoidal Integrated SVF.
"""

from engine import (
    LOG,
    SIGNAL,
    AudioIn,
    AudioOut,
    Band,
    Choice,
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
from nodes.dsp.filters.two_pole import SHAPES, frequency_knob


class Biquad(Node):
    """One two-pole filter of any kind: pass, notch, all-pass, bell or shelf.

    The responses are those of Robert Bristow-Johnson's Audio EQ Cookbook. `bandpass` peaks at 0 dB whatever
    the Q; `bandpass_skirt` keeps its flanks in place and peaks at Q. Any knob can be swept at audio rate.
    The frequency stops at 45% of the sample rate.
    """

    synonyms = ("filter", "lowpass", "highpass", "bandpass", "notch", "allpass", "bell", "shelf", "two-pole")
    picture = Picture.RESPONSE
    tail_seconds = 0.1

    in_ = AudioIn()
    out = AudioOut()
    kind = Choice(*SHAPES, main=True, help="The shape of the response")
    freq = frequency_knob(1000, "The corner or centre", range=(10, 20000), main=True)
    q = Param(
        0.7071, range=(0.1, 40), taper=LOG, pace=SIGNAL, main=True, help="Higher is narrower and rings more"
    )
    gain = Param(
        0, range=(-36, 36), unit="dB", pace=SIGNAL, main=True, help="Boost or cut, for peak and shelves"
    )
    section = State(float, SECTION_SIZE)

    freq_band = Band(freq, gain, q, kind)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        pairs = scratch64(PAIRS_SIZE)
        to_pairs(io.in_, pairs, io.frames)
        process(io, s.section, pairs, p.kind, (p.freq, p.gain, p.q))
        from_pairs(pairs, io.out, io.frames)
