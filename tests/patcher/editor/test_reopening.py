"""The editor takes up where it was left."""

import json

import pytest
import soundfile

from patcher.editor.model.openings import FIRST_PATCH
from patcher.editor.model.session import Session
from patcher.editor.reopening import SAVE_SECONDS
from patcher.live.monitor import LIVE_INPUT
from tests.support import RATE, effect, tone


@pytest.fixture
def reopen(open_editor):
    """With no goodbye, as after a crash."""

    def reopen(user, patch=None):
        user.wait(SAVE_SECONDS)
        user = open_editor(patch or Session.load().patch)
        user.editor.reopening.restore()
        user.wait()
        return user

    return reopen


@pytest.fixture
def user(open_editor, tmp_path):
    patch = effect("gain")
    patch.presets = {"Soft": {"fx.gain": -6}, "Loud": {"fx.gain": 6}}
    patch.save(tmp_path / "song.toml")
    return open_editor(str(tmp_path / "song.toml"))


def test_the_patch_preset_source_and_view_come_back(user, reopen, tmp_path):
    soundfile.write(tmp_path / "take.wav", tone(220, 2), RATE)
    user.inputs.drop(tmp_path / "take.wav")
    user.editor.takes.set_region((0.5, 1))
    user.editor.player.seek(0.75)
    user.key("2", "Ctrl+B", "Shift+Q", "L", "-")
    user.editor.view.pan(30, -20)
    before, after = user.editor, reopen(user).editor
    assert after.document.root.get("fx.gain") == 6 and not (after.document.unsaved or after.document.undos)
    assert after.player.monitor == before.player.monitor and after.player.take.position == 0.75
    assert after.view.camera == before.view.camera and not after.layout.shows_sides
    assert not after.player.playing


def test_an_open_group_comes_back(user, reopen):
    user.click(user.node("fx"))
    user.key("Ctrl+G", "Ctrl+S", "Enter")
    assert reopen(user).editor.document.inside == user.editor.document.inside != ()


def test_a_shipped_patch_is_stored_by_name_and_another_patch_keeps_only_the_source(open_editor, reopen):
    user = open_editor(FIRST_PATCH)
    user.editor.playback.choose("clean")
    user.key("3", "=")
    other = reopen(user, "effekt/wah").editor
    assert (Session.load().patch, Session.load().preset) == (FIRST_PATCH, list(user.patch.presets)[2])
    assert other.player.monitor.source == "clean" and other.view.is_fitted


def test_the_set_list_comes_back_at_its_entry_or_is_said_to_be_gone(user, reopen, tmp_path):
    (path := tmp_path / "gig.setlist").write_text(
        '[entries]\nVerse = { patch = "song", preset = "Soft" }\n'
        'Chorus = { patch = "song", preset = "Loud" }\nOutro = { patch = "effekt/wah" }\n'
    )
    user.inputs.drop(path)
    user.key("PageDown")
    user = reopen(user)
    assert user.editor.stage.set_lists.describe().name == "Chorus" and user.patch.get("fx.gain") == 6
    user.key("PageDown")
    assert user.editor.document.title == "Wah"
    assert not reopen(user, FIRST_PATCH).editor.stage.set_lists.set_list.entries
    path.unlink()
    assert reopen(user).sees("The set list was not reopened")


def test_live_input_is_offered_and_not_switched_on(user, reopen):
    user.editor.playback.go_live()
    for _ in range(2):
        user = reopen(user)
        assert not user.editor.player.monitor.uses_input and user.sees("Live input was on")
    index = [each.button for each in user.editor.messages.current].index("Turn on")
    user.editor.messages.current[index].action()
    user.wait()
    assert user.editor.player.monitor.source is LIVE_INPUT and not user.sees("Live input was on")
    user = reopen(user)
    user.key("Escape")
    assert not reopen(user).sees("Live input was on")


def test_a_take_that_has_gone_is_named_and_the_riff_plays(user, reopen, tmp_path):
    soundfile.write(take := tmp_path / "take.wav", tone(220), RATE)
    user.inputs.drop(take)
    take.unlink()
    user = reopen(user)
    assert user.sees("was not reopened") and user.editor.playback.source_name.endswith("riff")


@pytest.mark.parametrize("damage", [None, -1, 1e999, "\0", [[]], {"tracks": 3}, [{"tracks": []}], [1, 2]])
def test_a_damaged_session_gives_the_defaults(home, damage):
    home.mkdir()
    stored = dict.fromkeys(vars(Session()).keys() - {"inside"}, damage)
    for text in (json.dumps(stored), json.dumps(damage), json.dumps(stored)[:20]):
        (home / "session.json").write_text(text)
        assert Session.load() == Session()
