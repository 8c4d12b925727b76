import numpy as np
import pytest

from nodes.dynamics.noise_gate import CYCLE_MS
from tests.nodes.wiring import answer, onsets
from tests.support import RATE, click_db, db, noise, peak_db, rms_db, through, tone


@pytest.mark.parametrize("depth", [20, 90])
def test_noise_under_the_threshold_is_turned_down_by_the_range(depth):
    hiss = noise(0.1, -70)
    assert rms_db(through("noise_gate", hiss, range=depth)) == pytest.approx(rms_db(hiss) - depth, abs=0.01)


def test_a_low_e_just_over_the_threshold_passes_unchanged_even_with_no_hold():
    dry = tone(82.41, 0.3, -49.5)
    wet = through("noise_gate", dry, hold=0, hysteresis=0, release=2)[:, 0]
    np.testing.assert_array_equal(wet[RATE // 50 :], dry[RATE // 50 :])


@pytest.mark.parametrize("rate", [44100, 192000])
def test_attack_hold_and_release_take_their_times(rate):
    dry = np.repeat([0.5, 1e-4, 1e-4], rate // 10)
    gains = through("noise_gate", dry, rate, attack=10, hold=40, release=80, range=120)[:, 0] / dry
    times = 1000 * np.flatnonzero(gains > 0.5)[[0, -1]] / rate
    assert times == pytest.approx([10 / 2, 100 + CYCLE_MS + 40 + 80 / 2], abs=0.1)


def test_a_wavering_note_dies_without_chatter_and_closes_below_the_threshold():
    time = np.arange(3 * RATE) / RATE
    level = -35 - 10 * time + 2.5 * np.sin(2 * np.pi * 4 * time)
    dry = 10 ** (level / 20) * tone(220, 3, 0)
    is_open = through("noise_gate", dry, outlet="open", hold=0)[:, 0]
    assert len(onsets(is_open)) == 1
    assert level[np.flatnonzero(is_open)[-1]] == pytest.approx(-50 - 6, abs=1)
    assert len(onsets(through("noise_gate", dry, outlet="open", hold=0, hysteresis=0)[:, 0])) > 1


def test_the_sidechain_decides_and_the_fades_do_not_click():
    key = np.repeat([0, 0, 0.1, 0, 0], RATE // 5)
    wet = answer("noise_gate", {"in": tone(220), "sidechain": key})
    before, during, after = (peak_db(wet[fifth * RATE // 5 :][: RATE // 5]) for fifth in (1, 2, 4))
    assert (before, during, after) == pytest.approx((-96, -6, -96), abs=0.01)
    assert click_db(wet) < -60


def test_either_channel_opens_both():
    dry = np.stack([tone(220, 0.1, -70), tone(220, 0.1, -20)], axis=1)
    assert db(np.abs(through("noise_gate", dry)).max(axis=0)) == pytest.approx([-70, -20], abs=0.01)
