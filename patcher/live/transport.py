"""Plays a stream through a device: play and stop, reconnecting, and recording what is heard."""

import threading
import time
from pathlib import Path
from typing import NamedTuple

from engine.api.sizes import FADE_SECONDS
from engine.devices.direct_midi import DirectInputs
from engine.devices.selection import AudioSettings
from engine.devices.stream_info import StreamInfo
from engine.errors import PatchError
from engine.stream.stream import Stream
from patcher.live.connection import Connection
from patcher.live.loader import StreamFormat
from patcher.live.recorder import Recorder

STATUS_SECONDS = 0.3


class Status(NamedTuple):
    """The state of the sound. `problem` is a sentence for the user, or empty."""

    device: str = ""
    silent: bool = True
    rate: float = 0.0
    problem: str = ""
    load: float = 0.0
    """The share of one core spent processing."""
    peak_load: float = 0.0
    blocks: int = 0
    dropouts: int = 0
    limited: int = 0
    """Frames that the limiter has held down."""
    stream_info: StreamInfo | None = None
    """None on the null device."""


class Transport:
    """One thread calls `connect` and `poll`, which can be slow. Any thread may call the rest.

    Unless it is `forgiving`, a device that will not open raises rather than give way to the null device.
    """

    def __init__(self, forgiving: bool) -> None:
        self.playing = False
        self.status = Status()
        self.recorder: Recorder | None = None
        self.recording_problem = ""
        """What has gone wrong with the latest recording, as a sentence."""
        self.format: StreamFormat | None = None
        self.midi_inputs = DirectInputs()
        self._forgiving = forgiving
        self._connection: Connection | None = None
        self._stream: Stream | None = None
        self._must_reopen = False
        self._status_due = 0.0
        self._lock, self._recording_lock = threading.Lock(), threading.RLock()

    def play(self, playing: bool) -> None:
        with self._lock:
            self.playing = playing
            if self._connection and self._stream:
                self._connection.output.play(playing)

    def attach(self, stream: Stream) -> None:
        """Gives the device a stream of its `format`, unless it has one."""
        with self._lock:
            if not self._stream:
                self._stream = stream
                self._attach()

    def is_attached(self, stream: Stream | None) -> bool:
        return self._stream is stream

    def reopen(self) -> None:
        """Has the next `connect` close the device and open it again."""
        self._must_reopen = True

    def is_open_with(self, settings: AudioSettings, live_input: bool) -> bool:
        connection = self._connection
        is_open = connection and (connection.settings, connection.live_input) == (settings, live_input)
        return bool(is_open) and not self._must_reopen

    def connect(self, settings: AudioSettings, live_input: bool) -> None:
        """Opens, reopens or recovers the output. Devices can be slow, so no lock is held meanwhile."""
        connection = self._connection
        if not (connection and self.is_open_with(settings, live_input)):
            self._disconnect()
            self._must_reopen = False
            connection = Connection(settings, live_input, self._forgiving)
        elif not connection.recover():
            return
        self._read_status(connection)
        with self._lock:
            self._connection = connection
            self.format = StreamFormat(connection.output.rate, 1 + settings.stereo_input)
            self._attach()
        with self._recording_lock:
            if self.recorder and self.recorder.rate == connection.output.rate:
                self.recorder.follow(connection.output)
            elif self.recorder:
                self.record(None)
                self.recording_problem = "The recording has ended, because the sample rate changed."

    def poll(self) -> None:
        """Writes what has been recorded, and now and then reads the device's counters."""
        with self._recording_lock:
            if recorder := self.recorder:
                try:
                    recorder.drain()
                    self.recording_problem = recorder.problem
                except PatchError as error:
                    self.recording_problem = error.message[0].upper() + error.message[1:]
                    self.recorder = None
        if (connection := self._connection) and time.monotonic() > self._status_due:
            self._read_status(connection)

    def record(self, path: Path | None) -> None:
        """Records what is heard to a file; None finishes the recording."""
        with self._recording_lock:
            recorder, self.recorder = self.recorder, None
            if recorder:
                recorder.close()
                self.recording_problem = recorder.problem
            if path:
                if not (connection := self._connection):
                    raise PatchError("there is nothing to record yet. Wait for the kernels to compile.")
                self.recorder, self.recording_problem = Recorder(path, connection.output), ""

    def close(self) -> None:
        """Finishes any recording and lets go of the device."""
        try:
            self.record(None)
        finally:
            self._disconnect()

    def _attach(self) -> None:
        stream = self._stream
        if stream and (stream.rate, stream.input_channels) != self.format:
            self._stream = None
        elif stream and self._connection:
            self._connection.output.attach(stream, self.midi_inputs)
            self._connection.output.play(self.playing)

    def _disconnect(self) -> None:
        with self._lock:
            connection, self._connection = self._connection, None
        if connection:
            if self.playing and self._stream:
                connection.output.play(False)
                time.sleep(2 * FADE_SECONDS)
            connection.output.close()

    def _read_status(self, connection: Connection) -> None:
        output, self._status_due = connection.output, time.monotonic() + STATUS_SECONDS
        blocks, dropouts, limited = map(output.count, ("blocks", "dropouts", "limited"))
        self.status = Status(
            output.name,
            output.silent,
            output.rate,
            connection.problem,
            *output.loads(),
            blocks,
            dropouts,
            limited,
            output.info,
        )
