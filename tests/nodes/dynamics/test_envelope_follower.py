import numpy as np
import pytest

from tests.support import RATE, noise, peak_db, through


@pytest.mark.parametrize("rate", [8000, 44100, 192000])
def test_a_step_is_63_percent_covered_after_one_time_constant(rate):
    envelope = through("envelope_follower", np.repeat([-1.0, 0.0], rate // 2), rate, attack=20, release=150)[
        :, 0
    ]
    assert envelope[round(0.02 * rate) - 1] == pytest.approx(0.632, abs=0.0005)
    assert 1 - envelope[round(0.65 * rate) - 1] == pytest.approx(0.632, abs=0.0005)


@pytest.mark.parametrize(("attack", "release"), [(1, 50), (40, 2), (5, 5)])
def test_it_follows_the_papers_recursion_on_the_mono_mix(attack, release):
    dry, level, wanted = noise(0.1), 0.0, []
    for x in 10 ** (6 / 20) * np.abs(dry.mean(axis=1, dtype=float)):
        pole = np.exp(-1000 / (RATE * (attack if x > level else release)))
        level = pole * level + (1 - pole) * x
        wanted.append(level)
    envelope = through("envelope_follower", dry, attack=attack, release=release, gain=6)
    assert peak_db(envelope[:, 0] - wanted) < -130
