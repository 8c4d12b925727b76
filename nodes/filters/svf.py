"""The zero-delay-feedback state-variable filter.

With g = tan(π·cutoff/rate) and R = 1 − resonance:

    hp = (x − (2R + g)·s₁ − s₂) / (1 + 2R·g + g²)
    bp = g·hp + s₁        s₁ ← 2·bp − s₁
    lp = g·bp + s₂        s₂ ← 2·lp − s₂

The Effekt paper, whose seven outputs these are, leaves out the two state updates on the right. Only those
updates must go frame by frame, so the coefficients before them and the outputs after them are separate passes
over whole vectors.

Algorithm: The state-variable filter with trapezoidal integrators, by the topology-preserving transform.

Source: Vadim Zavalishin, The Art of VA Filter Design, chapter 4.
"""

from engine import (
    LANES,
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
    Vec,
    kernel,
)
from engine.api.simd import load, scratch64, splat, store, to_f32, vector64
from nodes.dsp.filters.pairs import PAIRS_SIZE, load_channels, to_pairs
from nodes.dsp.filters.two_pole import (
    compute_coefficients,
    first_lanes,
    frequency_knob,
    integrate,
    prewarp,
    respond,
)

MIN_DAMPING = 0.002
"""1/Q at full resonance. At zero it would ring for ever, and a tone at the cutoff grow without end."""
MAX_NORMALIZED_FREQUENCY = 0.49
"""Of the sample rate; the prewarped cutoff is infinite at half of it."""


@kernel
def _damping(resonance: Vec) -> Vec:
    return max(2 - 2 * resonance, MIN_DAMPING)


@kernel
def _tune(cutoff: Vec, resonance: Vec, rate: float) -> tuple[Vec, Vec, Vec]:
    g = prewarp(min(cutoff * (1 / rate), MAX_NORMALIZED_FREQUENCY))
    return compute_coefficients(g, _damping(resonance))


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
    band_state = State(float, 2)
    low_state = State(float, 2)

    cutoff_band = Band(cutoff, q=resonance)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        if io.frames == 1:
            _run_frame(io, p, s)
            return
        coefficients, bands, lows = scratch64(3, MAX_FRAMES), scratch64(PAIRS_SIZE), scratch64(PAIRS_SIZE)
        _compute_coefficients(io, p, coefficients)
        to_pairs(io.in_, bands, io.frames)
        _integrate(s, coefficients, bands, lows, io.frames)
        _write_outputs(io, p, bands, lows)


@kernel
def _compute_coefficients(io: Ports, p: Params, rows: Span) -> None:
    for i in range(0, io.frames, LANES):
        tunings = _tune(load(p.cutoff, i, LANES), load(p.resonance, i, LANES), io.rate)
        for index, numbers in enumerate(tunings):
            store(rows[index], i, numbers)


@kernel
def _integrate(s: States, rows: Span, bands: Span, lows: Span, frames: int) -> None:
    """Replaces the input in `bands` with 2·bp, and fills `lows` with 2·lp."""
    band, low = load(s.band_state, 0, 2), load(s.low_state, 0, 2)
    for i in range(frames):
        x, coefficients = load(bands, 2 * i, 2), (rows[0, i], rows[1, i], rows[2, i])
        next_band, next_low = integrate(band, low, x, coefficients)
        store(bands, 2 * i, band + next_band)
        store(lows, 2 * i, low + next_low)
        band, low = next_band, next_low
    store(s.band_state, 0, band)
    store(s.low_state, 0, low)


@kernel
def _write_outputs(io: Ports, p: Params, bands: Span, lows: Span) -> None:
    for i in range(0, io.frames, LANES):
        twice_band, twice_low = load_channels(bands, i), load_channels(lows, i)
        for channel in range(2):
            _write_responses(io, p, channel, i, 0.5 * twice_band[channel], 0.5 * twice_low[channel])


@kernel
def _write_responses(io: Ports, p: Params, channel: int, i: int, bandpass: Vec, lowpass: Vec) -> None:
    x = load(io.in_[channel], i, bandpass)
    unit_band = _damping(load(p.resonance, i, x)) * bandpass
    highpass = x - unit_band - lowpass
    store(io.lowpass[channel], i, lowpass)
    store(io.bandpass[channel], i, bandpass)
    store(io.highpass[channel], i, highpass)
    store(io.shelf_[channel], i, x + load(p.shelf, i, x) * unit_band)
    store(io.notch[channel], i, x - unit_band)
    store(io.allpass[channel], i, x - 2 * unit_band)
    store(io.peak[channel], i, lowpass - highpass)


@kernel
def _run_frame(io: Ports, p: Params, s: States) -> None:
    """One turn of a feedback loop, which waits for each output."""
    coefficients = first_lanes(_tune(load(p.cutoff, 0, 1), load(p.resonance, 0, 1), io.rate))
    x, band, low = vector64(io.in_[0, 0], io.in_[1, 0]), load(s.band_state, 0, 2), load(s.low_state, 0, 2)
    bandpass = to_f32(respond(band, low, x, coefficients, (0.0, 1.0, 0.0)))
    lowpass = to_f32(respond(band, low, x, coefficients, (0.0, 0.0, 1.0)))
    for channel in range(2):
        _write_responses(io, p, channel, 0, splat(bandpass[channel], 1), splat(lowpass[channel], 1))
    band, low = integrate(band, low, x, coefficients)
    store(s.band_state, 0, band)
    store(s.low_state, 0, low)
