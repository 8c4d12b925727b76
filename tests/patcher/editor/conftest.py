import pytest

from engine.devices import audio
from patcher.editor.model.openings import open_patch
from tests.patcher.editor.user import User
from tests.support import effect


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """Each test has settings and autosaves of its own, and never reaches a sound device."""
    monkeypatch.setenv("PATCHER_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(audio, "audio_devices", lambda rescan=False: [])
    return tmp_path / "home"


@pytest.fixture
def open_editor():
    users = []

    def open_editor(patch):
        users.append(User.at(open_patch(patch) if isinstance(patch, str) else patch))
        return users[-1]

    yield open_editor
    for user in users:
        user.editor.close()


@pytest.fixture
def user(open_editor):
    """At guitar → fx → speakers, where fx is a filter, with an LFO lying beside it."""
    patch = effect("svf", "lowpass", cutoff=1000)
    patch.add("lfo")
    patch.layout = {"guitar": (0, 0), "fx": (280, 0), "speakers": (640, 0), "lfo": (0, 160)}
    return open_editor(patch)
