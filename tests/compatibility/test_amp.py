"""A stored amp keeps its settings and its sound."""

from pathlib import Path

import numpy as np
import pytest

from patcher.patch import read_patch_file
from tests.harmonics import harmonics
from tests.support import RATE, db, tone

STORED = Path(__file__).parent / "amp" / "lead.toml"
HARMONICS_DB = {
    ("clean", "1x12"): [-9.2, -48.7, -65.7],
    ("crunch", "4x12"): [-21.0, -50.4, -34.8],
    ("crunch", "4x12_dark"): [-23.1, -55.3, -47.6],
    ("lead", "2x12"): [-24.2, -37.7, -45.6],
}
"""Recorded from the first release of the node. A new sound needs a new voicing or cabinet."""


@pytest.mark.parametrize(("voicing", "cabinet"), HARMONICS_DB)
def test_it_is_read_whole_and_sounds_as_it_did(voicing, cabinet):
    reading = read_patch_file(STORED)
    assert not reading.faults and reading.patch.dumps() == STORED.read_bytes().decode()
    reading.patch.set("fx.voicing", voicing)
    reading.patch.set("fx.cabinet", cabinet)
    output = reading.patch.render(tone(220, 0.5), RATE, tail=0)
    np.testing.assert_allclose(db(harmonics(output, 220, 3)), HARMONICS_DB[voicing, cabinet], atol=0.2)
