"""A diode clipper, as a wave digital filter.

    x ── R ──┬───────┬── v        a  = α·x + β·c     the parallel adaptor's wave towards the diodes
             C     diodes         v  = f(a)          the root, which `diode_pair` solves
    ─────────┴───────┴──          c ← 2·v − c        the wave that the capacitor sends next

α and β are the fractions of the port's conductance that the resistor and the capacitor give.

Each sample needs the one before, so the speed is set by the latency of one step, and vectors cannot help. A
Newton step takes about 80 cycles. But f depends only on R and C, so while those stand still it is tabulated,
and a step is one linear interpolation. The waves are fixed-point integers because a table's index is then a
shift, and the whole step stays in the integer unit. Beyond the table, and while R or C moves, the root is
solved afresh.

Algorithm: A wave digital filter with a Shockley diode pair at its root, solved by one Newton step from the
Wright omega function, and oversampled.

Source: Alfred Fettweis, Wave Digital Filters: Theory and Practice, 1986; Lucan Cristian and Maracine Razvan,
Effekt, 2026, for the circuit.
"""

import numpy as np

from engine import (
    LANES,
    LOG,
    AudioIn,
    AudioOut,
    Buffer,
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
from engine.api.simd import bits, from_bits, load, scratch, store, to_f32
from nodes.drive.parts import diode_pair
from nodes.drive.parts.diode_pair import THERMAL_VOLTS
from nodes.dsp.control.detectors import propagate_nan
from nodes.dsp.filters.low_shelf import DC_CORNER_HZ, DC_SETTLING_SECONDS, cut_lows, shelf_coefficient
from nodes.dsp.filters.oversampling import (
    OVERSAMPLED_SIZE,
    deinterleave,
    downsample,
    oversample_choice,
    resampler_state,
    upsample,
)
from nodes.dsp.units import from_db

FARADS_PER_NANOFARAD = 1e-9

FRACTION_BITS = 32
ONE = float(1 << FRACTION_BITS)
"""A wave of one thermal volt, in fixed point."""
MAX_WAVE = 1e6 / THERMAL_VOLTS * ONE
"""A million volts: far above any signal, and far from overflowing."""
OUTPUT_SHIFT = 9
"""Leaves 2β·v in 32 bits, which vectors can convert: up to 256 thermal volts, in steps of 3 nV."""

STEP_BITS = FRACTION_BITS - 5
"""The curve has a point every 32nd of a thermal volt, so its chords are at most 3 µV out."""
CURVE_STEPS = 16384
"""±6.6 V of incident wave, which at the default settings is ±60 V into the resistor."""
SETTLE_FRAMES = 256
"""The curve is tabulated again once the resistor and the capacitor have stood still for this long."""


class DiodeClipper(Node):
    """The heart of an overdrive pedal: two diodes that round the peaks off, one side more than the other.

    A wave digital model of the circuit: the signal runs through a resistor into a capacitor and the diodes,
    whose Shockley equation is solved by Newton-Raphson. At 0 dB a full-scale sample is one volt, in and out,
    and clips near +0.33 and -0.23 V. The unequal sides give even harmonics; their DC is removed. The resistor
    and the capacitor also roll the treble off, from 7.2 kHz as they come. It is at its best into a cabinet.
    """

    synonyms = ("fuzz", "overdrive", "distortion", "pedal", "clipper", "wave digital filter", "wdf", "crunch")
    picture = Picture.TRANSFER
    tail_seconds = DC_SETTLING_SECONDS

    in_ = AudioIn()
    out = AudioOut()
    drive = Param(18, range=(-12, 48), unit="dB", main=True, help="Gain into the diodes")
    level = Param(0, range=(-48, 18), unit="dB", main=True, help="Volume after the diodes")
    resistance = Param(2200, range=(100, 47000), unit="Ω", taper=LOG, help="More is darker and clips sooner")
    capacitance = Param(10, range=(1, 470), unit="nF", taper=LOG, main=True, help="More is darker")
    oversample = oversample_choice(default=4)

    omega = Table(np.float64, dimensions=2)
    diodes = State(float, diode_pair.SIZE)
    curve = Buffer(np.int64)
    """2β·v for each step of the incident wave."""
    curve_is_stale = State(bool)
    settled_at = State(int)
    port_ohms, beta = State(float), State(float)
    input_gain, output_gain = State(float), State(float)
    capacitor_waves = State(int, 2)
    """β·c of each channel."""
    dc_coefficient, dc = State(float), State(float, 2)
    up, down = resampler_state(), resampler_state()

    def prepare(self) -> None:
        self.omega = diode_pair.tabulate_omega()
        self.curve = np.zeros(CURVE_STEPS + 1)

    @kernel
    def start(io: Ports, p: Params, s: States) -> None:
        s.dc_coefficient = shelf_coefficient(DC_CORNER_HZ, io.rate)

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        capacitor_siemens = 2 * p.capacitance * FARADS_PER_NANOFARAD * io.rate * (1 << p.oversample)
        port_ohms = 1 / (1 / p.resistance + capacitor_siemens)
        alpha, beta = port_ohms / p.resistance, port_ohms * capacitor_siemens
        s.input_gain = from_db(p.drive) * alpha * (ONE / THERMAL_VOLTS)
        s.output_gain = from_db(p.level) / (2 * beta) * (THERMAL_VOLTS / ONE * (1 << OUTPUT_SHIFT))
        if port_ohms != s.port_ohms or beta != s.beta:
            diode_pair.set_resistance(s.diodes, s.omega, port_ohms)
            s.curve_is_stale, s.settled_at = True, io.clock
            if s.beta > 0:
                s.settled_at += SETTLE_FRAMES
                for channel in range(2):
                    s.capacitor_waves[channel] = int(s.capacitor_waves[channel] * (beta / s.beta))
            s.port_ohms, s.beta = port_ohms, beta

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        audio, waves = scratch(OVERSAMPLED_SIZE), scratch(OVERSAMPLED_SIZE)
        input_gain, output_gain = s.input_gain, s.output_gain
        size = upsample(io.in_, audio, s.up, p.oversample, io.frames)
        for i in range(0, size, LANES):
            store(waves, i, min(max(load(audio, i, LANES) * input_gain, -MAX_WAVE), MAX_WAVE))

        unsettled = min(max(s.settled_at - io.clock, 0), io.frames) * 2 << p.oversample
        _run_circuit(s, waves[:unsettled], 0)
        if unsettled < size:
            if s.curve_is_stale:
                _tabulate_curve(s)
            _run_circuit(s, waves[unsettled:size], CURVE_STEPS)

        for i in range(0, size, LANES):
            voltages = to_f32(bits(load(waves, i, LANES))) * output_gain
            store(audio, i, propagate_nan(voltages, load(audio, i, LANES)))
        downsample(audio, audio, s.down, p.oversample, io.frames)
        cut_lows(audio, s.dc, s.dc_coefficient, 1.0, io.frames)
        deinterleave(audio, io.out, io.frames)


@kernel
def _run_circuit(s: States, waves: Span, usable_steps: int) -> None:
    """Replaces each interleaved α·x with the bits of the int32 2β·v >> OUTPUT_SHIFT."""
    # The channels take turns in one loop body. Written side by side, LLVM would pair them in a vector
    # register, and moving them in and out of it doubles the time of a step.
    # A capacitor's wave is kept in two parts, so that its sum need not wait for the product to begin.
    early, other_early, late, other_late = s.capacitor_waves[0], s.capacitor_waves[1], 0, 0
    for i in range(len(waves)):
        capacitor = early + late
        point, rise = _look_up(s, int(waves[i]) + capacitor, usable_steps)
        waves[i] = from_bits(np.int32(point + rise + (1 << OUTPUT_SHIFT - 1) >> OUTPUT_SHIFT))
        early, other_early, late, other_late = other_early, point - capacitor, other_late, rise
    s.capacitor_waves[0], s.capacitor_waves[1] = early + late, other_early + other_late


@kernel
def _look_up(s: States, incident: int, usable_steps: int) -> tuple[int, int]:
    """2β·v in two parts: a point of the curve, where that can be used, and the rise from there."""
    step, fraction = (incident >> STEP_BITS) + CURVE_STEPS // 2, incident & ((1 << STEP_BITS) - 1)
    if 0 <= step < usable_steps:
        return s.curve[step], (s.curve[step + 1] - s.curve[step]) * fraction >> STEP_BITS
    return _solve(s, incident), 0


@kernel
def _solve(s: States, incident: int) -> int:
    return int(diode_pair.solve_voltage(s.diodes, s.omega, incident * (1 / ONE)) * (2 * s.beta * ONE))


@kernel
def _tabulate_curve(s: States) -> None:
    for step in range(CURVE_STEPS + 1):
        s.curve[step] = _solve(s, (step - CURVE_STEPS // 2) << STEP_BITS)
    s.curve_is_stale = False
