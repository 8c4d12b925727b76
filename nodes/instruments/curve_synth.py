"""A synth whose every timbre lies on one knob.

    timbre → a space-filling curve through a cube → angles on a sphere → harmonics → a sum of sines

Algorithm: Additive synthesis by Horner's rule. A Hilbert, Z-order or diagonal curve gives hyperspherical
coordinates, so every wave has the same energy. The source leaves the mapping unfinished; the splices between
dimensions and the band limit are Patcher's own.

Source: Charly Finn Schubertrügmer, Programming Audio Plugins, 2023, section 2.7 and chapter 4.
"""

import numpy as np

from engine import (
    LANES,
    TICK,
    TICK_FRAMES,
    AudioOut,
    Choice,
    NotesIn,
    Param,
    Params,
    Picture,
    PlotDisplay,
    Ports,
    Setting,
    Span,
    State,
    States,
    Table,
    Vec,
    kernel,
)
from engine.api.simd import lane_numbers, load, scratch, scratch64, select, splat, sqrt, store, to_f32, total
from engine.api.sizes import ROW
from nodes.dsp import fast
from nodes.dsp.control import ticks
from nodes.dsp.units import pole
from nodes.instruments.parts import space_filling, spheres
from nodes.instruments.parts import voices as poly
from nodes.instruments.parts.space_filling import MAX_DIMENSIONS
from nodes.instruments.parts.spheres import AXES, HARMONICS
from nodes.instruments.parts.wavetables import TOP_FREQUENCY

SMOOTHING_MS = 6.0
"""Twice over. The curves jump, or race, and the sound follows them without a click."""
ROLL_OFF = 0.15
"""The fraction of the band, at its top, over which harmonics fade."""
MIN_ENERGY = 1e-12
TICKS_IN_CALL = 10


@kernel
def _project(s: States, axes: Vec, harmonics: Span) -> None:
    """Writes the harmonics of a point on the sphere."""
    for first in range(0, s.waves.shape[1], LANES):
        amplitudes = splat(0, LANES)
        for axis in range(AXES):
            amplitudes += axes[axis] * load(s.waves[axis], first, LANES)
        store(harmonics, first, amplitudes)


@kernel
def _glide(s: States) -> None:
    """Moves the point on by a tick, towards the wave or the wave upside down, whichever is nearer."""
    target, leading = load(s.target, 0, AXES), load(s.leading, 0, AXES)
    target = target if total(target * leading) >= 0 else 0 - target
    leading = target + s.smoothing * (leading - target)
    store(s.leading, 0, leading)
    store(s.trailing, 0, leading + s.smoothing * (load(s.trailing, 0, AXES) - leading))
    s.before[:] = s.after
    _project(s, to_f32(load(s.trailing, 0, AXES)), s.after)


@kernel
def _band_limit(harmonics: Span, count: int, room: float, limited: Span) -> None:
    """The harmonics that a note has room for, scaled so that together they keep the energy of a sine."""
    energy = splat(0, LANES)
    for first in range(0, count, LANES):
        headroom = 1 - to_f32(lane_numbers(LANES) + (first + 1)) * (1 / room)
        amplitudes = load(harmonics, first, LANES) * min(max(headroom * (1 / ROLL_OFF), 0.0), 1.0)
        store(limited, first, amplitudes)
        energy += amplitudes * amplitudes
    scale = 1 / sqrt(total(energy) + MIN_ENERGY)
    for first in range(0, count, LANES):
        store(limited, first, load(limited, first, LANES) * scale)


@kernel
def _sum_sines(before: Span, after: Span, count: int, phases: Vec, progress: Vec) -> Vec:
    """The sum of the harmonics by Horner's rule, as the imaginary part of a polynomial in e^(2πi·phase)."""
    cosine, sine = fast.sine(phases + 0.25), fast.sine(phases)
    real = imaginary = splat(0, LANES)
    for index in range(count - 1, -1, -1):
        real += before[index] + progress * (after[index] - before[index])
        real, imaginary = real * cosine - imaginary * sine, real * sine + imaginary * cosine
    return imaginary


