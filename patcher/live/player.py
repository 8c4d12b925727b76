"""Plays a patch through a sound device while it is edited."""

import atexit
import math
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from engine.api.events import CLOCK_MESSAGES
from engine.api.sizes import FADE_SECONDS
from engine.compiler.background import BackgroundCompiler, Progress
from engine.devices.audio import AudioSettings
from engine.devices.direct_midi import DirectInputs
from engine.devices.output import RUNTIME
from engine.errors import PatchError
from engine.stream.stream import Stream
from engine.system.worker import Worker, describe_error
from patcher.live.clock_sync import ClockSync
from patcher.live.loader import Loader
from patcher.live.loudness_pair import SETTLING_SECONDS
from patcher.live.monitor import MATCH, SOURCE, Monitor
from patcher.live.node_watcher import NodeWatcher
from patcher.live.readings import Readings
from patcher.live.recorder import Recorder
from patcher.live.score_looper import ScoreLooper, end_all_notes
from patcher.live.store import Change, ChangeScope, PatchStore
from patcher.live.take_control import TakeControl
from patcher.live.transport import Status, Transport
from patcher.midi.score import Score
from patcher.patch import Patch
from patcher.render.mix import Mix
from patcher.user_nodes import discovery

POLL_SECONDS, READY_POLL_SECONDS = 0.05, 0.005


