"""The editor's session, as it was first stored."""

from pathlib import Path

from patcher.editor.model.session import Session
from patcher.render.mix import Mix, MixTrack


def test_all_of_a_session_is_loaded(monkeypatch):
    monkeypatch.setenv("PATCHER_HOME", str(Path(__file__).parent / "session"))
    tracks = (
        MixTrack(Path("takes/left.wav"), -3.5, -1),
        MixTrack(Path("takes/für später.flac"), 0, 0.25, True),
    )
    assert Session.load() == Session(
        patch="stringsauce/rhythm",
        preset="Bus Glue",
        source="take",
        midi_file="songs/verse.mid",
        takes=(Mix(tracks, (1.5, 4.25)), Mix((MixTrack(Path("takes/solo.wav")),))),
        position=2.75,
        loop=False,
        match=True,
        inside=("rig", "amp"),
        camera=(320, -40, 1.15),
        side_panels=False,
    )


def test_a_home_from_before_sessions_has_the_defaults(monkeypatch):
    monkeypatch.setenv("PATCHER_HOME", str(Path(__file__).parent / "format1"))
    assert Session.load() == Session()


def test_the_open_set_list_is_loaded(monkeypatch):
    monkeypatch.setenv("PATCHER_HOME", str(Path(__file__).parent / "session_set_list"))
    assert Session.load() == Session("rigs/lead", set_list="setlists/Friday.setlist", entry="Last song")
