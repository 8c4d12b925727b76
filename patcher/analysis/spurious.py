"""Tones that are no harmonics of the input: intermodulation and aliasing."""

import itertools

import numpy as np

from patcher.analysis.levels import DISTORTION, QUOTED_LEVEL, REACH, TONE_SECONDS, at_level, steady_parts
from patcher.analysis.results import FLOOR_DB, INPUT_LEVEL, Axis, Chart, Curve, Figure, Results
from patcher.analysis.spectra import HIGHEST, RATE, MeasuredSpectrum, Samples, ratio_db, sine
from patcher.analysis.subject import Subject

PAIR = 700, 1100
"""Both are in a guitar's range, and no product up to the fifth order comes within 100 Hz of a harmonic."""
PAIR_LEVELS = np.array([-48, -36, -24, -18, -12, -6, 0])
HIGHEST_ORDER = 5
PRODUCTS = [
    abs(m * PAIR[0] + sign * n * PAIR[1])
    for m, n, sign in itertools.product(range(1, HIGHEST_ORDER), range(1, HIGHEST_ORDER), (1, -1))
    if m + n <= HIGHEST_ORDER
]

# A tone on this grid has all of its aliases on the grid too, and between its harmonics, since 199 is prime.
GRID_HZ = RATE / 199
GRID = np.arange(1, int(HIGHEST / GRID_HZ) + 1)
TONE_PLACES = np.array([5, 11, 19, 37])
QUOTED_PLACE, ALIAS_LEVEL = 19, -6

INTERMODULATION = Chart(
    "intermodulation",
    "Intermodulation",
    INPUT_LEVEL,
    DISTORTION._replace(label="Against the tones"),
    f"Sum and difference tones, up to the fifth order, from equal tones at {PAIR[0]} and {PAIR[1]} Hz. They "
    "are what makes a distorted chord rough. A line that ignores the level comes from modulation or echoes.",
)
ALIASING = Chart(
    "aliasing",
    "Aliasing",
    Axis("Tone", "Hz", is_log=True),
    DISTORTION._replace(label="Against the output"),
    f"Harmonics of a {ALIAS_LEVEL} dBFS tone that fold back below 20 kHz: as the patch is set, and with its "
    "oversampling turned off or on.",
    swept_series=3,
)
IMD = Figure("imd", f"IMD at {QUOTED_LEVEL} dBFS", "%", 2)
ALIASES = {
    "as set": Figure("aliasing", f"Aliasing at {QUOTED_PLACE * GRID_HZ / 1000:.1f} kHz", "dB", 0, FLOOR_DB),
    "no oversampling": Figure(
        "aliasing_without_oversampling", "Aliasing, not oversampled", "dB", 0, FLOOR_DB
    ),
    "oversampled": Figure("aliasing_with_oversampling", "Aliasing, oversampled", "dB", 0, FLOOR_DB),
}


def intermodulation(subject: Subject) -> Results:
    tones = np.mean([sine(each, TONE_SECONDS) for each in PAIR], axis=0)
    probes = [at_level(tones, level) for level in PAIR_LEVELS]
    spectra = [MeasuredSpectrum(output) for output in steady_parts(subject.without_level_match(), probes)]
    products = [each.near(PRODUCTS, REACH).sum() for each in spectra]
    ratios = ratio_db(products, [each.kept(PAIR, REACH) for each in spectra], FLOOR_DB)
    quoted = ratios[PAIR_LEVELS.tolist().index(QUOTED_LEVEL)]
    return {INTERMODULATION: Curve(PAIR_LEVELS, {"IMD": ratios}), IMD: float(100 * 10 ** (quoted / 20))}


def measure_aliasing(subject: Subject) -> Results:
    subject = subject.without_level_match()
    probes = [at_level(sine(place * GRID_HZ, TONE_SECONDS), ALIAS_LEVEL) for place in TONE_PLACES]
    versions = zip(ALIASES, (subject, subject.oversampled(False), subject.oversampled(True)), strict=True)
    series = {
        label: list(map(_aliases, steady_parts(version, probes), TONE_PLACES))
        for number, (label, version) in enumerate(versions)
        if number == 0 or version is not subject
    }
    quoted = TONE_PLACES.tolist().index(QUOTED_PLACE)
    figures: Results = {ALIASES[label]: ratios[quoted] for label, ratios in series.items()}
    return {ALIASING: Curve(TONE_PLACES * GRID_HZ, series), **figures}


def _aliases(output: Samples, place: int) -> float:
    spectrum = MeasuredSpectrum(output)
    aliases = spectrum.near(GRID[GRID % place != 0] * GRID_HZ, REACH).sum()
    return float(ratio_db(aliases, spectrum.power.sum(), FLOOR_DB))
