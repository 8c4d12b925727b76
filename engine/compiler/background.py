"""Compiles kernels in other processes, where numba holds neither our GIL nor our memory."""

import base64
import contextlib
import json
import os
import subprocess
import threading
from collections.abc import Callable, Iterable
from typing import NamedTuple

from engine.api.kernel import Kernel
from engine.compiler import cache
from engine.compiler.fingerprint import Subject
from engine.compiler.sources import LOOSE_FILE, SOURCES
from engine.errors import KernelError
from engine.graph.bypass import NotesThrough, Through
from engine.graph.flat import Graph
from engine.runtime.commands import observe, publish
from engine.runtime.walk import run
from engine.system.processes import start_python

MAX_WORKERS = 4


class Progress(NamedTuple):
    """How far the kernels that someone is waiting for have got."""

    done: int
    total: int
    name: str


def subjects_of(graph: Graph) -> list[Subject]:
    """All that must be compiled to process a graph, the slowest first."""
    types = dict.fromkeys([*(spec.type for spec in graph.nodes.values()), Through, NotesThrough])
    return [run, *(each for each in types if hasattr(each, "process")), publish, observe]


class BackgroundCompiler:
    """A queue of subjects. Urgent ones get every core; the rest trickle through one process."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._urgent: list[Subject] = []
        self._later: list[Subject] = []
        self._running: set[Subject] = set()
        self._processes: set[subprocess.Popen[str]] = set()
        self._workers = self._done = 0
        self._closed = False

    def request(self, subjects: Iterable[Subject], urgent: bool = True) -> bool:
        """Queues those that are not compiled yet. True if there were none."""
        missing = [each for each in dict.fromkeys(subjects) if not cache.is_compiled(each)]
        with self._changed:
            queue = self._urgent if urgent else self._later
            queue += [each for each in missing if each not in queue and not cache.is_compiled(each)]
            wanted = min(len(queue), min(os.cpu_count() or 1, MAX_WORKERS) if urgent else 1)
            while self._workers < wanted and not self._closed:
                self._workers += 1
                threading.Thread(target=self._work, name="compiler", daemon=True).start()
        return not missing

    @property
    def progress(self) -> Progress | None:
        """None when nothing urgent is left."""
        with self._changed:
            if not self._urgent:
                return None
            first = self._urgent[0]
            name = "engine" if isinstance(first, Kernel) else first.type_name
            return Progress(self._done, self._done + len(self._urgent), name)

    def wait(self, on_progress: Callable[[Progress], None] | None = None) -> None:
        """Returns when nothing urgent is left."""
        with self._changed:
            while progress := self.progress:
                if on_progress:
                    on_progress(progress)
                self._changed.wait()

    def close(self) -> None:
        """Abandons what is left."""
        with self._changed:
            self._closed, self._urgent, self._later = True, [], []
            for process in self._processes:
                process.kill()
            self._changed.notify_all()

    def _next(self) -> Subject | None:
        with self._changed:
            waiting = self._urgent + (self._later if self._workers == 1 else [])
            subject = next((each for each in waiting if each not in self._running), None)
            if subject is None:
                self._workers -= 1
            else:
                self._running.add(subject)
            return subject

    def _work(self) -> None:
        with contextlib.ExitStack() as cleanup:
            process = None
            while subject := self._next():
                try:
                    process = process or cleanup.enter_context(self._spawn())
                    _compile_in(process, subject)
                except Exception:  # Compiling it here instead either works or names the fault.
                    process = None
                try:
                    # A class made in a function or a notebook cannot be found from another process.
                    if not self._closed and not cache.is_compiled(subject):
                        cache.entry_address(subject)
                except BaseException as error:
                    cache.refuse(
                        subject, error if isinstance(error, KernelError) else KernelError(repr(error))
                    )
                self._finish(subject)

    def _spawn(self) -> subprocess.Popen[str]:
        process = start_python("engine.compiler.worker")
        with self._changed:
            self._processes = {each for each in self._processes if each.poll() is None} | {process}
        return process

    def _finish(self, subject: Subject) -> None:
        with self._changed:
            self._running.discard(subject)
            self._done = self._done + (subject in self._urgent) if self._urgent != [subject] else 0
            self._urgent = [each for each in self._urgent if each is not subject]
            self._later = [each for each in self._later if each is not subject]
            self._changed.notify_all()


def _compile_in(process: subprocess.Popen[str], subject: Subject) -> None:
    definition = subject.function if isinstance(subject, Kernel) else subject
    module, name = definition.__module__, definition.__qualname__
    if module == "__main__" or "<locals>" in name:
        return
    file = module.removeprefix(LOOSE_FILE) if module.startswith(LOOSE_FILE) else None
    # The file may have been saved again since, with a mistake that is not this version's.
    request = {"module": module, "file": file, "source": SOURCES.get(subject) if file else None, "name": name}
    assert process.stdin and process.stdout
    print(json.dumps(request), file=process.stdin, flush=True)
    reply = json.loads(process.stdout.readline())
    if "code" in reply:
        cache.adopt(reply["symbol"], base64.b64decode(reply["code"]))
    elif reply["line"]:
        cache.refuse(subject, KernelError(reply["message"], file=reply["file"], line=reply["line"]))


def compile_now(subjects: Iterable[Subject], on_progress: Callable[[Progress], None] | None = None) -> None:
    """Compiles what is missing on all cores, and returns when it is done. Faults surface on first use."""
    compiler = BackgroundCompiler()
    try:
        compiler.request(subjects)
        compiler.wait(on_progress)
    finally:
        compiler.close()
