"""`patcher render`."""

import contextlib
import math
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from engine.errors import PatchError
from patcher.cli import console
from patcher.cli.options import (
    PatchName,
    Preset,
    Settings,
    Tempo,
    option,
    parse_flag_number,
    path_option,
    prepare_patch,
)
from patcher.patch import Patch

if TYPE_CHECKING:
    from patcher.render.batch import Outcome, Renderer
    from patcher.render.targets import Job

GENERATOR_SECONDS = 10
MAX_JOBS = 256
BITS = ("16", "24", "float")


def render(
    patch: PatchName,
    output: Annotated[str, option("-o --output", "OUT", "The file to write; for several inputs, a folder.")],
    inputs: Annotated[
        list[str] | None,
        typer.Argument(metavar="IN", help="Audio or MIDI files, or folders of them. None: the demo riff."),
    ] = None,
    settings: Settings = None,
    preset: Preset = None,
    tempo: Tempo = None,
    tail: Annotated[str, option("--tail", "auto|SECONDS", "How long the sound may ring on.")] = "auto",
    seconds: Annotated[
        str | None, option("--seconds", "SECONDS", "Render this long, plus any --tail.")
    ] = None,
    rate: Annotated[
        str | None, option("--rate", "HZ", "Resample to this rate. Default: the input's.")
    ] = None,
    bits: Annotated[str | None, option("--bits", "16|24|float", "Default: float in WAV, else 24.")] = None,
    block: Annotated[
        int | None, option("--block", "N", "Frames in a block. It never changes the sound.")
    ] = None,
    jobs: Annotated[
        int | None, option("--jobs", "N", "Files to render at once. Default: one a core.")
    ] = None,
    channels: Annotated[
        str | None, option("--channels", "N|N,N|mix", "The input channels to use. Default: the first two.")
    ] = None,
    midi: Annotated[
        Path | None, path_option("--midi", "FILE", "A MIDI file to play along with the audio.")
    ] = None,
    format: Annotated[
        str | None, option("--format", "TYPE", "In a folder: wav (default), flac, mp3…")
    ] = None,
    mix: Annotated[bool, typer.Option("--mix", help="Play the inputs together, into one file.")] = False,
    levels: Annotated[
        list[str] | None, option("--level", "TRACK=DB", "With --mix. TRACK is a file's name or number.")
    ] = None,
    pans: Annotated[list[str] | None, option("--pan", "TRACK=PAN", "With --mix: from -1 to 1.")] = None,
    mutes: Annotated[list[str] | None, option("--mute", "TRACK", "With --mix: leave it out.")] = None,
) -> None:
    """Render audio or MIDI files through a patch."""
    from engine.audiofile.writer import container_for
    from patcher.arguments import check_rate
    from patcher.cli.mix_options import parse_mix
    from patcher.midi.score import read_score
    from patcher.render import targets
    from patcher.render.batch import Renderer
    from patcher.render.feed import parse_channels
    from patcher.render.offline import Timing

    if jobs is not None and not 1 <= jobs <= MAX_JOBS:
        raise PatchError(f"--jobs is a number from 1 to {MAX_JOBS}, not {jobs}.")
    if bits is not None and bits.lower() not in BITS:
        raise PatchError(f"--bits is 16, 24 or float, not '{bits}'.")
    if (levels or pans or mutes) and not mix:
        raise PatchError("--level, --pan and --mute set the tracks of a mix. Add --mix.")
    loaded = prepare_patch(patch, preset, settings, tempo)
    renderer = Renderer(
        loaded,
        Timing.checked(
            parse_flag_number(seconds, "s", "--seconds"),
            parse_flag_number(tail.lower(), "s", "--tail"),
            block,
        ),
        rate=None if rate is None else round(check_rate(parse_flag_number(rate, "Hz", "--rate"))),
        bits=bits and bits.lower(),
        channels=None if channels is None else parse_channels(channels),
        score=None if midi is None else read_score(midi),
        programs=preset is None,
        follows_tempo=tempo is None,
    )
    suffix = format and f".{format.lower().lstrip('.')}"
    if mix:
        bus = parse_mix(targets.list_inputs(inputs or ()), levels or (), pans or (), mutes or ())
        planned = [targets.jobs_for((), output, suffix, "mix")[0]._replace(source=bus)]
    else:
        planned = targets.jobs_for(inputs or (), output, suffix, Path(patch).stem)
    container_for(planned[0].target, renderer.bits)
    read = [*(path for job in planned for path in job.inputs), midi, *targets.files_read_by(loaded)]
    targets.refuse_overwriting((job.target for job in planned), read)
    for path in planned[0].inputs if len(planned) == 1 else ():
        _refuse_unreadable(path)
    console.compile_kernels(loaded)
    if not inputs and not midi:
        planned = [planned[0]._replace(source=_demo(loaded, renderer))]
    with targets.tentative_folder(planned[0].target.parent):
        failures = _run(renderer, planned, jobs or os.cpu_count() or 1)
    if failures:
        if len(planned) > 1:
            console.tell(f"{failures} of {len(planned)} files could not be rendered.")
        raise typer.Exit(1)


