"""Which audio devices the user's settings mean. Nothing here touches a device.

PortAudio lists a sound card once for each host API that can reach it, often under the same name, and their
latencies differ tenfold. So a device is identified by its host API and its name together.
"""

from collections.abc import Sequence
from typing import NamedTuple

from engine.errors import PatchError, suggest

NO_DEVICE = "there is no audio device. Plug one in or start JACK; `patcher render` needs none."

JACK, WASAPI, ASIO, MME = "JACK", "WASAPI", "ASIO", "MME"
PREFERRED_HOST_APIS = (JACK, WASAPI)
"""Whoever runs a JACK server wants it used, and Windows' older APIs only add buffers on top of WASAPI."""
MME_NAME_LENGTH = 31


class AudioDevice(NamedTuple):
    """A device as PortAudio lists it. Its `number` changes on a replug."""

    name: str
    host_api: str
    inputs: int
    outputs: int
    rate: float
    is_default_output: bool
    number: int
    is_default_input: bool = False


class AudioSettings(NamedTuple):
    """What the user asks of the sound system. None means the default, or the device's own rate."""

    output: str | None = None
    input: str | None = None
    rate: int | None = None
    block: int = 128
    input_channel: int = 1
    """Counted from 1."""
    stereo_input: bool = False
    """Whether the next channel up is the right half of a pair."""
    host_api: str | None = None
    """None takes the most preferred one that has the named devices."""
    exclusive: bool = False
    """WASAPI's exclusive mode, which bypasses the system's mixer."""


class Selection(NamedTuple):
    """The devices of one stream, and how many channels of each to open."""

    output: AudioDevice
    input: AudioDevice | None
    outputs: int
    inputs: int


def shorten_host_api(name: str) -> str:
    """Such as "WASAPI" for PortAudio's "Windows WASAPI"."""
    return name.removeprefix("Windows ").removesuffix(" Audio Connection Kit")


def is_host_api(typed: str | None, host_api: str) -> bool:
    """Whether a user's spelling, such as "coreaudio", names this host API."""
    letters = [
        "".join(filter(str.isalnum, shorten_host_api(each).casefold())) for each in (typed or "", host_api)
    ]
    return letters[0] == letters[1]


def sort_by_preference(devices: Sequence[AudioDevice]) -> list[AudioDevice]:
    """Groups devices by host API, the preferred first, and each one's default output first."""
    order = [*PREFERRED_HOST_APIS, *(each.host_api for each in devices)]
    return sorted(devices, key=lambda each: (order.index(each.host_api), not each.is_default_output))


def filter_by_host_api(devices: Sequence[AudioDevice], host_api: str | None) -> list[AudioDevice]:
    """The devices of one host API, or with None all of them. Raises PatchError if there are none."""
    found = [each for each in devices if host_api is None or is_host_api(host_api, each.host_api)]
    if found:
        return found
    if is_host_api(host_api, ASIO):
        raise PatchError(
            "there is no ASIO device. On Windows, plug your interface in and install its driver."
        )
    if not devices:
        raise PatchError(NO_DEVICE)
    others = suggest(host_api or "", (each.host_api for each in devices))
    raise PatchError(f"there is no audio device on the host API '{host_api}'. {others}")


def is_named(device: AudioDevice, name: str) -> bool:
    """Whether this is the device's whole name, allowing for MME having cut either of them short."""
    if device.host_api == MME:
        name = name[:MME_NAME_LENGTH]
    return name.rstrip() in (device.name.rstrip(), device.name[:MME_NAME_LENGTH].rstrip())


def _find(devices: Sequence[AudioDevice], name: str | None) -> list[AudioDevice]:
    """Those with this whole name, or failing that with it in their name. None finds them all."""
    if not name:
        return list(devices)
    whole = [each for each in devices if is_named(each, name)]
    return whole or [each for each in devices if name.casefold() in each.name.casefold()]


def _require(devices: Sequence[AudioDevice], name: str | None) -> list[AudioDevice]:
    if found := _find(devices, name):
        return found
    if not devices:
        raise PatchError(NO_DEVICE)
    raise PatchError(f"there is no audio device '{name}'. {suggest(name or '', (d.name for d in devices))}")


def select_devices(devices: Sequence[AudioDevice], settings: AudioSettings, live_input: bool) -> Selection:
    """What to open. Raises PatchError if the settings name something that is not there."""
    if settings.exclusive and settings.host_api and not is_host_api(settings.host_api, WASAPI):
        raise PatchError(f"only WASAPI has an exclusive mode, and the host API is {settings.host_api}.")
    devices = filter_by_host_api(
        sort_by_preference(devices), WASAPI if settings.exclusive else settings.host_api
    )
    outputs = _require([each for each in devices if each.outputs], settings.output)
    output, source = _select_pair(devices, outputs, settings) if live_input else (outputs[0], None)
    # In exclusive mode no mixer adapts the channels, and many drivers take only their full count.
    output_channels = output.outputs if settings.exclusive else min(output.outputs, 2)
    return Selection(output, source, output_channels, _count_inputs(source, settings) if source else 0)


def _select_pair(
    devices: Sequence[AudioDevice], outputs: Sequence[AudioDevice], settings: AudioSettings
) -> tuple[AudioDevice, AudioDevice]:
    """The first output that can share a stream with a wanted input, and that input."""
    inputs = [each for each in devices if each.inputs]
    wanted = _require(inputs, settings.input) if inputs else []
    for output in outputs:
        # A duplex stream cannot span two host APIs, nor two ASIO drivers.
        usable = [each for each in wanted if each.host_api == output.host_api]
        usable = [each for each in usable if each.host_api != ASIO or each == output]
        if usable:
            # Windows lists an interface's two directions apart, so part of a name stands for both.
            alike = _find(usable, settings.output) if settings.output else []
            return output, min(usable, key=lambda d: (d != output, d not in alike, not d.is_default_input))
    if not (wanted and settings.input):
        raise PatchError(f"there is no audio input on {outputs[0].host_api}. Plug one in, or play a file.")
    raise PatchError(
        f"'{wanted[0].name}' ({wanted[0].host_api}) cannot be the input for '{outputs[0].name}' "
        f"({outputs[0].host_api}). Choose both from one host API, and with ASIO the same driver."
    )


def _count_inputs(source: AudioDevice, settings: AudioSettings) -> int:
    """Windows mixes a device down to the channels that are opened, so more are opened than are played."""
    last = settings.input_channel + settings.stereo_input
    if last > source.inputs:
        raise PatchError(f"'{source.name}' has no input {last}. Choose from 1 to {source.inputs}.")
    return source.inputs if source.host_api == WASAPI else min(max(last, 2), source.inputs)
