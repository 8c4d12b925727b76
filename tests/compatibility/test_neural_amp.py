"""A stored neural_amp keeps its settings and its sound."""

from pathlib import Path

import numpy as np

from patcher.patch import read_patch_file
from tests.support import RATE, tone

CAPTURE = Path(__file__).parent / "neural_amp" / "capture.toml"


def test_it_is_read_whole_and_plays_the_model_beside_it():
    reading, audio = read_patch_file(CAPTURE), tone(220, 0.02)
    assert not reading.faults and reading.patch.dumps() == CAPTURE.read_bytes().decode()
    output = reading.patch.render(audio, RATE, tail=0)[:, 0]
    np.testing.assert_allclose(output, np.tanh(10 * audio) / 10, atol=1e-6)
