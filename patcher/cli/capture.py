"""`patcher capture`: probe, fit and patch."""

import contextlib
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from engine.errors import PatchError
from patcher.cli import console
from patcher.cli.options import PatchName, Preset, Settings, option, parse_flag_number, prepare_patch

if TYPE_CHECKING:
    from patcher.capture import Capture

app = typer.Typer(
    help="Capture a pedal, plug-in or patch as a model for the volterra node.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Model = Annotated[str, option("-o --output", "MODEL.npz", "The model to write.")]
Rate = Annotated[str, option("--rate", "HZ", "The probe's sample rate.")]
Level = Annotated[str, option("--level", "DB", "The probe's peak in dBFS: the loudest input to capture.")]
Seconds = Annotated[
    str, option("--seconds", "SECONDS", "The probe's length, 9 to 60. Longer overcomes noise.")
]
Channel = Annotated[
    int | None, option("--channel", "N", "The channel to fit. Default: the first with sound.")
]
MaxOrder = Annotated[int, option("--max-order", "N", "The highest power in the model; 1 makes it linear.")]


@app.command()
def probe(
    output: Annotated[str, option("-o --output", "PROBE.wav", "The file to write.")],
    rate: Rate = "48000",
    level: Level = "0",
    seconds: Seconds = "20",
) -> None:
    """Write the signal to play through an effect."""
    from engine.audiofile.writer import audio_writer, container_for
    from patcher.capture import make_probe
    from patcher.render.targets import make_folder

    target, wanted = Path(os.path.expanduser(output)), _probe_settings(rate, level, seconds)
    if not container_for(target, None).bits:
        raise PatchError(
            f"a {target.suffix} file is lossy, and would change the probe. Write a .wav or a .flac."
        )
    signal = make_probe(**wanted)
    make_folder(target.parent)
    with audio_writer(target, wanted["rate"], 1, "24", len(signal)) as writer:
        writer.write(signal[:, None])
    console.say(
        f"{target}: {wanted['seconds']:g} s, mono, {wanted['rate']} Hz, peak {wanted['level']:g} dBFS"
    )
    console.tell(
        "Play it through the effect, record all of it, and give both files to `patcher capture fit`."
    )


@app.command()
def fit(
    probe: Annotated[str, typer.Argument(metavar="PROBE.wav", help="The probe that was played.")],
    response: Annotated[str, typer.Argument(metavar="RESPONSE.wav", help="Its recording, at any rate.")],
    output: Model,
    channel: Channel = None,
    delay: Annotated[
        str | None, option("--delay", "MS", "When the probe begins in the recording. Default: found.")
    ] = None,
    max_order: MaxOrder = 15,
) -> None:
    """Fit a model to a recording of the probe."""
    from engine.audiofile import read_recording
    from patcher import capture
    from patcher.capture.inputs import MAX_RECORDING_SECONDS

    sources = [Path(os.path.expanduser(each)) for each in (probe, response)]
    target = _model_path(output, sources)
    known: Any = parse_flag_number(delay, "ms", "--delay")
    if isinstance(known, str):
        raise PatchError(f"--delay is in ms, not {known!r}.")
    played, heard = (read_recording(each, MAX_RECORDING_SECONDS) for each in sources)
    for notice in (*played.notices, *heard.notices):
        console.tell(f"Warning: {notice}")
    with _progress() as progress:
        result = capture.fit(
            played.audio,
            heard.audio,
            played.rate,
            recording_rate=heard.rate,
            channel=channel,
            delay=known and known / 1000,
            max_order=max_order,
            progress=progress,
        )
    _finish(result, target)


@app.command()
def patch(
    patch: PatchName,
    output: Model,
    settings: Settings = None,
    preset: Preset = None,
    rate: Rate = "48000",
    level: Level = "0",
    seconds: Seconds = "20",
    channel: Channel = None,
    max_order: MaxOrder = 15,
) -> None:
    """Play the probe through a patch, and fit a model to it."""
    from patcher.capture import fit_patch
    from patcher.files.places import locate_errors
    from patcher.render.targets import files_read_by

    loaded, wanted = prepare_patch(patch, preset, settings), _probe_settings(rate, level, seconds)
    target = _model_path(output, files_read_by(loaded))
    console.compile_kernels(loaded)
    with locate_errors(loaded), _progress() as progress:
        result = fit_patch(loaded, **wanted, channel=channel, max_order=max_order, progress=progress)
    _finish(result, target)


def _probe_settings(rate: str, level: str, seconds: str) -> dict[str, Any]:
    return {
        "rate": parse_flag_number(rate, "Hz", "--rate"),
        "level": parse_flag_number(level, "dB", "--level"),
        "seconds": parse_flag_number(seconds, "s", "--seconds"),
    }


def _model_path(output: str, inputs: Iterable[Path]) -> Path:
    """Judged before the fit, which takes a while."""
    from patcher.render.targets import refuse_overwriting

    target = Path(os.path.expanduser(output))
    if target.suffix.lower() != ".npz":
        raise PatchError(f"cannot write '{output}': end a model's name with .npz.")
    refuse_overwriting([target], inputs)
    return target


@contextlib.contextmanager
def _progress() -> Iterator[Callable[[float, str], None]]:
    from nodes.drive.volterra import Volterra

    console.compile_kernels(Volterra)
    with console.progress_bar("Capturing") as report:
        yield report


def _finish(result: "Capture", target: Path) -> None:
    from patcher.render.targets import make_folder

    make_folder(target.parent)
    result.save(target)
    console.say(f"{result.summary()}\nWrote {target}. Play it with the volterra node's `file`.")
    for warning in result.warnings:
        console.warn(warning)
