import numpy as np

from tests.nodes.wiring import answer, gate

RAMP = np.arange(300.0)
SIGNALS = {"in": RAMP, "gate": gate(300, (10, 20), (131, 200))}


def test_takes_the_frame_on_which_the_gate_rises():
    np.testing.assert_array_equal(answer("sample_hold", SIGNALS), np.repeat([0, 10, 131], [10, 121, 169]))


def test_track_follows_while_the_gate_is_on():
    expected = np.maximum.accumulate(RAMP * SIGNALS["gate"])
    np.testing.assert_array_equal(answer("sample_hold", SIGNALS, mode="track"), expected)


def test_random_needs_no_input():
    output = answer("sample_hold", {"gate": SIGNALS["gate"]}, mode="random")
    assert np.flatnonzero(np.diff(output)).tolist() == [9, 130]
    assert np.abs(output).max() <= 1
