"""Has a stream's one-sample loops compiled into one function each, and switches to those as they are ready.

A new loop is interpreted, so an edit never waits for the compiler. Compiling takes about a second, which is
spent only on a loop that has run for long enough to be worth it.
"""

import atexit
import base64
import subprocess
import threading
from collections import Counter
from collections.abc import Sequence

import numpy as np

from engine.api.ports import Kind
from engine.compiler import cache, fusion, store
from engine.compiler.frame_forms import Form
from engine.compiler.loop_ir import Link, Loop, LoopFeed, Member
from engine.compiler.target import host_target
from engine.errors import KernelError
from engine.runtime.fused import MAX_FUSED_NODES
from engine.runtime.state_block import constants
from engine.stream.command_queue import CommandQueue, copy_command
from engine.stream.edge_state import EdgeState
from engine.stream.instance import Instance, constant_value
from engine.stream.program import Outlet, Program
from engine.system.memory import address_of
from engine.system.processes import start_python

OFFLINE_FRAMES = 1_000_000
"""After so many frames a render fuses a loop. Interpreting those costs about half of compiling it."""

LIVE_FRAMES = 24_000
"""Likewise while a device plays. It is only so that a burst of edits compiles nothing."""

MIN_WAITING_FRAMES = 4096
"""A caller who asks for this many frames at once is not playing live, and can wait for the compiler."""


def describe_loop(
    instances: Sequence[Instance], edges: Sequence[EdgeState], read: set[Outlet]
) -> Loop | None:
    """None for a loop that cannot be fused. `edges` lead into it, and `read` has each outlet that is read."""
    numbers = {instance: number for number, instance in enumerate(instances)}
    if len(instances) > MAX_FUSED_NODES or any(_sends_notes(each) for each in instances):
        return None
    arriving: dict[tuple[Instance, str], list[EdgeState]] = {}
    for edge in edges:
        key = edge.key
        is_to_knob = key.inlet not in key.destination.node.inlets
        if key.deferred or (key.source in numbers and (key.delay or is_to_knob)):
            return None
        arriving.setdefault((key.destination, key.inlet), []).append(edge)

    def describe_feed(feeds: list[EdgeState]) -> LoopFeed:
        links = tuple(
            Link(position, numbers[edge.key.source], edge.key.outlet, edge.key.feedback, edge.gain == 1)
            for position, edge in enumerate(feeds)
            if edge.key.source in numbers
        )
        return LoopFeed(len(links) < len(feeds), links)

    return tuple(
        Member(
            Form(each.spec.type, tuple(constant_value(c, each.spec) for c in constants(each.spec.type))),
            tuple(describe_feed(arriving.get((each, inlet), [])) for inlet in each.node.inlets),
            tuple(outlet for outlet in each.node.outlets if (each, outlet) in read),
        )
        for each in instances
    )


def _sends_notes(instance: Instance) -> bool:
    return any(outlet.kind is Kind.NOTES for outlet in instance.node.outlets.values())


class Fuser:
    """The caller holds the stream's lock."""

    def __init__(self, queue: CommandQueue) -> None:
        self._queue = queue
        self.addresses: dict[Loop, int] = {}
        """The code of each loop that has been compiled, or 0 if that failed."""
        self.waiting: dict[Loop, list[int]] = {}
        """The loops that are playing with no code yet, each with the fields that will take its address."""
        self._frames: Counter[Loop] = Counter()
        self._clock = 0
        self._program: Program | None = None
        self._job: _Job | None = None

    def follow(self, program: Program | None) -> None:
        """Takes up the program that was last sent. Loops that are already compiled run fused at once."""
        assert program is not None
        self._count_frames()
        self._program, self.waiting = program, {}
        read = {(edge.key.source, edge.key.outlet) for edge in program.edges} if program.loops else set()
        for group in program.loops:
            if loop := describe_loop(group.instances, group.edges, read):
                self.waiting.setdefault(loop, []).append(program.find_group_field(group.row, "fused"))
        self._frames = Counter({loop: self._frames[loop] for loop in self.waiting})
        self._install()

    def expect(self, frames: int) -> None:
        """Comes before Python processes some frames. A render waits, so it is the same with any cache."""
        if frames >= MIN_WAITING_FRAMES:
            self.compile_now(OFFLINE_FRAMES, frames)
        else:
            self.poll(OFFLINE_FRAMES)

    def compile_now(self, min_frames: int = 0, coming_frames: int = 0) -> None:
        """Fuses the loops that will have run for so many frames, all their copies together."""
        for loop in self._find_due(min_frames, coming_frames):
            self.addresses[loop] = _load(loop)
        self._install()

    def poll(self, min_frames: int = LIVE_FRAMES) -> None:
        """Takes up what another process has compiled, and has it start on the next loop. It never waits."""
        if job := self._job:
            if job.address is not None:
                self.addresses[job.loop] = job.address
                self._install()
            if job.loop in self.waiting:
                return
            job.cancel()
        due = self._find_due(min_frames, 0)
        self._job = _Job(due[0]) if due else None

    def _count_frames(self) -> None:
        before, self._clock = self._clock, int(self._queue.engine["clock"])
        for loop, fields in self.waiting.items():
            self._frames[loop] += (self._clock - before) * len(fields)

    def _find_due(self, min_frames: int, coming_frames: int) -> list[Loop]:
        self._count_frames()
        return [
            loop
            for loop, fields in self.waiting.items()
            if self._frames[loop] + coming_frames * len(fields) >= min_frames
        ]

    def _install(self) -> None:
        for loop in self.waiting.keys() & self.addresses.keys():
            code = np.array([self.addresses[loop]], np.int64)
            copies = [copy_command(field, address_of(code), code.nbytes) for field in self.waiting.pop(loop)]
            self._queue.send(copies, keep=(code, self._program))


def _load(loop: Loop) -> int:
    try:
        return cache.adopt(*fusion.object_code(loop))
    except KernelError:
        return 0


class _Job:
    """Compiles a loop in another process, where LLVM's lock holds up no edit."""

    def __init__(self, loop: Loop) -> None:
        self.loop = loop
        self.address: int | None = None
        """Set when it is done, and 0 if it failed."""
        self._lock = threading.Lock()
        self._is_cancelled = False
        self._process: subprocess.Popen[str] | None = None
        atexit.register(self.cancel)
        threading.Thread(target=self._run, name="fuser", daemon=True).start()

    def cancel(self) -> None:
        with self._lock:
            self._is_cancelled = True
            if self._process:
                self._process.kill()

    def _run(self) -> None:
        address = 0
        try:
            source = fusion.gather_source(self.loop)
            symbol = source.name_symbol(host_target())
            if code := store.read(f"{symbol}.o") or self._compile(source):
                address = cache.adopt(symbol, code)
        except (OSError, KernelError):
            pass  # The loop plays on, interpreted.
        finally:
            self.address = address
            atexit.unregister(self.cancel)

    def _compile(self, source: fusion.Source) -> bytes:
        with self._lock:
            if self._is_cancelled:
                return b""
            process = self._process = start_python(fusion.__name__)
        with process:
            reply = process.communicate(source.to_json())[0]
        return b"" if process.returncode else base64.b64decode(reply)
