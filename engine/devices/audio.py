"""Finds and opens sound devices through PortAudio."""

import contextlib
import os
import sys
import threading
from collections.abc import Iterator
from typing import Any, NamedTuple

from engine.devices import portaudio
from engine.errors import PatchError, suggest

NO_DEVICE = "there is no audio device. Plug one in or start JACK; `patcher render` needs none."
AUDIO_PRIORITY = 5

_lock = threading.RLock()
_open_streams: set[Any] = set()


class AudioDevice(NamedTuple):
    """A device as PortAudio lists it. Its number changes on a replug, so remember it by `name`."""

    name: str
    system: str
    inputs: int
    outputs: int
    rate: float
    is_default: bool
    number: int


class AudioSettings(NamedTuple):
    """What the user asks of the sound system. None means the default device, or its own rate."""

    output: str | None = None
    input: str | None = None
    rate: int | None = None
    block: int = 128
    input_channel: int = 1
    """Counted from 1."""
    stereo_input: bool = False
    """Whether the next channel up is the right half of a pair."""


def audio_devices(rescan: bool = False) -> list[AudioDevice]:
    """Every device, JACK's first. PortAudio can only `rescan` while nothing is open."""
    with _lock:
        sounddevice = portaudio.sounddevice()
        try:
            if (rescan and not _open_streams) or not sounddevice._initialized:
                portaudio.restart()
            systems = [system["name"] for system in sounddevice.query_hostapis()]
            defaults = tuple(sounddevice.default.device)
            found = [
                AudioDevice(
                    each["name"],
                    systems[each["hostapi"]],
                    each["max_input_channels"],
                    each["max_output_channels"],
                    each["default_samplerate"],
                    each["index"] in defaults,
                    each["index"],
                )
                for each in sounddevice.query_devices()
            ]
        except sounddevice.PortAudioError as error:
            raise PatchError(f"the audio devices cannot be listed: {error}") from error
    # Whoever runs a JACK server wants it used, and it holds the sound card anyway.
    return sorted(found, key=lambda each: (not each.system.startswith("JACK"), not each.is_default))


def choose(devices: list[AudioDevice], name: str | None) -> AudioDevice:
    """The device with this name, or with it in its name; with None, the first."""
    if not devices:
        raise PatchError(NO_DEVICE)
    folded = (name or "").casefold()
    matches = [each for each in devices if each.name == name]
    matches += [each for each in devices if folded in each.name.casefold()]
    if not matches:
        raise PatchError(
            f"there is no audio device '{name}'. {suggest(name or '', (each.name for each in devices))}"
        )
    return matches[0]


@contextlib.contextmanager
def _urgent() -> Iterator[None]:
    """Threads started inside inherit real-time priority, where that is allowed. ALSA's has none otherwise."""
    with contextlib.ExitStack() as restore:
        if sys.platform == "linux":
            with contextlib.suppress(OSError):
                usual = os.sched_getscheduler(0), os.sched_getparam(0)
                os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(AUDIO_PRIORITY))
                restore.callback(os.sched_setscheduler, 0, *usual)
        yield


class PortAudioStream:
    """An open device that calls compiled code, with no Python in between."""

    def __init__(self, settings: AudioSettings, live_input: bool, callback: int, user_data: int) -> None:
        with _lock:
            devices = audio_devices(rescan=True)
            output = choose([each for each in devices if each.outputs], settings.output)
            self.name, self.rate = output.name, float(settings.rate or output.rate)
            self._on_jack = output.system.startswith("JACK")
            self.outputs = min(output.outputs, 2)
            self.inputs = settings.input_channel + settings.stereo_input if live_input else 0
            kind, numbers, channels = "output", output.number, self.outputs
            if live_input:
                source = self._input(devices, output, settings.input)
                kind, numbers, channels = "duplex", (source.number, numbers), (self.inputs, channels)  # type: ignore[assignment]
            sounddevice = portaudio.sounddevice()
            try:
                self._stream = sounddevice._StreamBase(
                    kind,
                    samplerate=self.rate,
                    blocksize=settings.block,
                    device=numbers,
                    channels=channels,
                    dtype="float32",
                    latency="low",
                    callback=sounddevice._ffi.cast("void *", callback),
                    userdata=sounddevice._ffi.cast("void *", user_data),
                )
            except sounddevice.PortAudioError as error:
                fix = (
                    f"Try its own rate, {output.rate:g} Hz." if self.rate != output.rate else "Is it in use?"
                )
                raise PatchError(
                    f"'{self.name}' would not open at {self.rate:g} Hz ({error.args[0]}). {fix}"
                ) from error
            _open_streams.add(self)

    def _input(self, devices: list[AudioDevice], output: AudioDevice, name: str | None) -> AudioDevice:
        # A duplex stream cannot span two sound systems.
        usable = [each for each in devices if each.inputs and each.system == output.system]
        if not usable:
            raise PatchError(f"there is no audio input on {output.system}. Plug one in, or play a file.")
        source = choose(sorted(usable, key=lambda each: each != output), name)
        if self.inputs > source.inputs:
            raise PatchError(f"'{source.name}' has no input {self.inputs}. Choose from 1 to {source.inputs}.")
        return source

    def start(self) -> None:
        """Starts the callbacks."""
        try:
            with _urgent():
                self._stream.start()
        except portaudio.sounddevice().PortAudioError as error:
            self.close()
            raise PatchError(f"'{self.name}' would not start ({error.args[0]}). Is it in use?") from error

    def close(self, stalled: bool = False, in_use: object = None) -> None:
        """Stops the callbacks. If the device is past answering, `in_use` lives on in case they resume."""
        with _lock:
            _open_streams.discard(self)
            if self._on_jack and (stalled or not (self._stream.active or self._stream.stopped)):
                portaudio.abandon(self._stream, in_use)
            else:
                self._stream.close(ignore_errors=True)
