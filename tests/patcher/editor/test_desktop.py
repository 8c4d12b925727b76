"""The desktop's own file dialog, played by a script."""

import sys
from pathlib import Path

import pytest

from patcher.editor.host import FileRequest

desktop = pytest.importorskip("patcher.editor.window.desktop")
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="zenity is Linux's dialog")


def answer(tmp_path, monkeypatch, script):
    if script:
        (tmp_path / "zenity").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "zenity").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    return desktop.Desktop(None).choose_file(FileRequest("Save", tmp_path, (".toml",), "$(odd) ü.toml"))


def test_names_go_to_the_dialog_and_back_as_they_are(tmp_path, monkeypatch):
    chosen = answer(tmp_path, monkeypatch, 'printf "%s\\n" "${3#--filename=}"')
    assert chosen.result() == Path(tmp_path, "$(odd) ü.toml")


def test_a_folder_is_asked_for_as_one(tmp_path, monkeypatch):
    for program, flag in (("zenity", "--directory"), ("kdialog", "--getexistingdirectory")):
        monkeypatch.setattr(desktop.shutil, "which", program.__eq__)
        assert flag in desktop.dialog_command(FileRequest("Save in", tmp_path, (), wants_folder=True))


def test_cancelling_chooses_nothing(tmp_path, monkeypatch):
    assert answer(tmp_path, monkeypatch, "exit 1").result() is None


@pytest.mark.parametrize("script", [None, "exit 255"])
def test_a_missing_or_broken_dialog_leaves_it_to_the_editor(tmp_path, monkeypatch, script):
    assert isinstance(answer(tmp_path, monkeypatch, script).exception(), OSError)
