"""What DAW projects hold of an exported plug-in: its ids and its state, as they were first stored."""

import json
import re
from pathlib import Path

import patcher
from patcher.export.identity import Identity
from tests.patcher.export.clap_host import Clap
from tests.patcher.export.support import on_linux
from tests.support import RATE

FOLDER = Path(__file__).with_name("plugin")


def describe(folder):
    """An export of the stored patch, and all by which a project refers to it."""
    patch = patcher.load(FOLDER / "pedal.toml")
    clap, lv2 = patcher.export_plugin(patch, folder, formats=["clap", "lv2"], rates=[RATE]).paths
    plugin, ports, presets = Clap(clap), (lv2 / "plugin.ttl").read_text(), (lv2 / "presets.ttl").read_text()
    return plugin, {
        "vst3": "".join(f"{word:08X}" for word in Identity.of(patch.name).vst3_id),
        "clap": plugin.descriptor.id.decode(),
        "parameters": {name: each.id for name, each in plugin.parameters.items()},
        "lv2": re.findall(r"^<(.*)>", ports, re.MULTILINE),
        "lv2 ports": re.findall(r'lv2:symbol "(\w+)"', ports),
        "lv2 presets": re.findall(r'"preset" ; pset:value ([\d.]+)', presets),
    }


@on_linux
def test_a_project_still_finds_the_plugin_and_its_state(tmp_path):
    plugin, ids = describe(tmp_path)
    assert ids == json.loads((FOLDER / "ids.json").read_text())
    assert plugin.load((FOLDER / "state-1.bin").read_bytes())
    shown = {name: plugin.format(name, plugin.get(name)) for name in plugin.parameters}
    expected = {"bright": "0.25", "Volume dB": "0.125", "range": "middle", "Bypass": "on", "Preset": "Wet"}
    assert shown == expected
