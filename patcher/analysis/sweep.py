"""Decides what to measure, and measures it at each position of each macro."""

import itertools
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from engine.graph.flat import HOST_IN
from patcher.analysis import levels, load, loudness, response, sources, space, spurious
from patcher.analysis.report import Point, Report, setting_label
from patcher.analysis.results import Chart, Curve, Figure, Results
from patcher.analysis.spectra import pink_period
from patcher.analysis.subject import Subject, make_chord
from patcher.arguments import as_patch, as_path, check_callback
from patcher.model.macros import MAPPER, Macro, knobs_of
from patcher.patch import Patch
from patcher.processor import sound_graph

Progress = Callable[[float, str], object]
Measurement = Callable[[Subject], Results]

POSITIONS = 0.0, 0.25, 0.5, 0.75, 1.0
MEASURING_FRACTION = 0.6
"""Of the time taken; drawing takes the rest."""
TRIAL_RMS, TRIAL_PERIODS = 0.1, 6
NULL_RATIO = 1e-5

MEASUREMENTS: dict[str, tuple[Measurement, ...]] = {
    "effect": (
        response.frequency_response,
        levels.step_response,
        levels.tone_levels,
        spurious.intermodulation,
        spurious.measure_aliasing,
        space.burst_decay,
        space.noise_width,
        loudness.loudness_change,
        response.latency,
    ),
    "instrument": (sources.note, sources.keyboard),
    "generator": (sources.generated_sound,),
    "silent": (),
}
THREADS = 2
"""One can play while the other holds the GIL."""

SILENT_NOTE = (
    "This patch makes no sound, alone or given noise or a note. Check that a cable reaches its output node."
)
TRANSPARENT_NOTE = "As it is set, this patch passes sound unchanged."
LEVEL_MATCH_NOTE = (
    "Level matching would hide changes of gain, so only loudness, width, latency and CPU include it."
)


def analyze(
    patch: Patch, folder: str | os.PathLike[str] | None = None, progress: Progress | None = None
) -> Report:
    """Measures a patch as it is set and across each macro. The patch is left as it was.

    With a folder, it writes report.html, report.json and the plots there. `progress(fraction, text)` is
    called often, from 0 to 1; an exception from it stops the work, and no file is written.
    """
    tell = (lambda fraction, text: None) if progress is None else progress
    as_patch(patch)
    check_callback(tell, "progress")
    if folder is None:
        report = _measure(patch.copy(), tell)
    else:
        from patcher.analysis.writing import check_folder, write

        folder = as_path(folder, "folder")
        check_folder(folder)
        report = _measure(patch.copy(), lambda fraction, text: tell(fraction * MEASURING_FRACTION, text))
        write(
            report,
            folder,
            lambda fraction, text: tell(MEASURING_FRACTION + fraction * (1 - MEASURING_FRACTION), text),
        )
    tell(1.0, "Done")
    return report


def _measure(patch: Patch, tell: Progress) -> Report:
    tell(0.0, "Preparing")
    faults: dict[str, str] = {}
    knobs, as_set = _knobs(patch), Subject(sound_graph(patch).graph, faults)
    subjects: dict[tuple[str, float | str], Subject] = {}
    for name, macro in knobs.items():
        for setting in macro.steps or POSITIONS:
            turned = patch.copy()
            turned.set(name, setting)
            is_same = setting == patch.get(name)
            subjects[name, setting] = as_set if is_same else Subject(sound_graph(turned).graph, faults)

    labels = {as_set: "Measuring the patch as it is set"}
    for (name, setting), subject in subjects.items():
        labels.setdefault(subject, f"Measuring {name} at {setting_label(setting)}")
    kind = _kind(labels)
    results = _measure_subjects(labels, kind, tell)

    macros = {name: patch.get(name) for name in knobs}
    name = patch.name or (patch.path.stem if patch.path else "Untitled patch")
    report = Report(name, patch.description, kind, macros, _point(None, results[as_set]))
    for (name, setting), subject in subjects.items():
        report.sweeps.setdefault(name, []).append(_point(setting, results[subject]))
    report.help = {name: macro.help for name, macro in knobs.items()}
    report.charts = {key.name: key for key in results[as_set] if isinstance(key, Chart)}
    report.figures = {key.name: key for key in results[as_set] if isinstance(key, Figure)}
    report.is_transparent = kind == "effect" and _is_transparent(as_set)
    report.notes = list(_notes(report, as_set))
    return report


def _measure_subjects(labels: dict[Subject, str], kind: str, tell: Progress) -> dict[Subject, Results]:
    subjects, timing = list(labels), sources.chord_load if kind == "instrument" else load.load
    results: dict[Subject, Results] = {subject: {} for subject in subjects}
    steps, done = len(subjects) * (len(MEASUREMENTS[kind]) + 1), itertools.count()

    def record(batch: list[Subject], outcomes: Iterator[Results]) -> None:
        for subject in batch:
            tell(next(done) / steps, labels[subject])
            results[subject] |= next(outcomes)

    with ThreadPoolExecutor(THREADS, "analysis") as pool:
        for first in range(0, len(subjects), THREADS):
            batch = subjects[first : first + THREADS]
            for measurement in MEASUREMENTS[kind]:
                record(batch, pool.map(measurement, batch))
            # The CPU load is timed with nothing else running.
            record(batch, map(timing, batch))
            for subject in batch:
                subject.free_streams()
    return results


def _knobs(patch: Patch) -> dict[str, Macro]:
    """Every macro, by its bare name where that reaches it and otherwise by its address."""
    bare = {address: name for name, (address, _) in patch.macros().items()}
    return {
        bare.get(f"{id}.{name}", f"{id}.{name}"): macro
        for id, entry in patch.nodes.items()
        if entry.type == MAPPER
        for name, macro in knobs_of(entry.settings).items()
    }


def _kind(subjects: Iterable[Subject]) -> str:
    """What the patch answers to, at any setting. Its graph cannot say: an input may feed only a meter."""
    noise, found = TRIAL_RMS * np.tile(pink_period(), TRIAL_PERIODS), set()
    for subject in subjects:
        if "instrument" in found and not _takes_audio(subject):
            continue
        alone = subject.play(len(noise))
        if not np.array_equal(alone, subject.play(noise)):
            return "effect"
        if not np.array_equal(
            alone, subject.play(len(noise), make_chord([sources.NOTE], sources.NOTE_SECONDS))
        ):
            found.add("instrument")
        elif alone.any():
            found.add("generator")
        subject.free_streams()
    return next((kind for kind in ("instrument", "generator") if kind in found), "silent")


def _takes_audio(subject: Subject) -> bool:
    return any((edge.source, edge.outlet) == (HOST_IN, "audio") for edge in subject.graph.edges)


def _is_transparent(subject: Subject) -> bool:
    dry, _ = loudness.riff()
    return bool(np.abs(subject.play(dry) - dry).max() < NULL_RATIO * np.abs(dry).max())


def _notes(report: Report, as_set: Subject) -> Iterator[str]:
    yield from (
        f"Node '{node}' failed during a measurement: {why}" for node, why in sorted(as_set.faults.items())
    )
    if report.kind == "silent":
        yield SILENT_NOTE
    if report.is_transparent:
        yield TRANSPARENT_NOTE
    if report.kind == "effect" and as_set.without_level_match() is not as_set:
        yield LEVEL_MATCH_NOTE


def _point(setting: float | str | None, results: Results) -> Point:
    curves = {key.name: value for key, value in results.items() if isinstance(value, Curve)}
    figures = {key.name: float(value) for key, value in results.items() if not isinstance(value, Curve)}
    return Point(setting, curves, figures)
