"""Measurements of patches that make their own sound: instruments and generators."""

import numpy as np

from nodes.dsp.control.pitch import note_name
from nodes.dsp.units import note_frequency
from patcher.analysis.load import load
from patcher.analysis.loudness import measure_loudness, peak_db
from patcher.analysis.response import ARRIVAL, LATENCY, first_sound
from patcher.analysis.results import FLOOR_DB, FREQUENCY, Axis, Chart, Curve, Figure, Results
from patcher.analysis.space import decay, width
from patcher.analysis.spectra import (
    FREQUENCIES,
    HIGHEST,
    RATE,
    MeasuredSpectrum,
    Samples,
    average_windows,
    frames,
    instant_power,
    power_db,
    ratio_db,
    smooth_spectrum,
)
from patcher.analysis.subject import Subject, make_chord

NOTE, CHORD = 57, (40, 47, 52, 56, 59, 64)
NOTE_SECONDS, GENERATOR_SECONDS, ENVELOPE_SECONDS = 1.5, 4, 3
ENVELOPE_WINDOW = round(4 * RATE / note_frequency(NOTE))
"""Whole cycles of the note, so that its envelope has no ripple."""
SMOOTHING_OCTAVES = 1 / 6
VELOCITIES = np.array([1, 16, 32, 48, 64, 80, 96, 112, 127])
KEYS = np.arange(36, 109, 12)
SHORT_NOTE_SECONDS, ATTACK_SECONDS = 0.5, 0.1
ORDERS = np.arange(1, 17)
HARMONIC_WIDTH = 0.25
"""Sound within this fraction of the fundamental from a harmonic belongs to it, detuned or not."""

LEVEL = Axis("RMS level", "dBFS", least_span=12, bottom=-100)
SPECTRUM = Chart(
    "spectrum",
    "Spectrum",
    FREQUENCY,
    Axis("Band level", "dBFS", least_span=24, bottom=FLOOR_DB),
    f"The level in each sixth of an octave, over {GENERATOR_SECONDS} s of a generator or over an "
    f"instrument's {note_name(NOTE)}.",
)
ENVELOPE = Chart(
    "envelope",
    "Level over time",
    Axis("Time", "s"),
    LEVEL,
    f"An instrument's note is held for the first {NOTE_SECONDS} s, at velocity 100.",
)
PARTIALS = Chart(
    "harmonic_series",
    "Harmonic series",
    Axis("Harmonic", ""),
    Axis("Against the strongest", "dB", least_span=40, bottom=-100),
    f"The harmonics of {note_name(NOTE)}.",
)
VELOCITY = Chart(
    "velocity", "Level against velocity", Axis("Velocity", ""), LEVEL, "Over half a second of the note."
)
KEY_LEVEL = Chart(
    "key_level", "Level across the keys", Axis("MIDI note", ""), LEVEL, "Every C from C2 to C8."
)
INHARMONIC = Chart(
    "inharmonic",
    "Between the harmonics",
    Axis("MIDI note", ""),
    Axis("Against the output", "dB", least_span=60, bottom=FLOOR_DB),
    "All that lies between a note's harmonics below 20 kHz. Aliasing rises with the note. The rest is noise, "
    "reverb, a sub-octave, or the high harmonics of a detuned oscillator.",
)
LOUDNESS = Figure("loudness", "Loudness", "LUFS")
PEAK = Figure("peak", "Peak", "dBFS")


def generated_sound(subject: Subject) -> Results:
    sound = subject.play(frames(GENERATOR_SECONDS))
    return _describe_sound(sound, sound)


def note(subject: Subject) -> Results:
    score = make_chord([NOTE], NOTE_SECONDS)
    with_tail = subject.play(frames(ENVELOPE_SECONDS), score)
    take = subject.take(score=score)
    sound = take.play(frames(NOTE_SECONDS))
    frequency = note_frequency(NOTE)
    partials = MeasuredSpectrum(sound).near(frequency * ORDERS, HARMONIC_WIDTH * frequency)
    first = first_sound(instant_power(sound))
    return {
        **_describe_sound(sound, with_tail),
        PARTIALS: Curve(ORDERS, {"level": ratio_db(partials, partials.max(), FLOOR_DB)}),
        **decay(take, sound),
        LATENCY: 1000 * take.latency / RATE,
        ARRIVAL: np.nan if first is None else 1000 * (first + take.latency) / RATE,
    }


def keyboard(subject: Subject) -> Results:
    def played(key: int, velocity: int = 100) -> Samples:
        return subject.play(frames(SHORT_NOTE_SECONDS), make_chord([key], SHORT_NOTE_SECONDS, velocity))

    by_velocity, by_key = [played(NOTE, int(each)) for each in VELOCITIES], [played(int(key)) for key in KEYS]
    between = [_inharmonic(sound, note_frequency(key)) for sound, key in zip(by_key, KEYS, strict=True)]
    return {
        VELOCITY: Curve(
            VELOCITIES, {"level": power_db([instant_power(each).mean() for each in by_velocity])}
        ),
        KEY_LEVEL: Curve(KEYS, {"level": power_db([instant_power(each).mean() for each in by_key])}),
        INHARMONIC: Curve(KEYS, {"level": between}),
    }


def chord_load(subject: Subject) -> Results:
    return load(subject, make_chord(CHORD, GENERATOR_SECONDS))


def _inharmonic(sound: Samples, frequency: float) -> float:
    spectrum = MeasuredSpectrum(sound[frames(ATTACK_SECONDS) :])
    orders = spectrum.bins / frequency
    is_between = (np.abs(orders - np.rint(orders)) > HARMONIC_WIDTH) & (spectrum.bins < HIGHEST)
    return float(ratio_db(spectrum.power[is_between].sum(), spectrum.power.sum(), FLOOR_DB))


def _describe_sound(sound: Samples, with_tail: Samples) -> Results:
    # Overlapping windows, so that the start of a note counts as much as its middle.
    size = frames(SHORT_NOTE_SECONDS)
    spectra = [
        MeasuredSpectrum(sound[start : start + size]) for start in range(0, len(sound) - size + 1, size // 4)
    ]
    bins, power = spectra[0].bins, np.mean([each.power for each in spectra], axis=0)
    bins_in_band = FREQUENCIES * 2 * np.sinh(np.log(2) * SMOOTHING_OCTAVES / 2) / bins[1]
    bands = power_db(smooth_spectrum(power, SMOOTHING_OCTAVES, bins) * bins_in_band)
    levels = power_db(average_windows(instant_power(with_tail), ENVELOPE_WINDOW))
    return {
        SPECTRUM: Curve(FREQUENCIES, {"level": bands}),
        ENVELOPE: Curve((np.arange(len(levels)) + 0.5) * ENVELOPE_WINDOW / RATE, {"level": levels}),
        **width(sound),
        LOUDNESS: measure_loudness(sound),
        PEAK: peak_db(with_tail),
    }
