"""Keeps a stream on the latest patch. All that is slow happens on a thread of its own, with no lock held."""

import contextlib
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from engine.compiler.background import BackgroundCompiler, Progress, subjects_of
from engine.errors import PatchError
from engine.graph.flat import Graph
from engine.stream.stream import Prepared, Stream
from engine.system.worker import Worker, describe_error, log_unexpected
from nodes.instruments.file_player import FilePlayer
from nodes.instruments.pluck import Pluck
from nodes.routing.gain import Gain
from patcher.demo.riff_files import riff_file
from patcher.live.monitor import OWN_NODES, SOURCE, TRIM, VOLUME, Monitor, add_monitor
from patcher.live.overload import WINDOW_SECONDS, OverloadWatcher
from patcher.live.readings import Readings
from patcher.live.store import Change, ChangeScope, PatchStore
from patcher.model.flatten import Flat
from patcher.patch import Patch
from patcher.processor import press_button, turn_knob

COMPILER_POLL_SECONDS = 0.05


class StreamFormat(NamedTuple):
    """What a device asks of its stream."""

    rate: float
    input_channels: int


class Preloaded(NamedTuple):
    """A patch whose nodes have been prepared for a stream."""

    patch: Patch
    stream: Stream
    prepared: Prepared


class Loader:
    """Turns knobs at once, on the caller's thread. Other changes are compiled, prepared and then faded in.

    `on_stream` is given each new stream, which is made whenever the format changes.
    """

    def __init__(
        self,
        store: PatchStore,
        monitor: Monitor,
        compiler: BackgroundCompiler,
        on_stream: Callable[[Stream], None],
    ) -> None:
        self.monitor = monitor
        self.stream: Stream | None = None
        self.readings = Readings()
        self._store, self._compiler, self._on_stream = store, compiler, on_stream
        self._flat = Flat()
        self._fault: PatchError | None = None
        self._format: StreamFormat | None = None
        self._riffs: dict[str, Path] = {}
        self._preloaded: list[Preloaded] = []
        self._is_profiling = False
        self._watcher: OverloadWatcher | None = None
        self._lock = threading.Lock()
        self._wanted, self._loaded = 1, 0
        """Counts of the changes asked for, and of those that are playing."""
        self._last_try: tuple[int, Progress | None] | None = None
        self._next_patch: Change | None = None
        """The loading of another patch, until that one is playing."""
        self._turned: set[str] = set()
        """The knobs turned since the load in progress read the patch."""
        self.worker = Worker("loader", self._work)
        store.subscribe(self._follow)

    @property
    def is_current(self) -> bool:
        """Whether the latest patch and source are playing, or have been refused."""
        return self._loaded == self._wanted

    def reload(self) -> None:
        """Builds the graph again, as when a node type has changed."""
        with self._lock:
            self._invalidate()

    def set_format(self, format: StreamFormat) -> None:
        with self._lock:
            if format != self._format:
                self._format, self.stream = format, None
                self._invalidate()

    def adjust(self, **changes: Any) -> None:
        """Changes fields of `monitor`."""
        with self._lock:
            monitor = self.monitor._replace(**changes)
            Gain.gain.check(monitor.volume)
            Gain.gain.check(monitor.trim)
            before, self.monitor = self.monitor, monitor
            self._set_gains()
            if monitor._replace(volume=before.volume, trim=before.trim) != before:
                self._invalidate()

    def press(self, address: str, is_down: bool) -> None:
        """Holds a node's button down, or lets it go."""
        if stream := self.stream:
            press_button(stream, self._flat, address, is_down)

    def profile(self, on: bool) -> None:
        """Starts or stops the timing that `readings.cpu_shares` needs."""
        with self._lock:
            self._is_profiling = on
            self._set_profiling()

    def preload(self, *patches: Patch) -> None:
        """Compiles and prepares patches, so that loading one of those very objects is heard at once.

        It blocks for as long as that takes, while all else plays on. Those preloaded before are let go.
        """
        with self._lock:
            wanted = {*map(id, patches), id(self._next_patch and self._next_patch.after)}
            self._preloaded = [
                e for e in self._preloaded if id(e.patch) in wanted and e.stream is self.stream
            ]
            ready = {id(each.patch) for each in self._preloaded}
        for patch in (each for each in patches if id(each) not in ready):
            graph = add_monitor(patch, Monitor(), None).graph
            self._compiler.request(subjects_of(graph))
            self._compiler.wait()
            if stream := self.stream:
                ahead = Preloaded(patch, stream, stream.prepare(graph, keep=set(OWN_NODES)))
                with self._lock:
                    self._preloaded.append(ahead)

    def faults(self) -> list[PatchError]:
        """What is wrong with the patch and its source, such as being too heavy to play."""
        stream = self.stream
        running = list(stream.faults().values()) if stream else []
        for fault in running:
            fault.node = None if fault.node == SOURCE else fault.node
        overload = self._watcher.overload if self._watcher else None
        return [*self._flat.faults, *filter(None, [self._fault]), *running, *filter(None, [overload])]

    def _invalidate(self) -> None:
        self._wanted += 1
        self.worker.wake()

    def _follow(self, change: Change) -> None:
        if change.scope is ChangeScope.SILENT:
            return
        with self._lock:
            self._turned.update(change.addresses)
            turned = [self._turn(change.after, address) for address in change.addresses]
            if change.scope is not ChangeScope.SETTINGS or not all(turned):
                self._invalidate()
            if change.scope is ChangeScope.PATCH:
                self._next_patch = change

    def _turn(self, patch: Patch, address: str) -> bool:
        """False if the address is not a knob that is playing."""
        if not self.stream or self._next_patch:
            return False
        return turn_knob(self.stream, self._flat, patch, address)

    def _set_gains(self) -> None:
        if self.stream:
            self.stream.set(VOLUME, "gain", self.monitor.volume)
            self.stream.set(TRIM, "gain", self.monitor.trim)

    def _set_profiling(self) -> None:
        if self.stream and self._watcher:
            self.stream.profile(self._is_profiling or self._watcher.needs_profile)

    def _work(self) -> float:
        pause = self._load_latest()
        if self._watcher:
            self._watcher.poll()
            with self._lock:
                self._set_profiling()
        return pause or WINDOW_SECONDS

    def _load_latest(self) -> float | None:
        with self._store.lock, self._lock:
            if self.is_current:
                return None
            wanted, patch, next_patch = self._wanted, self._store.patch, self._next_patch
            self._turned = set()
        # Flattening the patch again at each look would take time from the compilers.
        progress = self._compiler.progress
        if progress and self._last_try == (wanted, progress):
            return COMPILER_POLL_SECONDS
        self._last_try = wanted, progress
        try:
            if not self._load(patch, next_patch):
                return COMPILER_POLL_SECONDS
            self._fault = None
        except (Exception, SystemExit) as error:
            # What was playing plays on, and the next edit is tried afresh.
            log_unexpected(error)
            unexpected = PatchError(f"the patch cannot be played: {describe_error(error)}")
            self._fault = error if isinstance(error, PatchError) else unexpected
        self._loaded = wanted
        return None

    def _load(self, patch: Patch, next_patch: Change | None) -> bool:
        """False if it must wait for a kernel or for the device."""
        monitor, format, stream = self.monitor, self._format, self.stream
        source = monitor.source
        needs_riff = isinstance(source, str) and source not in self._riffs
        file = source if isinstance(source, Path) else self._riffs.get(str(source))
        flat = add_monitor(patch, monitor, file, self._flat)
        # The riff's kernels come first, so that it is made while the others compile.
        for_riff = [*subjects_of(Graph()), Pluck, FilePlayer] * needs_riff
        is_compiled = self._compiler.request([*for_riff, *subjects_of(flat.graph)])
        if needs_riff and self._compiler.request(for_riff):
            self._riffs[str(source)] = riff_file(str(source))
            return self._load(patch, next_patch)
        if needs_riff or not (is_compiled and format):
            return False

        keep, prepared = set(OWN_NODES) if next_patch else None, None
        if stream:
            prepared = stream.prepare(flat.graph, keep, self._take_preloaded(next_patch, stream))
        else:
            stream = Stream(flat.graph, *format, strict=False)
        with self._lock:
            if format != self._format:
                return False
            if prepared and keep:
                stream.hand_over(flat.graph, keep, prepared)
            elif prepared:
                stream.update(flat.graph, prepared)
            self._adopt(stream, flat, next_patch)
        if not prepared:
            self._on_stream(stream)
        return True

    def _take_preloaded(self, next_patch: Change | None, stream: Stream) -> Prepared | None:
        with self._lock:
            for index, ahead in enumerate(self._preloaded):
                if next_patch and ahead.patch is next_patch.after and ahead.stream is stream:
                    return self._preloaded.pop(index).prepared
        return None

    def _adopt(self, stream: Stream, flat: Flat, next_patch: Change | None) -> None:
        """Takes up a graph that has just started, with the knobs where they have been turned meanwhile."""
        self.stream, self._flat, self.readings = stream, flat, Readings(stream, flat)
        if self._next_patch is next_patch:
            self._next_patch = None
        self._watcher = OverloadWatcher(stream)
        self._set_profiling()
        self._set_gains()
        for address in self._turned:
            with contextlib.suppress(PatchError):  # A later edit has removed its node.
                self._turn(self._store.patch, address)
