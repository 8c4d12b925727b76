"""The manual's `patcher` commands run, each page's in order, in a folder with the files that they name."""

import re
import shlex
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

import patcher
from tests.command import succeeds
from tests.support import RATE
from tests.test_docs import PAGES, blocks, folder  # noqa: F401


class ReachedTheDevice(BaseException):
    """`play` has accepted its arguments. The rest needs the reader's own sound card and keyboard."""


def commands(name):
    lines = "".join(blocks(name, "sh")).replace("\\\n", " ").splitlines()
    found = [shlex.split(line, comments=True) for line in lines if re.match(r"(patcher|\./run)\b", line)]
    return [words[1:] for words in found if words[1:2] != ["test"]]


def make_inputs(page, words):
    """What the page assumes that the reader has, or has just made."""
    for word in words[1:]:
        path = Path(word)
        if path.exists() or words[words.index(word) - 1] in ("-o", "--record"):
            continue
        if word == "recording.wav":
            probe, rate = soundfile.read("probe.wav")
            soundfile.write(word, np.tanh(probe), rate, "FLOAT")
        elif path.suffix in (".wav", ".flac"):
            soundfile.write(word, *soundfile.read("guitar.wav"))
        elif path.suffix in (".toml", ".setlist"):
            written = blocks(page, "toml")
            path.write_text(written[0] if written else patcher.load("effekt/auto-wah").dumps(), "utf-8")
            if path.suffix == ".setlist":
                make_own_patches(path)


def make_own_patches(set_list):
    for entry in tomllib.loads(set_list.read_text("utf-8"))["entries"].values():
        path = set_list.parent / entry["patch"]
        if path.suffix == ".toml":
            patch = patcher.load("effekt/auto-wah")
            patch.store_preset(entry["preset"])
            path.parent.mkdir(exist_ok=True)
            patch.save(path)


@pytest.mark.parametrize("page", [name for name in PAGES if commands(name)])
def test_the_shell_examples_run(page, folder, monkeypatch):  # noqa: F811
    def stop(*_, **__):
        raise ReachedTheDevice

    opened = []
    monkeypatch.setitem(sys.modules, "patcher.editor.main", SimpleNamespace(edit=opened.append))
    monkeypatch.setattr("patcher.live.headless.HeadlessPlayer.__init__", stop)
    monkeypatch.setenv("PATCHER_HOME", str(folder / "home"))
    for words in commands(page):
        make_inputs(page, words)
        if words[:1] == ["play"]:
            with pytest.raises(ReachedTheDevice):
                succeeds(*words)
            continue
        succeeds(*words)
        if "-o" in words:
            written = Path(words[words.index("-o") + 1])
            assert written.exists(), words
            if written.suffix == ".wav":
                assert np.abs(soundfile.read(written, frames=10 * RATE)[0]).max() > 0.001, words
