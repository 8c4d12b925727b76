"""What an effect does as the level changes: its static curve, its harmonics and its step response."""

from collections.abc import Sequence

import numpy as np

from patcher.analysis.results import FLOOR_DB, INPUT_LEVEL, Axis, Chart, Curve, Figure, Results
from patcher.analysis.spectra import (
    HIGHEST,
    RATE,
    MeasuredSpectrum,
    Samples,
    average_windows,
    frames,
    instant_power,
    power_db,
    ratio_db,
    sine,
)
from patcher.analysis.subject import Subject

TONE, TONE_SECONDS, HEARD_SECONDS = 1000, 0.6, 0.2
LEVELS = np.array([-60, -48, -42, -36, -30, -24, -18, -12, -6, 0])
QUOTED_LEVEL = -12
SAME_RATIO = 1e-5
REACH = 40
"""Hz each side of a partial: the window's main lobe, and room for a chorus to wander."""
ORDERS = np.arange(2, int(HIGHEST / TONE) + 1)
NAMED_ORDERS = "2nd", "3rd", "4th", "5th"

QUIET_DB, LOUD_DB = -30, -10
STEP_SECONDS = 0.5, 0.3, 0.5
SHOWN_BEFORE_STEP = 0.05
STEP_WINDOW = 2 * RATE // TONE

DISTORTION = Axis("Against the tone", "dB", least_span=60, bottom=FLOOR_DB)
STATIC_GAIN = Chart(
    "static_gain",
    "Static gain curve",
    INPUT_LEVEL,
    Axis("Gain", "dB", least_span=12, bottom=-80),
    f"The gain that a steady {TONE} Hz tone gets after half a second. It falls with level in a compressor or "
    "a saturator, and rises in a gate.",
)
STEP = Chart(
    "step",
    "Step response",
    Axis("Time", "ms"),
    Axis("Gain", "dB", least_span=6, bottom=-80),
    f"The gain as the tone jumps from {QUIET_DB} to {LOUD_DB} dBFS at 0 ms, and back at "
    f"{1000 * STEP_SECONDS[1]:.0f} ms. It shows attack and release, and after the drop any ringing.",
)
HARMONICS = Chart(
    "harmonics",
    "Harmonics against level",
    INPUT_LEVEL,
    DISTORTION,
    "Total harmonic distortion of the tone, with its first harmonics. -40 dB is 1%.",
)
SERIES = Chart(
    "harmonic_series",
    "Harmonic series",
    Axis("Harmonic", ""),
    DISTORTION,
    f"Each harmonic of the tone at {QUOTED_LEVEL} dBFS. Even ones come from a lopsided curve.",
)
THD = Figure("thd", f"THD at {QUOTED_LEVEL} dBFS", "%", 2)


def at_level(tones: Samples, level: float) -> Samples:
    return tones * np.float32(10 ** (level / 20))


def steady_parts(subject: Subject, probes: Sequence[Samples]) -> list[Samples]:
    """The end of the answer to each of some equally long tones, by when detectors and filters have settled.

    Starting a take costs more than playing a probe, so they share one unless that changes the last answer,
    as an echo or an LFO would.
    """
    heard = slice(-frames(HEARD_SECONDS), None)
    last = subject.play(probes[-1])[heard]
    shared = [each[heard] for each in np.split(subject.play(np.concatenate(probes)), len(probes))]
    if np.abs(shared[-1] - last).max() < SAME_RATIO * np.abs(last).max():
        return shared
    return [*(subject.play(probe)[heard] for probe in probes[:-1]), last]


def tone_levels(subject: Subject) -> Results:
    probes = [at_level(sine(TONE, TONE_SECONDS), level) for level in LEVELS]
    outputs = steady_parts(subject.without_level_match(), probes)
    gains = power_db([2 * instant_power(output).mean() for output in outputs]) - LEVELS
    spectra = [MeasuredSpectrum(output) for output in outputs]
    tone = np.array([[each.kept(TONE, REACH)] for each in spectra])
    harmonics = np.array([each.near(TONE * ORDERS, REACH) for each in spectra])
    each, total = ratio_db(harmonics, tone, FLOOR_DB), ratio_db(harmonics.sum(axis=1), tone[:, 0], FLOOR_DB)
    quoted = LEVELS.tolist().index(QUOTED_LEVEL)
    return {
        STATIC_GAIN: Curve(LEVELS, {"gain": gains}),
        HARMONICS: Curve(LEVELS, {"THD": total, **dict(zip(NAMED_ORDERS, each.T, strict=False))}),
        SERIES: Curve(ORDERS, {"level": each[quoted]}),
        THD: float(100 * 10 ** (total[quoted] / 20)),
    }


def step_response(subject: Subject) -> Results:
    levels = np.repeat([QUIET_DB, LOUD_DB, QUIET_DB], [frames(seconds) for seconds in STEP_SECONDS])
    tone = sine(TONE, sum(STEP_SECONDS)) * 10 ** (levels / 20)
    output = subject.without_level_match().play(tone)
    gains = power_db(
        average_windows(instant_power(output), STEP_WINDOW) / average_windows(tone**2, STEP_WINDOW)
    )
    times = (np.arange(len(gains)) + 0.5) * STEP_WINDOW / RATE - STEP_SECONDS[0]
    shown = times > -SHOWN_BEFORE_STEP
    return {STEP: Curve(1000 * times[shown], {"gain": gains[shown]})}
