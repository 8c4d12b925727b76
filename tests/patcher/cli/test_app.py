import json
import sys
from importlib.metadata import version
from types import SimpleNamespace

import pytest

import patcher
from engine.devices import audio, midi
from nodes import registry
from tests.command import command, refusal, succeeds


@pytest.mark.parametrize(
    ("words", "opened"),
    [
        ([], None),
        (["edit"], None),
        (["stringsauce/lead"], "stringsauce/lead"),
        (["edit", "my wah.toml"], "my wah.toml"),
        (["render.toml"], "render.toml"),
    ],
)
def test_a_bare_command_opens_the_editor(words, opened, monkeypatch):
    asked = []
    monkeypatch.setitem(sys.modules, "patcher.editor.main", SimpleNamespace(edit=asked.append))
    succeeds(*words)
    assert asked == [opened]


def test_a_mistyped_command_is_not_taken_for_a_patch():
    assert "Did you mean 'render'?" in refusal("rendr", "stringsauce/lead")
    assert command("render", "--tial", "2").status == 2


def test_version_and_help():
    assert succeeds("--version").out == f"patcher {version('patcher')}\n"
    assert "--preset" in succeeds("help", "render").out


def test_every_node_is_listed_and_can_be_shown():
    listed = json.loads(succeeds("nodes", "--json").out)
    assert [node["type"] for node in listed] == list(registry.all_types())
    overview = succeeds("nodes").out
    assert all(f"  {node['type']} " in overview for node in listed)
    assert "20 to 20000 Hz, log" in succeeds("nodes", "SVF").out
    assert "Did you mean 'reverb'?" in refusal("nodes", "revreb")


def test_a_nodes_json_says_what_a_patch_accepts():
    node = json.loads(succeeds("nodes", "delay", "--json").out)
    patch = patcher.Patch()
    patch.add("delay")
    assert [each["name"] for each in node["parameters"]] == list(patch.interface("delay").options)
    for each in node["parameters"]:
        assert patch.get(f"delay.{each['name']}") == each["default"]
        for value in each.get("range") or each.get("choices", ()):
            patch.set(f"delay.{each['name']}", value)


def test_every_listed_patch_loads_by_its_name():
    listed = json.loads(succeeds("patches", "--json").out)
    assert "stringsauce/rhythm" in succeeds("patches").out
    assert listed and all(patcher.load(each["name"]).name == each["title"] for each in listed)


def test_devices_lists_what_there_is_and_explains_what_there_is_not(monkeypatch):
    def no_midi():
        raise patcher.PatchError("there is no MIDI system.")

    monkeypatch.setattr(
        audio, "audio_devices", lambda rescan: [audio.AudioDevice("Box", "ALSA", 8, 2, 44100, True, 0)]
    )
    monkeypatch.setattr(midi, "midi_ports", no_midi)
    listing = succeeds("devices").out
    assert "Box  ALSA  8 in, 2 out  44100 Hz  default" in listing
    assert "there is no MIDI system" in listing
