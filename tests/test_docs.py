"""The manual's examples run, and its links lead somewhere."""

import re

import mido
import pytest
import soundfile

from engine.compiler.sources import run_file
from nodes import registry
from tests.jack import ROOT
from tests.support import RATE, noise

PAGES = {page.name: page for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}


def blocks(name, language):
    text = PAGES[name].read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A working directory with the two files that examples may read."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry, "_added", {})
    soundfile.write("guitar.wav", noise(1.0, channels=1), RATE)
    notes = [mido.Message("note_on", note=57), mido.Message("note_off", note=57, time=240)]
    mido.MidiFile(tracks=[mido.MidiTrack(notes)]).save("tune.mid")
    return tmp_path


@pytest.mark.parametrize("name", [name for name in PAGES if blocks(name, "python")])
def test_the_python_examples_run(name, folder):
    (folder / "example.py").write_text("\n".join(blocks(name, "python")), encoding="utf-8")
    assert any(not each.startswith("_") for each in vars(run_file(str(folder / "example.py"))))


@pytest.mark.parametrize("name", PAGES)
def test_every_link_leads_to_a_file(name):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", PAGES[name].read_text(encoding="utf-8"))
    assert [target for target in targets if not (PAGES[name].parent / target).exists()] == []


def test_the_readme_leads_to_every_page():
    readme = PAGES["README.md"].read_text(encoding="utf-8")
    assert [name for name in PAGES if name != "README.md" and f"docs/{name}" not in readme] == []
