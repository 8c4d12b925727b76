"""Saving on Windows, where an open file cannot be replaced and some characters cannot be in a name."""

import os
import sys
import threading

import pytest

from engine.errors import PatchError
from engine.system import atomic

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="only Windows locks files that are open")


@pytest.fixture
def saved(tmp_path):
    (tmp_path / "take.txt").write_text("before")
    return tmp_path / "take.txt"


def test_a_file_that_another_program_has_open_is_named_as_such_and_kept(saved):
    with saved.open(), pytest.raises(PatchError, match="another program has it open"):
        atomic.write_text(saved, "after")
    assert saved.read_text() == "before" and os.listdir(saved.parent) == [saved.name]


def test_a_file_that_is_held_for_a_moment_is_replaced(saved, monkeypatch):
    monkeypatch.setattr(atomic, "_RETRY_SECONDS", 120)
    with saved.open() as scanner:
        threading.Timer(0.2, scanner.close).start()
        atomic.write_text(saved, "after")
    assert saved.read_text() == "after"


@pytest.mark.parametrize("name", ["what?.txt", "a|b.txt", 'the "best".txt', "12:30.txt"])
def test_a_name_that_windows_forbids_is_explained(saved, name):
    with pytest.raises(PatchError, match="Windows allows none of"):
        atomic.write_text(f"{saved.parent}\\{name}", "text")
    assert os.listdir(saved.parent) == [saved.name]
