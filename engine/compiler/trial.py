"""Tries a node from a user's file in a process of its own, since a thread that hangs cannot be ended.

`engine.stream.trial_process` is the other side.
"""

import contextlib
import enum
import hashlib
import json
import subprocess
import threading
from typing import NamedTuple

from engine.api.node import Node, find_hooks
from engine.compiler import store
from engine.compiler.fingerprint import Subject
from engine.compiler.sources import LOOSE_FILE, SOURCES
from engine.errors import KernelError
from engine.system.processes import start_python

STARTED = "started"
"""What the other process says just before it first calls the kernel."""

MAX_SECONDS = 600
"""The other process ends itself far sooner, even if it has the whole engine to compile."""


class TrialOutcome(enum.StrEnum):
    """How a trial ended."""

    PASSED = "passed"
    FAULTY = "faulty"
    """Its `prepare` raised, or the engine had to reset it. It can do no harm."""
    DANGEROUS = "dangerous"
    """It hung or crashed, and would take the audio thread with it."""
    UNKNOWN = "unknown"
    """No trial could be held."""


class Verdict(NamedTuple):
    """An outcome, and what to tell the node's author."""

    outcome: TrialOutcome
    message: str = ""
    line: int | None = None

    def blame(self, node: type[Node]) -> KernelError:
        """The verdict as a fault in a node's file."""
        code = find_hooks(node)["process"].function.__code__
        return KernelError(self.message, file=code.co_filename, line=self.line or code.co_firstlineno)


_lock = threading.Lock()
_verdicts: dict[Subject, Verdict] = {}


def find_verdict(subject: Subject, symbol: str) -> Verdict | None:
    """None if a trial is due. Only nodes from users' files have one."""
    if subject not in SOURCES:
        return Verdict(TrialOutcome.UNKNOWN)
    if subject not in _verdicts and store.read(_name_entry(subject, symbol)) is not None:
        _verdicts[subject] = Verdict(TrialOutcome.PASSED)
    return _verdicts.get(subject)


def try_once(subject: Subject, symbol: str) -> Verdict:
    """The verdict on a compiled subject. Only a pass is remembered from one run of Patcher to the next."""
    if verdict := find_verdict(subject, symbol):
        return verdict
    assert isinstance(subject, type)
    with _lock:
        if subject not in _verdicts:
            _verdicts[subject] = _run_trial(subject)
    if _verdicts[subject].outcome is TrialOutcome.PASSED:
        store.write(_name_entry(subject, symbol), b"")
    return _verdicts[subject]


def _name_entry(subject: Subject, symbol: str) -> str:
    # The source counts too: `prepare` and the knobs' defaults decide what the kernel meets.
    source = hashlib.sha256(SOURCES[subject].encode(errors="replace")).hexdigest()[:16]
    return f"{symbol}_{source}.passed"


def _run_trial(node: type[Node]) -> Verdict:
    file = node.__module__.removeprefix(LOOSE_FILE)
    request = json.dumps({"file": file, "source": SOURCES[node], "name": node.__name__})
    replies: list[str] = []
    with (
        contextlib.suppress(OSError, subprocess.TimeoutExpired),
        start_python("engine.stream.trial_process") as process,
    ):
        try:
            replies = process.communicate(request, MAX_SECONDS)[0].splitlines()
        finally:
            process.kill()
    if replies[-1:] == [STARTED]:
        return Verdict(
            TrialOutcome.DANGEROUS,
            "this kernel crashed in a trial. Remove `checks_bounds = False` to find the stray index.",
        )
    try:
        outcome, message, line = json.loads(replies[-1])
        return Verdict(TrialOutcome(outcome), message, line)
    except (IndexError, TypeError, ValueError):
        return Verdict(TrialOutcome.UNKNOWN)


def waive(subject: Subject) -> None:
    """Lets a subject run untried, as it must in its own trial."""
    _verdicts[subject] = Verdict(TrialOutcome.UNKNOWN)
