"""A stored tempo, note value and foot switch keep their meaning."""

from pathlib import Path

import pytest

import patcher
from patcher.patch import read_patch_file
from tests.support import RATE, impulse

SONG = Path(__file__).parent / "tempo" / "song.toml"


@pytest.mark.parametrize(("preset", "seconds"), [(None, 0.45), ("Chorus", 0.25)])
def test_the_echo_keeps_its_time(preset, seconds):
    patch = patcher.load(SONG)
    if preset:
        patch.apply_preset(preset)
    assert patch.render(impulse(RATE), RATE, tail=0)[:, 0].argmax() == seconds * RATE


def test_it_is_read_whole_and_saved_unchanged():
    reading = read_patch_file(SONG)
    assert not reading.faults and reading.patch.midi == {"loop.footswitch": (80, 0)}
    assert reading.patch.dumps() == SONG.read_bytes().decode()
