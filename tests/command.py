"""Runs the `patcher` command inside the test's own process, or in another."""

import contextlib
import io
import sys
from typing import NamedTuple

import pytest

from patcher.cli.app import main

PATCHER = [sys.executable, "-m", "patcher"]


class Ended(NamedTuple):
    status: int
    out: str
    err: str


def command(*words):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err), pytest.raises(SystemExit) as stop:
        main([str(word) for word in words])
    remarks = [line for line in err.getvalue().splitlines() if not line.startswith("Compiling")]
    return Ended(stop.value.code, out.getvalue(), "\n".join(remarks))


def succeeds(*words):
    ended = command(*words)
    assert ended.status == 0, ended.err
    return ended


def refusal(*words):
    """The one message with which a command fails."""
    ended = command(*words)
    assert ended.status == 1
    assert ended.err.startswith("Error: ") and "\n" not in ended.err
    return ended.err
