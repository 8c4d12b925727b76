"""A band-limited oscillator.

Algorithm: A phase accumulator, with a tabulated band-limited step (BLEP) added at each jump and its integral
(BLAMP) at each corner. The step is a linear-phase Kaiser-windowed sinc, where the source's is minimum-phase.

Source: Eli Brandt, Hard Sync Without Aliasing, 2001.
"""

import numpy as np

from engine import (
    LANES,
    SIGNAL,
    AudioOut,
    Choice,
    Node,
    Param,
    Params,
    Picture,
    Ports,
    Span,
    State,
    States,
    Table,
    kernel,
)
from engine.api.simd import lane_numbers, load, scratch, scratch64, select, splat, store, to_f64
from engine.api.sizes import ROW
from nodes.dsp import fast
from nodes.dsp.control.pitch import frequency_knob
from nodes.instruments.parts.blep import CORNER, REACH, STEP, WIDTH, add_edge, residuals

SINE, SAW, SQUARE, TRIANGLE = range(4)
CENTS_PER_OCTAVE = 1200
MAX_INCREMENT = 0.49
"""Cycles a frame: just under half the sample rate."""
IDLE_INCREMENT = 1e-30
WORK_SIZE = ROW + WIDTH

# Each wave writes its naive samples, and adds the corrections for its edges to `edges`. The phase runs from
# -0.5 to 0.5, and all four have their fundamental in step, so that a change of wave does not dip.


@kernel
def _saw(s: States, increments: Span, naive: Span, edges: Span, is_smoothed: bool) -> None:
    for i in range(len(increments)):
        s.phase += increments[i]
        if s.phase >= 0.5:
            s.phase -= 1
            if is_smoothed:
                add_edge(edges, i, s.residuals[STEP], (s.phase + 0.5) / increments[i], -2.0)
        naive[i] = 2 * s.phase


@kernel
def _square(s: States, increments: Span, naive: Span, edges: Span, widths: Span) -> None:
    """High for the last `width` of each cycle. It rises only once in a cycle, however the width moves."""
    for i in range(len(increments)):
        s.phase += increments[i]
        rise = 0.5 - widths[i]
        while s.phase >= (0.5 if s.is_high else rise):
            edge, size = (0.5, -2.0) if s.is_high else (rise, 2.0)
            add_edge(edges, i, s.residuals[STEP], (s.phase - edge) / increments[i], size)
            s.phase, s.is_high = s.phase - s.is_high, 1 - s.is_high
        # Centred, so that a narrow pulse carries no DC.
        naive[i] = 2 * (s.is_high - widths[i])


@kernel
def _triangle(s: States, increments: Span, naive: Span, edges: Span) -> None:
    for i in range(len(increments)):
        before, increment = s.phase, increments[i]
        s.phase += increment
        corner = -0.25 if before < -0.25 else 0.25 if before < 0.25 else 0.75
        if s.phase >= corner:
            slope_change = -8 * increment if corner == 0.25 else 8 * increment
            add_edge(edges, i, s.residuals[CORNER], (s.phase - corner) / increment, slope_change)
        if s.phase >= 0.5:
            s.phase -= 1
        naive[i] = 4 * max(min(s.phase, 0.5 - s.phase), -0.5 - s.phase)


class Oscillator(Node):
    """A steady tone: sine, saw, square or triangle, free of aliasing.

    To play it, cable a pitch output to `frequency`, and an envelope to `amplitude` with that knob at 0. It
    then rests between notes. Its knobs follow cables at audio rate, for FM and pulse-width modulation.
    """

    synonyms = ("vco", "tone", "sine", "saw", "square", "pulse", "triangle", "test tone", "generator")
    picture = Picture.WAVEFORM
    tail_seconds = 0.1

    out = AudioOut(channels=1)
    wave = Choice("sine", "saw", "square", "triangle", main=True, help="The shape, and so the harmonics")
    frequency = frequency_knob(pace=SIGNAL)
    level = Param(-12, range=(-96, 6), unit="dB", pace=SIGNAL, main=True, help="0 dB swings from -1 to 1")
    detune = Param(0, range=(-100, 100), unit="cents", pace=SIGNAL, help="A few cents thicken a pair")
    width = Param(0.5, range=(0.02, 0.98), pace=SIGNAL, help="The square's duty cycle")
    amplitude = Param(1, range=(0, 1), pace=SIGNAL, help="Scales the level. At 0 the wave waits, silent")
    residuals = Table(np.float32, dimensions=3)
    phase = State(float)
    is_high = State(bool)
    overlap = State(np.float32, WIDTH)

    def prepare(self) -> None:
        self.residuals = residuals()

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        increments, naive, wave = scratch64(ROW), scratch(ROW), scratch(WORK_SIZE)
        for i in range(0, WIDTH, LANES):
            store(wave, i, load(s.overlap, i, LANES))
        for i in range(0, io.frames, LANES):
            detuning = fast.exp2(load(p.detune, i, LANES) * (1 / CENTS_PER_OCTAVE))
            increment = min(to_f64(load(p.frequency, i, LANES) * detuning) * (1 / io.rate), MAX_INCREMENT)
            # Standing still while silent lets it sleep without changing the sound.
            store(increments, i, select(to_f64(load(p.amplitude, i, LANES)) > 0, increment, IDLE_INCREMENT))
            store(wave, WIDTH + i, splat(0, LANES))

        if p.wave == SQUARE:
            _square(s, increments[: io.frames], naive, wave, p.width)
        elif p.wave == TRIANGLE:
            _triangle(s, increments[: io.frames], naive, wave)
        else:
            _saw(s, increments[: io.frames], naive, wave, p.wave == SAW)

        for i in range(0, io.frames, LANES):
            samples = load(naive, i, LANES)
            if p.wave == SINE:
                samples = fast.sine(0.5 * samples)
            samples = select(lane_numbers(LANES) < io.frames - i, samples, splat(0, LANES))
            store(wave, REACH + i, load(wave, REACH + i, LANES) + samples)
            gain = load(p.amplitude, i, LANES) * fast.from_db(load(p.level, i, LANES))
            store(io.out, i, load(wave, i, LANES) * gain)
        for i in range(0, WIDTH, LANES):
            store(s.overlap, i, load(wave, io.frames + i, LANES))
