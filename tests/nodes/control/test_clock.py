import math
from fractions import Fraction

import pytest

from tests.nodes.wiring import answer, fed, gate, generated, onsets
from tests.support import RATE


@pytest.mark.parametrize(
    ("rate", "tempo", "division", "beats"),
    [
        (48000, 120, "1/8", "1/2"),
        (44100, 133, "1/16t", "1/6"),
        (96000, 97, "1/8.", "3/4"),
        (8000, 20, "1/1", "4"),
    ],
)
def test_every_pulse_falls_on_the_first_frame_of_its_step(rate, tempo, division, beats):
    step = Fraction(beats) * 60 * rate / tempo
    output = generated("clock", 30, sample_rate=rate, tempo=tempo, division=division)
    assert onsets(output) == [math.ceil(count * step) for count in range(math.ceil(30 * rate / step))]


def test_swing_and_length():
    output = generated("clock", 1, swing=0.5, length=0.25)
    assert onsets(output) == [0, 15000, 24000, 39000]
    assert output.mean() == pytest.approx(0.25, abs=1e-4)


def test_reset_starts_a_step():
    assert onsets(answer("clock", {"reset": gate(30000, (7001, 9000))})) == [0, 7001, 19001]


def test_turning_up_the_length_adds_no_pulse():
    stream = fed("clock", [], ["out"], length=0.1).processor(RATE)
    stream.process(2000)
    stream.set("fx.length", 0.9)
    assert onsets(stream.process(11000)[:, 0]) == [10000]