def _refuse_unreadable(path: Path) -> None:
    """So that nobody waits for kernels to compile, only to hear of a mistyped name."""
    from engine.audiofile import AudioReader
    from patcher.midi.container import is_midi_file

    if not is_midi_file(path):
        with AudioReader(path):
            pass


def _demo(patch: Patch, renderer: "Renderer") -> Path | None:
    """What a patch plays when it is given nothing: a riff, a tune, or for a generator just some time."""
    from nodes.instruments.pluck import Pluck
    from patcher.demo import riff_files
    from patcher.demo.tune import demo_tune, plays_notes

    if riff := riff_files.riff_for(patch):
        console.compile_kernels(Pluck)
        renderer.loops = renderer.timing.seconds is not None
        return riff_files.riff_file(riff)
    if plays_notes(patch):
        renderer.score = demo_tune()
    elif renderer.timing.seconds is None:
        console.tell(f"Rendering {GENERATOR_SECONDS} s. Choose another length with --seconds.")
        renderer.timing = renderer.timing.checked(GENERATOR_SECONDS, *renderer.timing[1:])
    return None


def _run(renderer: "Renderer", jobs: list["Job"], workers: int) -> int:
    """Reports each file as it is finished. Returns the number that failed."""
    fractions, failures, said = dict.fromkeys(jobs, 0.0), 0, set()
    with console.progress_bar("Rendering") as report:

        def show(job: "Job", fraction: float) -> None:
            if fraction - fractions[job] > 0.01:
                fractions[job] = fraction
                report(sum(fractions.values()) / len(jobs), job.target.name)

        renderer.on_progress = show
        with contextlib.closing(renderer.render_all(jobs, workers)) as results:
            for result in results:
                if isinstance(result, PatchError):
                    failures += 1
                    lines = [f"Error: {result}"]
                else:
                    console.say(_summary(result))
                    lines = [f"Warning: {each}" for each in (*result.notices, *_level_warnings(result))]
                # A fault of the patch is the same for every file.
                for line in lines:
                    if line not in said:
                        said.add(line)
                        console.tell(line)
    return failures


def _summary(outcome: "Outcome") -> str:
    level = f"peak {_decibels(outcome.peak):.1f} dBFS" if outcome.peak else "silent"
    width = "mono" if outcome.channels == 1 else "stereo"
    return f"{outcome.job.target}: {outcome.seconds:.2f} s, {width}, {outcome.rate} Hz, {level}"


def _level_warnings(outcome: "Outcome") -> list[str]:
    target, over = outcome.job.target, outcome.decibels_over
    if outcome.clipped:
        clipped = console.format_count(outcome.clipped, "sample")
        return [
            f"'{target}' clipped on {clipped}. Lower the patch's output by {over:g} dB, or write a float WAV."
        ]
    if over:
        return [
            f"'{target}' is {over:g} dB over full scale. Float samples keep that, but will clip when played."
        ]
    if not outcome.peak:
        return [
            f"'{target}' is silent. An effect needs audio and an instrument MIDI; also try `patcher check`."
        ]
    return []


def _decibels(level: float) -> float:
    return 20 * math.log10(level)
