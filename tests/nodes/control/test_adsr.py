import numpy as np
import pytest

from tests.nodes.wiring import answer, gate
from tests.support import RATE


@pytest.mark.parametrize("rate", [44100, 192000])
def test_each_stage_takes_its_time(rate):
    held = gate(rate, (100, rate // 2))
    output = answer("adsr", {"gate": held}, sample_rate=rate, attack=20, decay=100, sustain=0.4)
    top = np.argmax(output)
    assert np.flatnonzero(output)[0] == 100
    assert (top - 99, output[top]) == (pytest.approx(0.02 * rate, abs=1), 1)
    assert output[top + rate // 10] - 0.4 == pytest.approx(0.6e-3, rel=0.01)
    assert output[rate // 2 - 1] == pytest.approx(0.4)

    output = answer("adsr", {"gate": held}, sample_rate=rate, sustain=1, release=200)
    assert np.flatnonzero(output)[-1] - rate // 2 == pytest.approx(0.2 * rate, abs=2)


def test_a_new_note_starts_from_the_level_that_the_last_one_had():
    output = answer("adsr", {"gate": gate(RATE // 2, (0, 5000), (5500, 5600), (5700, 9000))}, attack=10)
    steepest_attack = 1.5 * np.log(3) / (0.01 * RATE)
    assert np.abs(np.diff(output)).max() <= steepest_attack
    assert output[5700:].max() == 1


def test_retrigger_works_only_while_the_gate_is_on():
    signals = {"gate": gate(RATE, (0, 20000)), "retrigger": gate(RATE, (10000, 10010), (40000, 40010))}
    output = answer("adsr", signals, decay=20, sustain=0.2, release=20)
    assert output[9999] == pytest.approx(0.2)
    assert output[10000:11000].max() == 1
    assert not output[30000:].any()
