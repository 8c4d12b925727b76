"""A stored dock, a subpatch's gate and control ports, and a gain's amplitude keep their meaning."""

from pathlib import Path

import numpy as np
import pytest

import patcher
from patcher.patch import read_patch_file
from tests.support import RATE, db, peak_db

VOICE = Path(__file__).parent / "synth" / "voice.toml"


def test_the_note_keeps_its_level_and_its_rest():
    sound = patcher.load(VOICE).render(np.zeros(RATE // 2), RATE, tail=0)
    assert peak_db(sound) == pytest.approx(-12 + db(0.5), abs=0.05) and peak_db(sound[RATE // 4 :]) < -100


def test_it_is_read_whole_and_saved_unchanged():
    reading = read_patch_file(VOICE)
    assert not reading.faults and reading.patch.dock == ("vca.gain", "riff.tempo")
    assert reading.patch.dumps() == VOICE.read_bytes().decode()


def test_an_older_files_own_key_named_dock_is_kept():
    patch = patcher.loads('format = 1\ndock = "of the bay"\n')
    patch.add("gain")
    assert patch.dock == () and 'dock = "of the bay"' in patch.dumps()
