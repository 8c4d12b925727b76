import numpy as np
import pytest
from scipy import signal

from tests.nodes.wiring import answer, gate, generated
from tests.support import RATE

SHAPES = {
    "sine": np.sin,
    "triangle": lambda angle: signal.sawtooth(angle + np.pi / 2, 0.5),
    "saw": lambda angle: -signal.sawtooth(angle),
    "ramp": signal.sawtooth,
    "square": signal.square,
}


@pytest.mark.parametrize("rate", [44100, 192000])
@pytest.mark.parametrize("wave", SHAPES)
def test_draws_its_wave_exactly(wave, rate):
    angle = 2 * np.pi * np.e * np.arange(rate) / rate + np.radians(50)
    output = generated("lfo", 1, sample_rate=rate, wave=wave, phase=50, depth=0.5, rate=np.e)
    np.testing.assert_allclose(output, 0.5 * SHAPES[wave](angle), atol=1e-6)


def test_unipolar_runs_from_zero_to_the_depth():
    output = generated("lfo", 0.5, wave="triangle", polarity="unipolar", depth=0.8)
    assert (output.min(), output.max()) == pytest.approx((0, 0.8), abs=1e-6)


def test_reset_starts_the_cycle_again_on_its_frame():
    output = answer("lfo", {"reset": gate(9000, (5003, 7000))})
    np.testing.assert_array_equal(output[5003:], output[: 9000 - 5003])


def test_random_holds_for_a_cycle_and_drift_glides_through_the_same_values():
    held, gliding = (generated("lfo", 2, wave=wave, rate=100) for wave in ("random", "drift"))
    cycles = held.reshape(-1, RATE // 100)
    assert (cycles == cycles[:, :1]).all()
    assert cycles[:, 0].std() == pytest.approx(3**-0.5, rel=0.1)
    np.testing.assert_allclose(gliding[:: RATE // 100], cycles[:, 0], atol=1e-6)
    assert np.abs(np.diff(gliding)).max() <= 2 * 1.5 * 100 / RATE
