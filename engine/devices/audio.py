"""Lists and opens audio devices through PortAudio."""

import contextlib
import os
import sys
from collections.abc import Iterator
from typing import Any

from engine.devices import jack, portaudio
from engine.devices.names import number_duplicates
from engine.devices.selection import (
    ASIO,
    JACK,
    WASAPI,
    AudioDevice,
    AudioSettings,
    Selection,
    is_host_api,
    select_devices,
    shorten_host_api,
    sort_by_preference,
)
from engine.devices.stream_info import StreamInfo
from engine.errors import PatchError

AUDIO_PRIORITY = 5

_scanned: list[AudioDevice] = []


@portaudio.on_control_thread
def audio_devices(rescan: bool = False) -> list[AudioDevice]:
    """Every device, in order of preference. PortAudio can only `rescan` while no stream is open."""
    sounddevice = portaudio.sounddevice()
    try:
        if (rescan and not portaudio.open_streams) or not sounddevice._initialized:
            portaudio.restart()
        devices = sounddevice.query_devices()
        found = [each for host_api in sounddevice.query_hostapis() for each in _list(host_api, devices)]
    except sounddevice.PortAudioError as error:
        raise PatchError(f"the audio devices cannot be listed: {error}") from error
    _scanned[:] = sort_by_preference(found)
    return list(_scanned)


def list_scanned_devices() -> list[AudioDevice]:
    """What the last scan found, without waiting for a slow driver."""
    return list(_scanned)


def load_host_api(host_api: str | None) -> None:
    """Makes the next scan include this host API, if it is one that is loaded only on request."""
    portaudio.request_asio(is_host_api(host_api, ASIO))


def _list(host_api: dict[str, Any], devices: Any) -> Iterator[AudioDevice]:
    # Windows may give the input and the output of one card the same name, and those are no duplicates.
    for has_outputs in (True, False):
        group = [
            devices[n] for n in host_api["devices"] if bool(devices[n]["max_output_channels"]) == has_outputs
        ]
        for each, name in zip(group, number_duplicates(each["name"] for each in group), strict=True):
            yield AudioDevice(
                name=name,
                host_api=shorten_host_api(host_api["name"]),
                inputs=each["max_input_channels"],
                outputs=each["max_output_channels"],
                rate=each["default_samplerate"],
                number=each["index"],
                is_default_output=each["index"] == host_api["default_output_device"],
                is_default_input=each["index"] == host_api["default_input_device"],
            )


@contextlib.contextmanager
def _realtime_priority() -> Iterator[None]:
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

    @portaudio.on_control_thread
    def __init__(self, settings: AudioSettings, live_input: bool, callback: int, user_data: int) -> None:
        load_host_api(settings.host_api)
        chosen = select_devices(audio_devices(rescan=True), settings, live_input)
        self.name, self.rate = chosen.output.name, float(settings.rate or chosen.output.rate)
        self.inputs, self.outputs = chosen.inputs, chosen.outputs
        self._settings, self._chosen = settings, chosen
        try:
            self._stream = self._open(chosen, callback, user_data)
        except portaudio.sounddevice().PortAudioError as error:
            raise self._explain(f"open at {self.rate:g} Hz", error) from error
        portaudio.open_streams.add(self)
        input_latency, output_latency = self._stream.latency if chosen.input else (0.0, self._stream.latency)
        self.info = StreamInfo(
            output=self.name,
            input=chosen.input.name if chosen.input else None,
            host_api=chosen.output.host_api,
            exclusive=settings.exclusive,
            rate=self.rate,
            block=self._stream.blocksize,
            host_buffer=self._read_host_buffer(),
            input_latency=input_latency,
            output_latency=output_latency,
        )

    def _open(self, chosen: Selection, callback: int, user_data: int) -> Any:
        sounddevice, output, source = portaudio.sounddevice(), chosen.output, chosen.input
        extra = None
        if output.host_api == WASAPI:
            # Unless it may convert, shared mode refuses every rate but the mixer's.
            exclusive = self._settings.exclusive
            extra = sounddevice.WasapiSettings(exclusive=exclusive, auto_convert=not exclusive)
        return sounddevice._StreamBase(
            "duplex" if source else "output",
            samplerate=self.rate,
            blocksize=self._settings.block,
            device=(source.number, output.number) if source else output.number,
            channels=(chosen.inputs, chosen.outputs) if source else chosen.outputs,
            dtype="float32",
            latency="low",
            extra_settings=extra,
            callback=sounddevice._ffi.cast("void *", callback),
            userdata=sounddevice._ffi.cast("void *", user_data),
        )

    def _read_host_buffer(self) -> int | None:
        """PortAudio adapts any host's buffer to our block size, and only two host APIs tell their own."""
        if self._chosen.output.host_api == WASAPI:
            return portaudio.read_wasapi_buffer(self._stream)
        if self._chosen.output.host_api == JACK:
            with contextlib.closing(jack.Watcher()) as watcher:
                return watcher.read_buffer_size()
        return None

    def _explain(self, verb: str, error: Exception) -> PatchError:
        output = self._chosen.output
        if self.rate != output.rate:
            advice = f"Try its own rate, {output.rate:g} Hz."
        elif self._settings.exclusive:
            advice = "Is it in use, or is exclusive control turned off in its Windows properties?"
        elif self._chosen.input and sys.platform != "linux":
            advice = "Is it in use, or do the system's privacy settings block the microphone?"
        else:
            advice = "Is it in use?"
        cause = str(error.args[0]).rpartition(": ")[2]
        return PatchError(f"'{self.name}' would not {verb} on {output.host_api} ({cause}). {advice}")

    @portaudio.on_control_thread
    def start(self) -> None:
        """Starts the callbacks."""
        try:
            with _realtime_priority():
                self._stream.start()
        except portaudio.sounddevice().PortAudioError as error:
            self.close()
            raise self._explain("start", error) from error

    @portaudio.on_control_thread
    def close(self, stalled: bool = False, in_use: object = None) -> None:
        """Stops the callbacks. If the device is past answering, `in_use` lives on in case they resume."""
        portaudio.open_streams.discard(self)
        is_on_jack = self._chosen.output.host_api == JACK
        if is_on_jack and (stalled or not (self._stream.active or self._stream.stopped)):
            portaudio.abandon(self._stream, in_use)
        else:
            self._stream.close(ignore_errors=True)
