"""Connects a stream to a device: play and stop, the counters, and the record ring buffer."""

import math
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.api.sizes import FADE_SECONDS
from engine.compiler.cache import entry_address, native
from engine.devices.audio import PortAudioStream
from engine.devices.direct_midi import DirectInputs
from engine.devices.null_device import NullDevice
from engine.devices.selection import AudioSettings
from engine.devices.stream_info import StreamInfo
from engine.runtime import callback
from engine.runtime.commands import observe, publish
from engine.runtime.midi_input import receive_jack
from engine.runtime.walk import run
from engine.stream.stream import Stream
from engine.system.memory import address_of, aligned_zeros

RUNTIME = (run, callback.callback, callback.read_ticks, publish, observe, receive_jack)
"""What must be compiled before anything can play."""

DEFAULT_RATE = 48000
CEILING_RELEASE_SECONDS = 0.1
STALL_SECONDS = 1.5


class DeviceOutput:
    """An open device, or with `silent` the null device. A device that will not open is a PatchError."""

    def __init__(self, settings: AudioSettings, live_input: bool = False, silent: bool = False) -> None:
        self._memory = aligned_zeros(1, callback.DEVICE)
        self._state, self._address = self._memory[0], address_of(self._memory)
        self._driver: NullDevice | PortAudioStream
        if silent:
            self._driver = NullDevice(settings.rate or DEFAULT_RATE, native(callback.callback), self._address)
        else:
            self._driver = PortAudioStream(
                settings, live_input, entry_address(callback.callback), self._address
            )
        self.silent, self.name, self.rate = silent, self._driver.name, self._driver.rate
        state = self._state
        state["run"], state["inputs"], state["outputs"] = (
            entry_address(run),
            self._driver.inputs,
            self._driver.outputs,
        )
        state["input_left"] = settings.input_channel - 1
        state["input_right"] = settings.input_channel - 1 + settings.stereo_input
        state["rate"], state["fade_step"], state["gain"] = self.rate, 1 / (FADE_SECONDS * self.rate), 1
        state["ceiling_release"] = 1 - math.exp(-1 / (CEILING_RELEASE_SECONDS * self.rate))
        self._publish, self._observe = native(publish, brief=True), native(observe, brief=True)
        self._ticks = native(callback.read_ticks, brief=True)
        self._opened_at = self._sampled_at = self._progress_at = time.perf_counter()
        self._first_tick, self._sampled_busy, self._progress = self._ticks(), 0, 0
        self._stream: Stream | None = None
        self._midi: DirectInputs | None = None
        self._ring: NDArray[Any] | None = None
        self._driver.start()

    @property
    def info(self) -> StreamInfo | None:
        """What the open stream really has. None on the null device."""
        return self._driver.info

    def attach(self, stream: Stream, midi: DirectInputs | None = None) -> None:
        """Gives the device its stream and MIDI ports, once. No other may be processing either."""
        assert self._stream is None and stream.rate == self.rate
        self._stream, self._midi = stream, midi
        self._publish(self._address + callback.MIDI, midi.address if midi else 0)
        self._publish(self._address + callback.ENGINE_ADDRESS, stream.address)

    def play(self, playing: bool) -> None:
        """Fades the stream in, or fades it out and pauses it."""
        assert self._stream is not None
        if playing and self._stream.clock == 0:
            # Nothing has sounded yet, so the first sample can be exactly a render's.
            self._state["opened"] = 1
        self._stream.started = playing
        self._state["playing"] = playing

    def close(self) -> None:
        """Returns once the stream is no longer being processed."""
        self._publish(self._address + callback.ENGINE_ADDRESS, 0)
        self._publish(self._address + callback.MIDI, 0)
        if isinstance(self._driver, NullDevice):
            self._driver.close()
        else:
            self._driver.close(self.has_stalled(), in_use=self)

    def count(self, counter: str) -> int:
        """One of blocks, frames, dropouts (xruns), limited (frames held at the ceiling) or ring_lost."""
        return int(self._state[counter])

    def has_stalled(self) -> bool:
        """Whether the callbacks have stopped coming, as when a server dies or a cable is pulled."""
        now, blocks = time.perf_counter(), self.count("blocks")
        if blocks != self._progress:
            self._progress, self._progress_at = blocks, now
        return now - self._progress_at > STALL_SECONDS

    def loads(self) -> tuple[float, float]:
        """The fraction of real time spent processing since the last call, and in the slowest block ever."""
        now, busy = time.perf_counter(), self.count("busy_ticks")
        ticks_per_second = max(self._ticks() - self._first_tick, 1) / (now - self._opened_at)
        mean = (busy - self._sampled_busy) / ticks_per_second / max(now - self._sampled_at, 1e-3)
        self._sampled_at, self._sampled_busy = now, busy
        return mean, float(self._state["peak_ticks_per_frame"]) * self.rate / ticks_per_second

    def set_recording(self, recording: bool) -> None:
        """Starts or stops keeping what is played for `read_recorded`."""
        if self._ring is None:
            self._ring = aligned_zeros((callback.RING_FRAMES, 2))
        if recording:
            self.read_recorded()
        self._publish(self._address + callback.RING, address_of(self._ring) if recording else 0)

    def read_recorded(self) -> NDArray[Any]:
        """The stereo frames played since the last call. The ring buffer holds about twenty seconds."""
        assert self._ring is not None
        read, written = self.count("ring_read"), self._observe(self._address + callback.RING_WRITTEN)
        frames = self._ring[np.arange(read, written) % callback.RING_FRAMES]
        self._publish(self._address + callback.RING_READ, written)
        return frames
