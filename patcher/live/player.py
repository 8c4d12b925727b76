"""Plays a patch through a sound device while it is edited."""

import atexit
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from engine.api import events
from engine.api.sizes import FADE_SECONDS
from engine.compiler.background import BackgroundCompiler, Progress, subjects_of
from engine.devices.audio import AudioSettings
from engine.devices.output import RUNTIME
from engine.errors import PatchError
from engine.stream.stream import Stream
from engine.system.garbage_collection import collector_paused
from nodes import registry
from nodes.instruments.pluck import Pluck
from nodes.routing.gain import Gain
from patcher.demo.riff_files import riff_file
from patcher.live.connection import Connection
from patcher.live.monitor import LIVE_INPUT, OWN_NODES, SOURCE, VOLUME, Monitor, Source, add_monitor
from patcher.live.readings import Readings
from patcher.live.recorder import Recorder
from patcher.live.reloader import Reloader
from patcher.model.flatten import Flat
from patcher.patch import Patch
from patcher.processor import turn_knob
from patcher.user_nodes import discovery

CHORE_SECONDS = 0.05
SLOW_CHORE_SECONDS = 0.3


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
    """Frames that the ceiling has held down."""


class Player:
    """Any thread may call a player, and no call waits for the compiler or the device.

    A thread of its own opens the device, takes in kernels as they compile, reconnects, and reloads users'
    nodes. Unless it is `forgiving`, a device that will not open is a `failure` rather than a silent clock.
    """

    def __init__(
        self,
        patch: Patch,
        settings: AudioSettings | None = None,
        monitor: Monitor | None = None,
        forgiving: bool = True,
    ) -> None:
        self.patch = patch.copy()
        self.settings, self.monitor = settings or AudioSettings(), monitor or Monitor()
        self.playing = False
        self.status, self.readings = Status(), Readings()
        self.recorder: Recorder | None = None
        self.failure: Exception | None = None
        """What has stopped the player for good."""
        self.stream: Stream | None = None
        self._forgiving = forgiving
        self._lock = threading.RLock()
        self._compiler = BackgroundCompiler()
        self._connection: Connection | None = None
        self._flat = Flat()
        self._riffs: dict[Source, Path] = {}
        self._is_behind, self._hands_over, self._profiles = True, False, False
        self._problem, self._rescans = "", False
        self._ready, self._closing = threading.Event(), threading.Event()
        self._chores = threading.Thread(target=self._keep_house, name="player", daemon=True)
        self._chores.start()
        atexit.register(self.close)

    # The patch

    def update(self, patch: Patch) -> None:
        """Plays an edited patch: at once, or as soon as its new kernels have compiled."""
        with self._lock:
            self.patch = patch.copy()
            self._sync()

    def load(self, patch: Patch) -> None:
        """Plays another patch, and lets the old one's tail ring out."""
        with self._lock:
            self._hands_over = True
            self.update(patch)

    def set(self, address: str, value: Any) -> None:
        """Changes one setting as `Patch.set` does. For a knob this is far cheaper than `update`."""
        with self._lock:
            self.patch.set(address, value)
            if (
                not self.stream
                or self._is_behind
                or not turn_knob(self.stream, self._flat, self.patch, address)
            ):
                self._sync()

    # The transport

    def play(self, playing: bool = True) -> None:
        """Starts the sound, or with False fades it out and pauses."""
        with self._lock:
            if self.playing and not playing:
                self.panic()
            self.playing = playing
            if self._connection and self.stream:
                self._connection.output.play(playing)

    def adjust(self, **changes: Any) -> None:
        """Changes fields of `monitor`: source, loop, dry, volume, listen or probe."""
        with self._lock:
            before, self.monitor = self.monitor, self.monitor._replace(**changes)
            volume = Gain.gain.check(self.monitor.volume)
            if self.stream and changes.keys() == {"volume"}:
                self.stream.set(VOLUME, "gain", volume)
            elif self.monitor != before:
                self._sync()

    def configure(self, settings: AudioSettings) -> None:
        """Reopens the device with other settings."""
        self.settings = settings

    def rescan(self) -> None:
        """Reopens the device. Only while it is closed can PortAudio find one that has been plugged in."""
        self._rescans = True

    def record(self, path: Path | None) -> None:
        """Records what is heard to a file; None finishes the recording."""
        with self._lock:
            recorder, self.recorder = self.recorder, None
            if recorder:
                recorder.close()
            if path:
                if not self._connection:
                    raise PatchError("there is nothing to record yet. Wait for the kernels to compile.")
                self.recorder = Recorder(path, self._connection.output)

    def profile(self, on: bool) -> None:
        """Starts or stops the timing that `readings.cpu_shares` needs."""
        with self._lock:
            self._profiles = on
            if self.stream:
                self.stream.profile(on)

    def send_midi(self, message: Sequence[int]) -> None:
        """Plays a MIDI message, given as its bytes. While stopped it is dropped."""
        if (stream := self.stream) and self.playing:
            stream.send_midi(message)

    def panic(self) -> None:
        """Ends every note on every channel."""
        for channel in range(events.MIDI_CHANNELS):
            for controller in (events.SUSTAIN_PEDAL, events.ALL_NOTES_OFF, events.ALL_SOUND_OFF):
                self.send_midi((events.CONTROL_CHANGE | channel, controller, 0))

    def play_score(self, score: Sequence[tuple[int, Sequence[int]]]) -> None:
        """Plays (frame, message) pairs, counted at `status.rate` from now. An empty score stops the last."""
        if stream := self.stream:
            stream.play_score(score)

    # How it is going

    @property
    def compiling(self) -> Progress | None:
        """The kernels that the sound is waiting for, if any."""
        return self._compiler.progress

    def wait_until_ready(self, timeout: float | None = None) -> bool:
        """Waits until the latest patch and source are what is playing. Raises `failure`, if there is one."""
        ready = self._ready.wait(timeout)
        if self.failure:
            raise self.failure
        return ready

    def faults(self) -> list[PatchError]:
        """All that is wrong, each with the path of its `node` or, in users' code, a file and line."""
        return [*self.patch_faults(), *list(discovery.faults.values())]

    def patch_faults(self) -> list[PatchError]:
        """What is wrong with this patch and its source alone."""
        running = list(self.stream.faults().values()) if self.stream else []
        for fault in running:
            fault.node = None if fault.node == SOURCE else fault.node
        return [*self._flat.faults, *running]

    def close(self) -> None:
        """Fades out, finishes any recording and lets go of the device."""
        atexit.unregister(self.close)
        if self.playing:
            self.play(False)
            time.sleep(2 * FADE_SECONDS)
        self._closing.set()
        self._compiler.close()
        self._chores.join()
        try:
            self.record(None)
        finally:
            self._disconnect()

    def __enter__(self) -> "Player":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @collector_paused()
    def _sync(self) -> None:
        """Brings the stream up to date, unless it has to wait for a kernel, a riff or the device."""
        source = self.monitor.source
        file = source if isinstance(source, Path) else self._riffs.get(source)
        flat = add_monitor(self.patch, self.monitor, file)
        is_compiled = self._compiler.request([*subjects_of(flat.graph), *RUNTIME])
        self._is_behind = not (is_compiled and self._connection)
        if self._is_behind or (isinstance(source, str) and not file):
            self._ready.clear()
        if self._is_behind or not self._connection:
            return
        output = self._connection.output
        try:
            if self.stream is None:
                self.stream = Stream(flat.graph, output.rate, 1 + self.settings.stereo_input, strict=False)
                self.stream.profile(self._profiles)
                output.attach(self.stream)
                output.play(self.playing)
            elif self._hands_over:
                self.stream.hand_over(flat.graph, keep=set(OWN_NODES))
            else:
                self.stream.update(flat.graph)
        except PatchError as error:
            flat.faults.append(error)
        self._flat, self._hands_over = flat, False
        self.readings = Readings(self.stream, flat)

    def _keep_house(self) -> None:
        reloader, slow_chores_at, is_warming = Reloader(self._compiler), 0.0, False
        try:
            with self._lock:
                self._sync()
            while not self._closing.is_set():
                self._make_riff()
                if not self.compiling:
                    self._connect()
                self._catch_up()
                if time.monotonic() > slow_chores_at:
                    slow_chores_at = time.monotonic() + SLOW_CHORE_SECONDS
                    self._report()
                    if reloader.poll():
                        self.update(self.patch)
                if self._ready.is_set() and self._forgiving and not is_warming:
                    is_warming = True
                    threading.Thread(target=self._compile_the_rest, daemon=True).start()
                self._closing.wait(CHORE_SECONDS)
        except Exception as error:
            self.failure = error
            self.status = self.status._replace(problem=f"The sound has stopped: {error}")
            self._ready.set()

    def _compile_the_rest(self) -> None:
        for name in registry.names():
            # Importing every node at once would hold the GIL for long enough to stutter the window.
            if self._closing.wait(CHORE_SECONDS):
                return
            node = registry.find(name)
            if node and hasattr(node, "process"):
                self._compiler.request([node], urgent=False)

    def _make_riff(self) -> None:
        source = self.monitor.source
        is_missing = isinstance(source, str) and source not in self._riffs
        if is_missing and self._compiler.request([*RUNTIME, Pluck]):
            self._riffs[source] = riff_file(str(source))
            self._is_behind = True

    def _connect(self) -> None:
        """Opens, reopens or recovers the output. Devices can be slow, so the lock is not held meanwhile."""
        wanted, connection = (self.settings, self.monitor.source is LIVE_INPUT), self._connection
        rescans, self._rescans = self._rescans, False
        if connection and wanted == (connection.settings, connection.live_input) and not rescans:
            if not connection.recover():
                return
            keeps_stream = True
        else:
            keeps_stream = (
                connection is not None and connection.settings.stereo_input == wanted[0].stereo_input
            )
            self._ready.clear()
            self._disconnect()
            connection = Connection(*wanted, self._forgiving)
        with self._lock:
            self._connection, self._is_behind, output = connection, True, connection.output
            if self.stream and keeps_stream and self.stream.rate == output.rate:
                output.attach(self.stream)
                output.play(self.playing)
            else:
                self.stream = None
            if self.recorder and self.recorder.rate == output.rate:
                self.recorder.follow(output)
            else:
                self.record(None)
        self._report()

    def _disconnect(self) -> None:
        with self._lock:
            connection, self._connection = self._connection, None
        if connection:
            if self.playing and self.stream and not self._closing.is_set():
                connection.output.play(False)
                time.sleep(2 * FADE_SECONDS)
            connection.output.close()

    def _catch_up(self) -> None:
        with self._lock:
            if self._is_behind and not self.compiling:
                self._sync()
            source = self.monitor.source
            if not self._is_behind and (not isinstance(source, str) or source in self._riffs):
                self._ready.set()
            if self.stream:
                self.stream.tidy()
            if self.recorder:
                try:
                    self.recorder.drain()
                except PatchError as error:
                    self._problem, self.recorder = error.message[0].upper() + error.message[1:], None

    def _report(self) -> None:
        if connection := self._connection:
            output = connection.output
            counts = (output.count(counter) for counter in ("blocks", "dropouts", "limited"))
            problem = connection.problem or self._problem
            self.status = Status(output.name, output.silent, output.rate, problem, *output.loads(), *counts)
