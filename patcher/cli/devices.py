"""`patcher devices`."""

import sys
from collections.abc import Callable
from typing import Annotated

from engine.errors import PatchError
from patcher.cli.console import say, say_table
from patcher.cli.options import option


def devices(
    host_api: Annotated[str | None, option("--host-api", "NAME", "List only this one, such as ASIO.")] = None,
) -> None:
    """List the audio devices and the MIDI inputs."""
    _say_section("Audio devices", lambda: _audio_rows(host_api))
    if sys.platform == "win32" and not host_api:
        say("  To load and list ASIO drivers, add --host-api ASIO.")
    _say_section("MIDI inputs", _midi_rows)


def _say_section(title: str, list_rows: Callable[[], list[list[str]]]) -> None:
    say(title)
    try:
        say_table(list_rows())
    except PatchError as error:
        say(f"  None: {error}")


def _audio_rows(host_api: str | None) -> list[list[str]]:
    from engine.devices.audio import audio_devices, load_host_api
    from engine.devices.selection import filter_by_host_api

    load_host_api(host_api)
    found = filter_by_host_api(audio_devices(rescan=True), host_api)
    default = next((each for each in found if each.outputs), None)
    return [
        [
            each.name,
            each.host_api,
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