class Player:
    """Plays whatever is in `store`. Any thread may call it, and no call waits for a kernel, file or device.

    It joins three parts, each with a thread: the loader prepares edits, the transport keeps the device and
    the recording going, and the node watcher reloads users' nodes. Unless it is `forgiving`, a device that
    will not open is a `failure` rather than a reason to use the null device. It takes over a `compiler` that
    is already at work.
    """

    def __init__(
        self,
        patch: Patch,
        settings: AudioSettings | None = None,
        monitor: Monitor | None = None,
        forgiving: bool = True,
        compiler: BackgroundCompiler | None = None,
    ) -> None:
        self.store, self.settings = PatchStore(patch), settings or AudioSettings()
        self._compiler, self._transport = compiler or BackgroundCompiler(), Transport(forgiving)
        self._loader = Loader(self.store, monitor or Monitor(), self._compiler, self._transport.attach)
        self._looper, self._clock_sync = ScoreLooper(), ClockSync()
        self._source, self.take = self._loader.monitor.source, TakeControl(SOURCE)
        self._take_lock = threading.Lock()
        self.store.subscribe(self._follow)
        self.follows_midi_tempo = True
        """Whether MIDI clock and a score's tempo changes take the place of the patch's tempo."""
        watcher = NodeWatcher(self._compiler, self._loader.reload, lambda: forgiving and self.is_ready)
        self._device_worker = Worker("transport", self._poll_device)
        self._workers = self._device_worker, self._loader.worker, watcher.worker
        for worker in self._workers:
            worker.start()
        atexit.register(self.close)

    # What is heard

    @property
    def playing(self) -> bool:
        return self._transport.playing

    def play(self, playing: bool = True) -> None:
        """Starts the sound, or with False fades it out and pauses."""
        if not playing:
            self.panic()
        self._transport.play(playing)

    @property
    def monitor(self) -> Monitor:
        return self._loader.monitor._replace(source=self._source)

    def adjust(self, **changes: Any) -> None:
        """Changes fields of `monitor`."""
        source = changes.get("source")
        # The loader needs only a mix's files, so that mixing and looping build no new graph.
        self._loader.adjust(
            **changes | ({"source": Mix.of(*source.paths)} if isinstance(source, Mix) else {})
        )
        if "source" in changes and source != self._source:
            self._source = source
            self._restart_match()
        self._drive_take()

    def seek(self, seconds: float) -> None:
        with self._take_lock:
            self.take.seek(seconds)
        self._drive_take()

    def reload(self) -> None:
        """Reads again any file that has changed."""
        self._loader.reload()

    def preload(self, *patches: Patch) -> None:
        """Blocks until `store.load` of any of them would be heard at once."""
        self._loader.preload(*patches)

    # The device

    def configure(self, settings: AudioSettings) -> None:
        """Reopens the device with other settings."""
        self.settings = settings

    def rescan(self) -> None:
        """Reopens the device. Only while it is closed can PortAudio find one that has been plugged in."""
        self._transport.reopen()

    def record(self, path: Path | None) -> None:
        """Records what is heard to a file; None finishes the recording."""
        self._transport.record(path)

    @property
    def recorder(self) -> Recorder | None:
        return self._transport.recorder

    @property
    def recording_problem(self) -> str:
        """What has gone wrong with the latest recording, such as an overrun. It outlasts the recording."""
        return self._transport.recording_problem

    # Notes

    def send_midi(self, message: Sequence[int]) -> None:
        """Plays a MIDI message, given as its bytes. While stopped it is dropped, unless it is a clock's."""
        stream = self.stream
        if message[0] in CLOCK_MESSAGES:
            if stream and self.follows_midi_tempo:
                self._clock_sync.receive(message, stream)
        elif stream and self.playing:
            stream.send_midi(message)

    @property
    def midi_inputs(self) -> DirectInputs:
        """The ports that the audio thread plays by itself."""
        return self._transport.midi_inputs

    @property
    def clock_tempo(self) -> float | None:
        """The tempo of the MIDI clock that is being followed, if any."""
        return self._clock_sync.tempo

    def press(self, address: str, is_down: bool) -> None:
        """Holds a node's button down, or lets it go. While stopped, a press is dropped."""
        if self.playing or not is_down:
            self._loader.press(address, is_down)

    def panic(self) -> None:
        """Ends every note on every channel."""
        if (stream := self.stream) and self.playing:
            end_all_notes(stream)

    def play_score(self, score: Score | None) -> None:
        """Plays a score from its start, over and over while `monitor.loop` is on. None stops the last."""
        if stream := self.stream:
            stream.set_tempo(self.store.patch.tempo)
        self._looper.start(score if self.follows_midi_tempo else score and score.drop_tempos())
        self._looper.poll(self.stream, self.monitor.loop)

    # How it is going

    @property
    def stream(self) -> Stream | None:
        return self._loader.stream

    @property
    def readings(self) -> Readings:
        return self._loader.readings

    def profile(self, on: bool) -> None:
        """Starts or stops the timing that `readings.cpu_shares` needs."""
        self._loader.profile(on)

    @property
    def status(self) -> Status:
        status, failure = self._transport.status, self.failure
        return (
            status._replace(problem=f"The player has failed: {describe_error(failure)}")
            if failure
            else status
        )

    @property
    def failure(self) -> BaseException | None:
        """An error that one of the threads keeps meeting. It goes on trying."""
        return next(filter(None, (worker.failure for worker in self._workers)), None)

    @property
    def compiling(self) -> Progress | None:
        """The kernels that the sound is waiting for, if any."""
        return self._compiler.progress

    def wait_until_ready(self, timeout: float | None = None) -> bool:
        """Waits until the latest patch and source are what is playing. Raises `failure`, if there is one."""
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        while not (failure := self.failure):
            if (is_ready := self.is_ready) or time.monotonic() >= deadline:
                self._drive_take()
                return is_ready
            time.sleep(READY_POLL_SECONDS)
        raise failure

    def faults(self) -> list[PatchError]:
        """All that is wrong, each with the path of its `node` or, in users' code, a file and line."""
        return [*self.patch_faults(), *list(discovery.faults.values())]

    def patch_faults(self) -> list[PatchError]:
        """What is wrong with this patch and its source alone."""
        return self._loader.faults()

    def close(self) -> None:
        """Fades out, finishes any recording and lets go of the device."""
        atexit.unregister(self.close)
        if self.playing:
            self.play(False)
            time.sleep(2 * FADE_SECONDS)
        self._compiler.close()
        for worker in self._workers:
            worker.close()
        self._transport.close()

    def __enter__(self) -> "Player":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def is_ready(self) -> bool:
        """Whether the latest patch and source are what is playing."""
        return (
            self._transport.is_open_with(self.settings, self.monitor.uses_input)
            and self._loader.is_current
            and self._transport.is_attached(self.stream)
        )

    def _poll_device(self) -> float:
        self._transport.poll()
        if self._compiler.request(RUNTIME) and not self.compiling:
            self._transport.connect(self.settings, self.monitor.uses_input)
        if self._transport.format:
            self._loader.set_format(self._transport.format)
        if stream := self.stream:
            stream.tidy()
        self._looper.poll(stream, self.monitor.loop)
        self._drive_take()
        return POLL_SECONDS

    def _drive_take(self) -> None:
        with self._take_lock:
            self.take.send(self.stream, self._source, self.monitor.loop)

    def _follow(self, change: Change) -> None:
        if change.scope is not ChangeScope.SILENT:
            self._restart_match()

    def _restart_match(self) -> None:
        if self.monitor.match and (stream := self.stream):
            stream.write_states(MATCH, {"settling": SETTLING_SECONDS})
