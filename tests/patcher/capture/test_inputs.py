import numpy as np
import pytest

from patcher import PatchError, capture
from tests.patcher.capture.bench import SLOW_RATE, preamp, short_probe
from tests.support import noise


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (lambda x: {"recording": 0 * x + 0.1}, "silent"),
        (lambda x: {"recording": []}, "empty"),
        (lambda x: {"recording": "wet.wav"}, "shaped"),
        (lambda x: {"recording": np.array([x, x])}, "Transpose"),
        (lambda x: {"recording": np.append(x, np.nan)}, "NaN"),
        (lambda x: {"recording": 1e12 * x}, "above full scale"),
        (lambda x: {"recording": np.tile(x, 34)}, "longer than 300 s"),
        (lambda x: {"recording": np.column_stack([x, 0 * x]), "channel": 2}, "channel 2 .* silent"),
        (lambda x: {"probe": preamp(x)}, "changed places"),
        (lambda x: {"probe": x[:-8000], "recording": preamp(x)}, "not a probe"),
        (lambda x: {"probe": noise(10, rate=SLOW_RATE), "recording": preamp(x)}, "not a probe"),
        (lambda x: {"channel": 0}, "channel is a whole number"),
        (lambda x: {"max_order": 16}, "from 1 to 15"),
        (lambda x: {"delay": np.nan}, "in seconds"),
        (lambda x: {"delay": 5}, "lacks the last"),
        (lambda x: {"recording": np.pad(x[-9999:], (len(x), 0)), "delay": 0}, "silent where the probe"),
        (lambda x: {"recording_rate": 0}, "sample rate"),
    ],
)
def test_bad_input_is_named(changes, words):
    arguments = {"probe": short_probe(), "recording": short_probe(), "rate": SLOW_RATE}
    with pytest.raises(PatchError, match=words):
        capture.fit(**arguments | changes(short_probe()))
