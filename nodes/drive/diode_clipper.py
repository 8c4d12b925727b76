import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine import LOG, AudioIn, AudioOut, Node, Param, Params, Picture, Ports, State, States, Table, kernel
from engine.api.simd import bits, scratch, to_f32
from nodes.dsp.fast import EXPONENT_BIAS, MANTISSA_BITS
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

THERMAL_VOLTS = 0.02585
FORWARD_AMPS, REVERSE_AMPS = 1e-9, 50e-9
"""The saturation currents of the two diodes."""
MAX_VOLTS = 1e6
FARADS_PER_NANOFARAD = 1e-9

# Voltages are counted in thermal volts. Measured from CENTRE, the unequal diodes are one symmetric sinh, and
# the root must solve w + k·(e^w - e^-w) = b, where k grows with the port's resistance.
CENTRE = math.log(REVERSE_AMPS / FORWARD_AMPS) / 2
MEAN_AMPS = math.sqrt(FORWARD_AMPS * REVERSE_AMPS)

# With only the conducting diode, h = w + ln k solves h + e^h = b + ln k in every circuit, so one table holds
# all of Newton's starts. Its rows are spaced like floats: the top bits of b + ln k + START_SHIFT pick one.
START_SHIFT = 24.0
ROW_BITS, OCTAVES = 8, 28
ROWS = OCTAVES << ROW_BITS


@functools.cache
def newton_starts() -> NDArray[Any]:
    """h, e^h and e^-h at the middle of each row."""
    octave, step = np.divmod(np.arange(ROWS), 1 << ROW_BITS)
    target = 2.0**octave * (1 + (step + 0.5) / (1 << ROW_BITS)) - START_SHIFT
    h = np.minimum(target, np.log(np.maximum(target, 1)))
    for _ in range(8):
        h -= (h + np.exp(h) - target) / (1 + np.exp(h))
    return np.stack([h, np.exp(h), np.exp(-h)], axis=1)


@kernel
def diode_voltage(incident: float, s: States) -> float:
    """The voltage at the root for an incident wave. The start is so close that one step leaves microvolts."""
    b = incident - s.balance
    key = bits(to_f32(abs(b) + (s.log_k + START_SHIFT))) >> (MANTISSA_BITS - ROW_BITS)
    row = min(max(key - (EXPONENT_BIAS << ROW_BITS), 0), ROWS - 1)
    w, conducting, blocking = s.starts[row, 0] - s.log_k, s.starts[row, 1], s.k_squared * s.starts[row, 2]
    w -= (w + conducting - blocking - abs(b)) / (1 + conducting + blocking)
    return CENTRE + math.copysign(w, b)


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

    starts = Table(np.float64, dimensions=2)
    gain, volume, source_share = State(float), State(float), State(float)
    log_k, k_squared, balance, resting = State(float), State(float), State(float), State(float)
    capacitor_wave = State(float, 2)
    dc_speed, dc = State(float), State(float, 2)
    up, down = resampler_state(), resampler_state()

    def prepare(self) -> None:
        self.starts = newton_starts()

    @kernel
    def start(io: Ports, p: Params, s: States) -> None:
        s.dc_speed = shelf_coefficient(DC_CORNER_HZ, io.rate)

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        s.gain, s.volume = from_db(p.drive) / THERMAL_VOLTS, from_db(p.level) * THERMAL_VOLTS
        # A parallel adaptor joins the source and the capacitor; its third port, matched, faces the diodes.
        capacitor_siemens = 2 * p.capacitance * FARADS_PER_NANOFARAD * io.rate * (1 << p.oversample)
        port_ohms = 1 / (1 / p.resistance + capacitor_siemens)
        s.source_share = port_ohms / p.resistance
        k = port_ohms * MEAN_AMPS / THERMAL_VOLTS
        s.log_k, s.k_squared = math.log(k), k * k
        s.balance = CENTRE + port_ohms * (REVERSE_AMPS - FORWARD_AMPS) / THERMAL_VOLTS
        s.resting = diode_voltage(0.0, s)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        audio = scratch(OVERSAMPLED_SIZE)
        left, right = s.capacitor_wave[0], s.capacitor_wave[1]
        for i in range(0, upsample(io.in_, audio, s.up, p.oversample, io.frames), 2):
            audio[i], left = _scatter(audio[i], left, s)
            audio[i + 1], right = _scatter(audio[i + 1], right, s)
        s.capacitor_wave[0], s.capacitor_wave[1] = left, right
        downsample(audio, audio, s.down, p.oversample, io.frames)
        cut_lows(audio, s.dc, s.dc_speed, 1.0, io.frames)
        deinterleave(audio, io.out, io.frames)


@kernel
def _scatter(sample: float, capacitor_wave: float, s: States) -> tuple[float, float]:
    """One step of the circuit: the output, and the wave that the capacitor will send next."""
    source = min(max(sample * s.gain, -MAX_VOLTS / THERMAL_VOLTS), MAX_VOLTS / THERMAL_VOLTS)
    voltage = diode_voltage(s.source_share * source + (1 - s.source_share) * capacitor_wave, s) - s.resting
    return voltage * s.volume, 2 * voltage - capacitor_wave
