import numpy as np
import pytest
from scipy import signal

from tests.nodes.wiring import fed, generated
from tests.support import RATE, rms_db

OCTAVES = 62.5 * 2.0 ** np.arange(8)


def octave_levels(samples, rate):
    frequencies, density = signal.welch(samples, rate, nperseg=rate // 2)
    bands = ((frequencies >= low) & (frequencies < 2 * low) for low in OCTAVES)
    return np.array(
        [10 * np.log10(density[band].mean() * low) for band, low in zip(bands, OCTAVES, strict=True)]
    )


@pytest.mark.parametrize(("color", "db_per_octave"), [("white", 3.01), ("pink", 0), ("brown", -3.01)])
def test_has_its_slope_and_its_level_at_every_rate(color, db_per_octave):
    untilted = []
    for rate in 44100, 48000, 96000, 192000:
        output = generated("noise", 40, sample_rate=rate, color=color, level=-18)
        assert rms_db(output) == pytest.approx(-18, abs=0.3)
        untilted.append(octave_levels(output[: 10 * rate], rate) - db_per_octave * np.arange(len(OCTAVES)))
    assert np.abs(untilted - np.mean(untilted)).max() < 0.6


def test_is_the_same_on_every_run_and_unlike_that_of_another_node():
    patch = fed("noise", [], ["out"])
    patch.connect(patch.add("noise"), "merge.right")
    output = patch.render(None, RATE, seconds=1)
    np.testing.assert_array_equal(output, patch.render(None, RATE, seconds=1))
    assert abs(np.corrcoef(output.T)[0, 1]) < 0.02
