"""`patcher play`."""

import contextlib
import signal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from engine.errors import PatchError
from patcher.cli import console
from patcher.cli.options import PatchName, Preset, Settings, Tempo, option, prepared_patch, typed_number

if TYPE_CHECKING:
    from patcher.live.headless import HeadlessPlayer


MAX_BLOCK_FRAMES, MAX_CHANNELS = 8192, 256


def play(
    patch: PatchName,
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
    midi: Annotated[str | None, option("--midi", "PORT", "Hear only this MIDI port. Default: all.")] = None,
    rate: Annotated[str | None, option("--rate", "HZ", "Default: the device's own.")] = None,
    block: Annotated[int, option("--block", "N", "Frames in a block.")] = 128,
    seconds: Annotated[str | None, option("--seconds", "SECONDS", "Stop after this long.")] = None,
    loop: Annotated[bool, typer.Option("--loop", help="Repeat IN.")] = False,
    record: Annotated[Path | None, option("--record", "FILE", "Record what is heard.")] = None,
) -> None:
    """Play a patch live, with no window."""
    from engine.devices.selection import AudioSettings
    from patcher.arguments import check_rate
    from patcher.live.headless import HeadlessPlayer, source_for
    from patcher.render import targets
    from patcher.render.offline import Timing

    if not 1 <= block <= MAX_BLOCK_FRAMES:
        raise PatchError(f"--block is from 1 to {MAX_BLOCK_FRAMES} frames, not {block}.")
    if not 1 <= channel <= MAX_CHANNELS:
        raise PatchError(f"--input-channel counts from 1, so it cannot be {channel}.")
    length = Timing.checked(typed_number(seconds, "s", "--seconds"), 0, None).seconds
    hertz = None if rate is None else round(check_rate(typed_number(rate, "Hz", "--rate")))
    loaded = prepared_patch(patch, preset, settings, tempo)
    if record:
        targets.refuse_overwriting([record], [source, *targets.files_read_by(loaded)])
    bill = source_for(loaded, source, live_input, loop, has_keyboard=midi is not None)
    sound = AudioSettings(device, input_device, hertz, block, channel, stereo, host_api, exclusive)
    console.compile_kernels(loaded, *bill.kernels)
    with HeadlessPlayer(loaded, sound, bill, midi) as show:
        show.player.follows_midi_tempo = tempo is None
        _perform(show, length, record)
    status = show.player.status
    counts = f"{console.counted(status.blocks, 'block')}, {console.counted(status.dropouts, 'dropout')}"
    console.say(f"Played {counts}, peak load {status.peak_load:.1%}.")
    if status.limited:
        console.warn(f"the ceiling held down {console.counted(status.limited, 'frame')}. Lower the level.")


def _perform(show: "HeadlessPlayer", seconds: float | None, record: Path | None) -> None:
    """Plays until the end or an interrupt, either of which leaves a finished recording."""
    # SIGBREAK is Ctrl-Break on Windows.
    for request in (signal.SIGTERM, getattr(signal, "SIGBREAK", signal.SIGTERM)):
        signal.signal(request, signal.default_int_handler)
    show.start(record)
    if info := show.player.status.stream_info:
        console.tell(f"Playing on {info.describe_device()}. {info.describe_timing()} Ctrl-C stops.")
    with contextlib.suppress(KeyboardInterrupt):
        for problem in show.run(seconds):
            console.warn(problem)
