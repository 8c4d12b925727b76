"""A DC blocker.

    H(s) = s / (s + 2π·cutoff)

The usual fixed pole of 0.995 would move the cutoff with the sample rate.

Algorithm: A first-order high-pass under the bilinear transform.

Source: Standard practice.
"""

from engine import (
    LOG,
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
from nodes.dsp.filters.two_pole import FIRST_ORDER_HIGHPASS


class DcBlocker(Node):
    """Removes a constant offset, such as asymmetric distortion leaves, and keeps the sound.

    It is a high-pass of 6 dB an octave, 3 dB down at the cutoff at any sample rate.
    """

    synonyms = ("dc", "offset", "highpass", "coupling capacitor", "subsonic")
    picture = Picture.RESPONSE
    tail_seconds = 0.1

    in_ = AudioIn()
    out = AudioOut()
    cutoff = Param(
        10,
        range=(1, 200),
        unit="Hz",
        taper=LOG,
        pace=SIGNAL,
        main=True,
        help="Higher settles sooner but thins the bass",
    )
    section = State(float, SECTION_SIZE)

    cutoff_band = Band(cutoff)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        pairs, unused = scratch64(PAIRS_SIZE), p.cutoff
        to_pairs(io.in_, pairs, io.frames)
        process(io, s.section, pairs, FIRST_ORDER_HIGHPASS, (p.cutoff, unused, unused))
        from_pairs(pairs, io.out, io.frames)
