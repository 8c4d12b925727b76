"""`patcher play`."""

import contextlib
import signal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from engine.errors import PatchError
from patcher.cli import console
from patcher.cli.options import PATCH_HELP, Preset, Settings, Tempo, option, parse_flag_number, prepare_patch

if TYPE_CHECKING:
    from patcher.cli.set_lists import SetListConsole
    from patcher.live.headless import HeadlessPlayer


MAX_BLOCK_FRAMES, MAX_CHANNELS = 8192, 256
PLAYED_HELP = f"{PATCH_HELP} Or a .setlist file."


def play(
    patch: Annotated[str, typer.Argument(metavar="PATCH", help=PLAYED_HELP, show_default=False)],
    source: Annotated[
        Path | None, typer.Argument(metavar="[IN]", help="An audio or MIDI file. None: the demo.")
    ] = None,
    settings: Settings = None,
    preset: Preset = None,
    tempo: Tempo = None,
    live_input: Annotated[bool, typer.Option("--live-input", help="Play the device's input.")] = False,
    device: Annotated[str | None, option("--device", "NAME", "Part of a name in `patcher devices`.")] = None,
    input_device: Annotated[str | None, option("--input-device", "NAME", "If it is another device.")] = None,
    host_api: Annotated[
        str | None, option("--host-api", "NAME", "Such as WASAPI, ASIO, JACK or ALSA.")
    ] = None,
    exclusive: Annotated[bool, typer.Option("--exclusive", help="Use WASAPI's exclusive mode.")] = False,
    channel: Annotated[int, option("--input-channel", "N", "The input to play, from 1.")] = 1,
    stereo: Annotated[bool, typer.Option("--stereo-input", help="Take the next input too.")] = False,
    trim: Annotated[str, option("--input-trim", "DB", "The live input's gain.")] = "0",
    midi: Annotated[str | None, option("--midi", "PORT", "Hear only this MIDI port. Default: all.")] = None,
    rate: Annotated[str | None, option("--rate", "HZ", "Default: the device's own.")] = None,
    block: Annotated[int, option("--block", "N", "Frames in a block.")] = 128,
    seconds: Annotated[str | None, option("--seconds", "SECONDS", "Stop after this long.")] = None,
    loop: Annotated[bool, typer.Option("--loop", help="Repeat IN.")] = False,
    record: Annotated[Path | None, option("--record", "FILE", "Record what is heard.")] = None,
) -> None:
    """Play a patch or a set list live, with no window."""
    from engine.devices.selection import AudioSettings
    from nodes.routing.gain import Gain
    from patcher.arguments import check_rate
    from patcher.cli.set_lists import SetListConsole
    from patcher.files.set_lists import is_set_list
    from patcher.live.headless import HeadlessPlayer, source_for
    from patcher.render import targets
    from patcher.render.offline import Timing

    if not 1 <= block <= MAX_BLOCK_FRAMES:
        raise PatchError(f"--block is from 1 to {MAX_BLOCK_FRAMES} frames, not {block}.")
    if not 1 <= channel <= MAX_CHANNELS:
        raise PatchError(f"--input-channel counts from 1, so it cannot be {channel}.")
    length = Timing.checked(parse_flag_number(seconds, "s", "--seconds"), 0, None).seconds
    hertz = None if rate is None else round(check_rate(parse_flag_number(rate, "Hz", "--rate")))
    if is_set_list(patch) and (preset or settings or tempo):
        raise PatchError(
            "--preset, --set and --tempo are for one patch. A set list's entries have their own."
        )
    stepper = SetListConsole(patch) if is_set_list(patch) else None
    patches = stepper.patches if stepper else [prepare_patch(patch, preset, settings, tempo)]
    if record:
        read = [file for each in patches for file in targets.files_read_by(each)]
        targets.refuse_overwriting([record], [source, stepper.set_list.path if stepper else None, *read])
    bill = source_for(patches[0], source, live_input, loop, has_keyboard=bool(stepper) or midi is not None)
    bill = bill._replace(monitor=bill.monitor._replace(trim=Gain.gain.parse(trim)))
    sound = AudioSettings(device, input_device, hertz, block, channel, stereo, host_api, exclusive)
    console.compile_kernels(*bill.kernels, *patches)
    with HeadlessPlayer(patches[0], sound, bill, midi) as show:
        show.player.follows_midi_tempo = tempo is None
        _perform(show, length, record, stepper)
    status = show.player.status
    counts = (
        f"{console.format_count(status.blocks, 'block')}, {console.format_count(status.dropouts, 'dropout')}"
    )
    console.say(f"Played {counts}, peak load {status.peak_load:.1%}.")
    if status.limited:
        console.warn(
            f"the ceiling held down {console.format_count(status.limited, 'frame')}. Lower the level."
        )


def _perform(
    show: "HeadlessPlayer", seconds: float | None, record: Path | None, stepper: "SetListConsole | None"
) -> None:
    """Plays until the end or an interrupt, either of which leaves a finished recording."""
    # SIGBREAK is Ctrl-Break on Windows.
    for request in (signal.SIGTERM, getattr(signal, "SIGBREAK", signal.SIGTERM)):
        signal.signal(request, signal.default_int_handler)
    show.start(record)
    if info := show.player.status.stream_info:
        console.tell(f"Playing on {info.describe_device()}. {info.describe_timing()} Ctrl-C stops.")
    stepping = stepper.stepping(show) if stepper else contextlib.nullcontext(lambda: None)
    with contextlib.suppress(KeyboardInterrupt), stepping as report:
        for problem in show.run(seconds, report):
            console.warn(problem)
