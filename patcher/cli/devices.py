"""`patcher devices`."""

from engine.errors import PatchError
from patcher.cli.console import say, say_table


def devices() -> None:
    """List the audio devices and the MIDI inputs."""
    for title, rows in (("Audio devices", _audio_rows), ("MIDI inputs", _midi_rows)):
        say(title)
        try:
            say_table(rows())
        except PatchError as error:
            say(f"  None: {error}")


def _audio_rows() -> list[list[str]]:
    from engine.devices.audio import NO_DEVICE, audio_devices

    found = audio_devices()
    if not found:
        raise PatchError(NO_DEVICE)
    default = next((each for each in found if each.outputs), None)
    return [
        [
            each.name,
            each.system,
            f"{each.inputs} in, {each.outputs} out",
            f"{each.rate:g} Hz",
            "default" if each is default else "",
        ]
        for each in found
    ]


def _midi_rows() -> list[list[str]]:
    from engine.devices.midi import midi_ports

    found = midi_ports()
    if not found:
        raise PatchError("no keyboard or controller is plugged in.")
    return [list(port) for port in found]
