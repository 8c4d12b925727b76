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
    Span,
    State,
    States,
    Vec,
    kernel,
)
from engine.api.simd import join, load, scratch64, store
from nodes.dsp.filters.pairs import PAIRS_SIZE, load_channels, to_pairs
from nodes.dsp.filters.two_pole import compute_coefficients, frequency_knob, integrate, prewarp

MIN_DAMPING = 0.002
"""1/Q at full resonance. At zero it would ring for ever, and a tone at the cutoff grow without end."""
HIGHEST_SHARE = 0.49
"""Of the sample rate; the prewarped cutoff is infinite at half of it."""


@kernel
def damping_at(resonance: Span, frame: int) -> Vec:
    return max(2 - 2 * load(resonance, frame, LANES), MIN_DAMPING)


class Svf(Node):
    """A resonant filter made for sweeping, with seven responses at once: the heart of a wah or a synth.

    It is the zero-delay state-variable filter, and stays stable when its knobs are modulated at audio rate.
    At the cutoff, the low-pass, band-pass and high-pass have a gain of 1 / (2 − 2·resonance). A resonance of
    0.29 gives the flattest response, and 0.9 a peak of 14 dB.
    """

    synonyms = (
        "state variable filter",
        "filter",
        "vcf",
        "resonant",
        "lowpass",
        "highpass",
        "bandpass",
        "wah",
    )
    picture = Picture.RESPONSE
    tail_seconds = 0.05

    in_ = AudioIn()
    lowpass = AudioOut(help="What lies below the cutoff")
    bandpass = AudioOut(help="What lies around the cutoff")
    highpass = AudioOut(help="What lies above the cutoff")
    shelf_ = AudioOut(help="The input, with the band boosted or cut by the shelf knob")
    notch = AudioOut(help="Everything but the band")
    allpass = AudioOut(help="Everything, with the phase turned around the cutoff")
    peak = AudioOut(help="The low-pass less the high-pass: everything, with a peak at the cutoff")
    cutoff = frequency_knob(1000, "Where the filter acts", main=True)
    resonance = Param(0.3, range=(0, 1), pace=SIGNAL, main=True, help="How much it rings at the cutoff")
    shelf = Param(
        1, range=(-2, 8), pace=SIGNAL, help="The band added to the shelf output: 1 is +6 dB, −1 a notch"
    )
    charges = State(float, 4)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        rows, bands, lows = scratch64(3, MAX_FRAMES), scratch64(PAIRS_SIZE), scratch64(PAIRS_SIZE)
        for i in range(0, io.frames, LANES):
            g = prewarp(min(load(p.cutoff, i, LANES) * (1 / io.rate), HIGHEST_SHARE))
            for index, numbers in enumerate(compute_coefficients(g, damping_at(p.resonance, i))):
                store(rows[index], i, numbers)

        to_pairs(io.in_, bands, io.frames)
        band, low = load(s.charges, 0, 2), load(s.charges, 2, 2)
        for i in range(io.frames):
            next_band, next_low = integrate(
                band, low, load(bands, 2 * i, 2), (rows[0, i], rows[1, i], rows[2, i])
            )
            store(bands, 2 * i, band + next_band)
            store(lows, 2 * i, low + next_low)
            band, low = next_band, next_low
        store(s.charges, 0, join(band, low))

        for i in range(0, io.frames, LANES):
            twice_band, twice_low = load_channels(bands, i), load_channels(lows, i)
            for channel in range(2):
                x, bandpass, lowpass = (
                    load(io.in_[channel], i, LANES),
                    0.5 * twice_band[channel],
                    0.5 * twice_low[channel],
                )
                unit_band = damping_at(p.resonance, i) * bandpass
                highpass = x - unit_band - lowpass
                store(io.lowpass[channel], i, lowpass)
                store(io.bandpass[channel], i, bandpass)
                store(io.highpass[channel], i, highpass)
                store(io.shelf_[channel], i, x + load(p.shelf, i, LANES) * unit_band)
                store(io.notch[channel], i, x - unit_band)
                store(io.allpass[channel], i, x - 2 * unit_band)
                store(io.peak[channel], i, lowpass - highpass)
