"""`python -m benchmarks [SECTION...]` prints a Markdown table. Run it on an otherwise idle machine."""

import argparse
import tempfile
from pathlib import Path

from benchmarks import (
    commands,
    editor,
    engines,
    faust,
    jack,
    live,
    loops,
    midi_files,
    midi_systems,
    neural_amps,
    plugins,
    puredata,
    selection,
    set_lists,
    starts,
    volterra,
)
from benchmarks.harness import guitar
from engine.compiler.target import host_target

SECTIONS = {
    section.__name__: section
    for section in (
        *(engines.chains, engines.nodes, engines.pedals, engines.drives, engines.filters),
        *(live.deadlines, live.silence, live.voices, live.scaling, jack.jack, jack.midi_jitter),
        loops.loops,
        *(volterra.volterra, volterra.captures),
        *(commands.startup, commands.analysis, commands.memory, commands.batch),
        midi_files.midi_files,
        midi_systems.native_midi_jitter,
        neural_amps.neural_amps,
        plugins.plugins,
        editor.editor,
        selection.selection,
        set_lists.set_lists,
        *(starts.starts, starts.wheel_starts),
    )
}


def main() -> None:
    """Runs the chosen sections, or all of them."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    chosen = parser.parse_args().sections or list(SECTIONS)
    if unknown := set(chosen) - SECTIONS.keys():
        parser.error(f"there is no section '{min(unknown)}'; choose from {', '.join(SECTIONS)}")
    for name, is_there in (("Faust", faust.is_installed()), ("Pure Data", puredata.is_installed())):
        if not is_there:
            print(f"{name} is not installed, so it is left out (Debian: faust g++ puredata-core).")
    print(f"Compiled for {host_target().cpu}. Times are per stereo frame.\n")
    print("| Measure | Result | Target | Detail |\n|---|---|---|---|")
    audio = guitar()
    for name in chosen:
        with tempfile.TemporaryDirectory() as folder:
            for result in SECTIONS[name](audio, Path(folder)):
                print(result, flush=True)


if __name__ == "__main__":
    main()
