"""Stored settings name a host API, and those from before they did still load."""

from pathlib import Path

import pytest

from patcher.editor.model.settings import Settings


@pytest.mark.parametrize(
    ("folder", "expected"),
    [("format1", ("Box out", None, False)), ("host_api", ("Speakers (USB Audio) #2", "WASAPI", True))],
)
def test_the_device_and_its_host_api_are_loaded(monkeypatch, folder, expected):
    monkeypatch.setenv("PATCHER_HOME", str(Path(__file__).parent / folder))
    audio = Settings.load().audio
    assert (audio.output, audio.host_api, audio.exclusive) == expected
