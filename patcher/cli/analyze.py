"""`patcher analyze`."""

from pathlib import Path
from typing import Annotated

from patcher.cli import console
from patcher.cli.options import PatchName, Preset, Settings, Tempo, path_option, prepare_patch


def analyze(
    patch: PatchName,
    output: Annotated[
        Path, path_option("-o --output", "DIR", "The folder for the plots, the page and the JSON.")
    ],
    settings: Settings = None,
    preset: Preset = None,
    tempo: Tempo = None,
) -> None:
    """Measure a patch across each of its macros, and write a report."""
    from nodes.instruments.pluck import Pluck
    from patcher import analysis
    from patcher.analysis.report import figure_rows
    from patcher.analysis.writing import PAGE, check_folder

    loaded = prepare_patch(patch, preset, settings, tempo)
    check_folder(output)
    # The demo riff, by which loudness is judged, is played on plucked strings.
    console.compile_kernels(loaded, Pluck)
    with console.progress_bar("Analysing") as progress:
        report = analysis.analyze(loaded, output, progress)
    console.say(f"{report.name}, as it is set:")
    console.say_table(figure_rows(report, [report.as_set]))
    for note in report.notes:
        console.tell(note)
    swept = f" with {console.format_count(len(report.sweeps), 'macro')} swept" if report.sweeps else ""
    console.say(f"Wrote {output / PAGE}{swept}; the plots and the JSON are beside it.")