class CurveSynth(poly.Voices):
    """A polyphonic synth with every timbre on one knob, and all of them equally loud.

    `timbre` runs along a space-filling curve through a cube, whose coordinates are the angles of a point on a
    sphere of waves. The Hilbert curve starts plain and gains a dimension at a time, without a jump; the other
    two leap about. Roam with `timbre`, then explore the neighbourhood with `fine`.
    """

    synonyms = ("synth", "hilbert", "space-filling curve", "line", "timbre", "additive", "sphere")
    picture = Picture.WAVEFORM

    notes = NotesIn(help="From a midi_in or a sequencer")
    out = AudioOut(channels=1)
    timbre = Param(0.4, range=(0, 1), pace=TICK, main=True, help="How far along the curve")
    fine = Param(0, range=(-1, 1), pace=TICK, main=True, help="A few hundred steps either way")
    curve = Choice(*space_filling.CURVES, main=True, help="The route through the cube")
    sphere = Choice(
        *spheres.SPHERES, main=True, help="Whether the angles shape harmonics or the cycle itself"
    )
    dimensions = Setting(
        7, range=(1, MAX_DIMENSIONS), whole=True, help="More give finer detail, and a more restless knob"
    )
    attack, decay, sustain, release, tune, level, voices = poly.knobs()

    waves = Table(np.float32, dimensions=2)
    cell = State(int, MAX_DIMENSIONS)
    target = State(float, AXES)
    leading = State(float, AXES)
    trailing = State(float, AXES)
    before = State(np.float32, HARMONICS)
    after = State(np.float32, HARMONICS)
    smoothing = State(float)

    screen = PlotDisplay()

    def prepare(self) -> None:
        self.waves = spheres.axis_waves(spheres.SPHERES.index(self.sphere))

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        poly.update(io, p, s)
        s.smoothing = pole(SMOOTHING_MS, io.rate / TICK_FRAMES)
        point = scratch64(MAX_DIMENSIONS)[: p.dimensions]
        position = space_filling.position_of(p.curve, p.dimensions, p.timbre, p.fine)
        space_filling.locate(p.curve, position, point, s.cell)
        spheres.place(p.sphere, point, s.target)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        if len(io.notes) and not poly.is_any_sounding(s):
            s.leading[:] = s.trailing[:] = s.target
            _glide(s)
            s.before[:] = s.after
        poly.handle_midi(io, p, s)
        io.out[:] = 0
        edges, count = scratch(TICKS_IN_CALL, HARMONICS), 1
        for tick in range(ticks.first(io), io.frames, TICK_FRAMES):
            if tick >= 0:
                _glide(s)
            edges[count - 1][:] = s.before
            edges[count][:] = s.after
            count += 1

        levels, gains, limited = scratch(ROW), scratch(ROW), scratch(TICKS_IN_CALL, HARMONICS)
        for slot in range(s.slots_used):
            if not poly.is_sounding(s, slot):
                continue
            poly.render_gain(io, s, slot, levels, gains)
            room = min(0.5, TOP_FREQUENCY / io.rate) / s.increment[slot]
            audible = max(min(int(room), s.waves.shape[1]), 0)
            for edge in range(count):
                _band_limit(edges[edge], audible, room, limited[edge])
            for edge in range(count - 1):
                i, length = ticks.segment(io, ticks.first(io) + edge * TICK_FRAMES)
                phases, progress = to_f32(poly.phases(s, slot, i)), ticks.progress(io.clock + i)
                wave = _sum_sines(limited[edge], limited[edge + 1], audible, phases, progress) * load(
                    gains, i, LANES
                )
                store(io.out, i, load(io.out, i, LANES) + select(lane_numbers(LANES) < length, wave, 0.0))
            poly.advance(io, s, slot)
        poly.apply_level(io, p)
