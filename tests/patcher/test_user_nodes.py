import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import patcher
from engine.compiler.sources import run_file
from nodes import registry
from patcher.cli.app import main
from patcher.user_nodes import discovery
from patcher.user_nodes.example import EXAMPLE, write_example
from tests.jack import ROOT
from tests.support import RATE, effect, noise, through


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("PATCHER_HOME", str(tmp_path / "Mötör head"))
    for module, table in ((discovery, "faults"), (discovery, "loaded_versions"), (registry, "_added")):
        monkeypatch.setattr(module, table, {})


def test_the_tutorials_ring_modulator_runs_as_printed(tmp_path):
    page = (ROOT / "docs" / "writing-a-node.md").read_text(encoding="utf-8")
    printed = page.split("```python\n")[1].split("```")[0]
    assert printed == EXAMPLE and len(printed.splitlines()) < 25
    (tmp_path / "ring_mod.py").write_text(printed)
    patcher.register(run_file(str(tmp_path / "ring_mod.py")).RingMod)
    dry, time = noise(0.5), np.arange(RATE // 2) / RATE
    gain = 0.2 + 0.8 * np.sin(2 * np.pi * 7 * time)
    assert np.allclose(through("ring_mod", dry, speed=7, depth=0.8), dry * gain[:, None], atol=1e-6)


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("My Fuzz", "my_fuzz"),
        ("MyFuzz.py", "my_fuzz"),
        ("echo-2", "echo_2"),
        ("node", "node"),
        ("none", "none"),
    ],
)
def test_new_node_writes_a_type_of_that_name(typed, name, capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["new-node", typed])
    discovery.discover()
    assert Path(capsys.readouterr().out.strip()).name == f"{name}.py"
    assert list(registry.find(name).params) == ["speed", "depth"]


@pytest.mark.parametrize(
    ("typed", "says"), [("../up", "cannot name"), ("reverb", "my_reverb"), ("mine", "already there")]
)
def test_new_node_overwrites_nothing(typed, says):
    mine = write_example("mine")
    mine.write_text("# my work")
    with pytest.raises(patcher.PatchError, match=says):
        write_example(typed)
    assert mine.read_text() == "# my work"


def test_a_users_own_tremolo_wins_over_the_shipped_one(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["new-node", "tremolo"])
    assert "Yours will take its place" in capsys.readouterr().err
    discovery.discover()
    patch = patcher.loads(effect("tremolo", speed=7, depth=1).dumps())
    wave = patch.render(np.ones(RATE // 2), RATE, tail=0)[:, 0]
    assert np.allclose(wave, np.sin(2 * np.pi * 7 * np.arange(RATE // 2) / RATE), atol=1e-6)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_source_saved_on_windows_loads(encoding):
    path = write_example("wobble")
    path.write_text(path.read_text().replace("sine,", "siné,"), encoding, newline="\r\n")
    discovery.discover()
    assert "siné" in registry.find("wobble").__doc__


def test_a_broken_file_is_noted_and_stops_no_other():
    broken, _ = write_example("broken"), write_example("whole")
    broken.write_text(broken.read_text().replace("Param(300,", "Param(3000,"))
    discovery.discover()
    assert registry.find("whole") and not registry.find("broken")
    assert (discovery.faults[str(broken)].file, discovery.faults[str(broken)].line) == (str(broken), 11)


@pytest.mark.parametrize("name", ["trap", "trap.py", "./trap.py"])
def test_a_patch_never_loads_the_code_it_names(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "trap.py").write_text("open('sprung', 'w').close()")
    (tmp_path / "song.toml").write_text(f'format = 1\n[nodes.fx]\ntype = "{name}"\n')
    with pytest.raises(patcher.PatchError, match="trap"):
        patcher.load("song.toml").render(noise(0.01), RATE)
    assert not (tmp_path / "sprung").exists()


def test_an_installed_package_offers_nodes_through_an_entry_point(tmp_path):
    write_example("pedal", tmp_path)
    information = tmp_path / "pedals-1.0.dist-info"
    information.mkdir()
    (information / "METADATA").write_text("Name: pedals\nVersion: 1.0\n")
    (information / "entry_points.txt").write_text("[patcher.nodes]\ngood = pedal\nbad = no_such_module\n")
    env = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, (ROOT, tmp_path)))}
    listing = subprocess.run(
        [sys.executable, "-m", "patcher", "nodes"], env=env, capture_output=True, text=True
    )
    assert "pedal " in listing.stdout and "'no_such_module' did not load" in listing.stderr


def test_an_error_in_prepare_names_its_line(tmp_path):
    source = EXAMPLE.replace(
        "    @kernel", "    def prepare(self):\n        self.latency = 1 // 0\n\n    @kernel"
    )
    (tmp_path / "ring_mod.py").write_text(source)
    patcher.register(run_file(str(tmp_path / "ring_mod.py")).RingMod)
    with pytest.raises(patcher.PatchError, match=r"ring_mod\.py, line 16, node 'fx': ZeroDivisionError"):
        effect("ring_mod").processor(RATE)
