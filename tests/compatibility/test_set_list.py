"""Set lists and the live input's settings, as they were first stored."""

from pathlib import Path

from patcher.editor.model.settings import Settings
from patcher.files.set_lists import load_set_list, save_set_list
from patcher.live.set_list_player import open_entry

STORED = Path(__file__).parent / "set_list"


def test_a_set_list_opens_whole_and_saves_with_its_patches_still_found(tmp_path):
    stored = load_set_list(STORED / "friday.setlist")
    assert stored.name == "Friday"
    assert stored.midi == {"previous": (80, 0), "next": (81, 2), "tuner": (82, 0)}
    assert [entry.name for entry in stored.entries] == ["Intro", "Café song", "Encore"]
    sounds = [open_entry(stored, entry) for entry in stored.entries]
    assert sounds[0].get("pedal") == 0.55 and sounds[1].path.name == "song.toml"
    moved = save_set_list(stored, tmp_path / "moved.setlist")
    assert [open_entry(moved, entry) for entry in moved.entries] == sounds


def test_the_trim_and_the_tuners_reference_are_read(monkeypatch):
    monkeypatch.setenv("PATCHER_HOME", str(STORED))
    settings = Settings.load()
    assert (settings.input_trim, settings.tuner_reference) == (-4.5, 442)
