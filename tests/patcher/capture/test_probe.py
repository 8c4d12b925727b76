import numpy as np
import pytest
from scipy import signal

from patcher import PatchError
from patcher.capture import make_probe
from tests.support import peak_db


def test_reaches_its_level_but_never_passes_it_even_between_samples():
    probe = make_probe(16000, level=-12, seconds=10)
    assert probe.shape == (160000,)
    assert peak_db(signal.resample(probe, 4 * len(probe))) == pytest.approx(-12.01, abs=0.01)


@pytest.mark.parametrize(
    "wrong",
    [{"rate": 100}, {"rate": 8000.5}, {"level": 1}, {"level": "hot"}, {"seconds": 1}, {"seconds": np.nan}],
)
def test_refuses_what_is_out_of_range(wrong):
    with pytest.raises(PatchError, match="a probe's"):
        make_probe(**wrong)
