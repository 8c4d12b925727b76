import numpy as np
import pytest

from tests.harmonics import aliasing_db, harmonics
from tests.support import noise, through, tone


def formula(x, drive, offset=0.0):
    clipped = np.clip(x * 10 ** (2 * drive) + offset, -1, 1)
    return clipped - clipped**3 / 3


@pytest.mark.parametrize("drive", [0, 0.4, 1])
def test_follows_the_formula(drive):
    dry = noise(0.1)
    assert through("cubic_distortion", dry, drive=drive, level=-20) == pytest.approx(
        formula(dry, drive) / 10, abs=1e-6
    )


def test_an_offset_gives_the_formulas_even_harmonics_and_no_dc():
    dry = tone(200)
    out = through("cubic_distortion", dry, drive=0.3, offset=0.4)
    assert harmonics(out, 200) == pytest.approx(harmonics(formula(dry, 0.3, 0.4), 200), abs=1e-3)
    assert abs(out[-4800:].mean()) < 1e-6
    assert np.abs(through("cubic_distortion", np.zeros(500), offset=0.4)).max() < 1e-7


def test_oversampling_lowers_aliasing():
    plain, raised = (through("cubic_distortion", tone(2510, 0.2), oversample=factor) for factor in (1, 4))
    assert aliasing_db(raised, 2510) < aliasing_db(plain, 2510) - 20
