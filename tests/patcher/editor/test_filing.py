"""Saving, opening, recovering, and work that ends in a file."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
import soundfile

import patcher
from patcher.editor.model.autosave import find_orphan
from patcher.editor.model.settings import Settings
from tests.jack import ROOT
from tests.support import RATE, effect, peak_db, tone


def edited(user):
    user.turn(user.knob("fx.cutoff"), 20)
    return user.patch


def test_saving_asks_for_a_name_once_and_lists_the_file_as_recent(user, home):
    edited(user)
    user.key("Ctrl+S")
    user.type("Grüße 音")
    path = home / "patches" / "Grüße 音.toml"
    assert patcher.load(path) == user.patch and not user.editor.document.unsaved
    edited(user)
    user.key("Ctrl+S")
    assert patcher.load(path) == user.patch
    assert Settings.load().recent == [str(path)]
    user.key("Ctrl+N")
    user.click(user.widget("patch", str(path)))
    assert user.patch.path == path


def test_a_file_is_replaced_only_when_the_user_says_so(user, tmp_path):
    (tmp_path / "mine.toml").write_text("precious")
    user.key("Ctrl+S")
    user.type(str(tmp_path / "mine"))
    user.key("Enter")
    assert (tmp_path / "mine.toml").read_text() == "precious"
    user.key("Ctrl+S")
    user.type(str(tmp_path / "mine"))
    user.answer("Replace")
    assert patcher.load(tmp_path / "mine.toml") == user.patch


def test_a_change_made_in_a_text_editor_is_not_saved_over_unasked(open_editor, tmp_path):
    effect("svf", "lowpass").save(tmp_path / "mine.toml")
    user = open_editor(str(tmp_path / "mine.toml"))
    theirs = f"# a thought\n{user.patch.dumps()}"
    user.patch.path.write_text(theirs)
    edited(user)
    user.key("Ctrl+S")
    assert user.sees("The file has changed") and user.patch.path.read_text() == theirs


def test_a_shipped_patch_is_never_overwritten(open_editor):
    user = open_editor("basics/echo")
    path, before = user.patch.path, user.patch.path.read_bytes()
    user.key("Ctrl+A", "B", "Ctrl+S")
    assert user.sees("Save the patch")
    user.key("Escape")
    user.editor.host.answer = path
    user.key("Ctrl+S")
    assert "never overwritten" in user.said and path.read_bytes() == before and user.editor.document.unsaved


def test_a_copy_of_a_shipped_patch_takes_the_name_that_it_is_saved_under(open_editor, tmp_path):
    user = open_editor("basics/echo")
    user.editor.host.answer = tmp_path / "My slapback.toml"
    user.key("Ctrl+S")
    assert user.editor.document.title == patcher.load(user.patch.path).name == "My slapback"
    assert not user.editor.document.unsaved


def test_unsaved_changes_hold_up_quitting_and_opening(user, tmp_path):
    mine = edited(user)
    for keys in ("Ctrl+Q", "Ctrl+N"):
        user.key(keys)
        user.answer("Cancel")
    assert user.patch is mine and not user.editor.is_done
    user.editor.host.answer = tmp_path / "no folder" / "kept.toml"
    user.key("Ctrl+Q", "Enter")
    assert not user.editor.is_done, "a failed save must not quit"
    user.editor.host.answer = tmp_path / "kept.toml"
    user.key("Ctrl+Q", "Enter")
    assert user.editor.is_done and patcher.load(tmp_path / "kept.toml") == mine


def test_a_broken_file_is_explained_and_the_open_patch_stays(user, tmp_path):
    (tmp_path / "broken.toml").write_text("format = 1\n[nodes.a\n")
    before = user.patch
    user.key("Ctrl+O")
    user.type(str(tmp_path / "broken.toml"))
    assert "line 2" in user.said and user.patch is before


def test_a_running_editors_autosave_is_its_own(user):
    mine = edited(user)
    assert user.editor.autosave.write() and find_orphan() is None
    user.editor.autosave.close(discard=False)
    assert find_orphan().patch == mine


@pytest.mark.parametrize(
    "damage", [b"", b"\xff\x00", b"[1]", b'{"text": 5, "scale": [], "block": 3}', b"[" * 9999]
)
def test_damaged_settings_and_autosaves_are_passed_over(home, damage):
    (home / "autosave").mkdir(parents=True)
    for name in ("settings.json", "autosave/old.json"):
        (home / name).write_bytes(damage)
    assert Settings.load() == Settings() and find_orphan() is None


def test_a_render_is_the_source_through_the_patch_and_never_replaces_it(user, tmp_path):
    source, dry = tmp_path / "in.wav", tone(3000, 0.2)
    soundfile.write(source, dry, RATE, "FLOAT")
    user.inputs.drop(source)
    user.play()
    user.editor.host.answer = source
    user.key("Ctrl+E")
    assert "never overwritten" in user.said
    user.editor.host.answer = tmp_path / "out.wav"
    user.key("Ctrl+E")
    user.wait_for(lambda: "Rendered" in user.said)
    wet = soundfile.read(tmp_path / "out.wav", always_2d=True)[0]
    assert peak_db(wet - user.patch.render(dry, RATE)) < -120


def test_recording_keeps_what_is_heard(user, home):
    user.play()
    user.key("Ctrl+R")
    user.wait_for(lambda: user.editor.player.recorder.frames > RATE / 4)
    user.key("Ctrl+R")
    (take,) = (home / "recordings").iterdir()
    assert np.abs(soundfile.read(take)[0]).max() > 0.01


def test_an_analysis_can_be_cancelled_or_opened(open_editor, home):
    user = open_editor(effect("gain", gain=-6))
    user.play()
    user.key("Ctrl+Shift+E")
    user.click(user.widget("notice", 0))
    user.wait_for(lambda: "Cancelled" in user.said)
    assert not list(home.glob("reports/*/*"))
    user.key("Ctrl+Shift+E")
    user.wait_for(lambda: "analysis is in" in user.said)
    user.click(user.widget("notice", 0))
    (page,) = user.editor.host.revealed
    assert json.loads(page.with_suffix(".json").read_text())["kind"] == "effect"


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_with_no_display_it_points_to_render():
    env = {name: value for name, value in os.environ.items() if name != "DISPLAY"}
    done = subprocess.run(
        [sys.executable, "-m", "patcher"], env=env, cwd=ROOT, capture_output=True, text=True
    )
    assert done.returncode == 1 and "patcher render" in done.stderr and "Traceback" not in done.stderr
