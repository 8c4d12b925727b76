import numpy as np

from tests.nodes.wiring import fed
from tests.support import RATE, effect, tone


def test_a_stepped_macro_jumps_over_the_way_between_without_sounding_it():
    patch = fed("router", ["in"], ["out2", "out3"])
    steps, curves = {"mode": ["rhythm", "lead", "clean"]}, {"fx.select": {"mode": [0, 1, 2]}}
    patch.add("macro_mapper", mode="rhythm", steps=steps, curves=curves)
    stream = patch.processor(RATE)
    assert not stream.process(np.ones(1000)).any()
    stream.set("mode", "clean")
    second, third = stream.process(np.ones(RATE // 10)).T
    assert not second.any()
    assert third[-1] == 1


def test_the_path_that_was_left_rings_on():
    patch = effect("router", "out2")
    patch.add("delay", time=300, mix=1, feedback=0)
    patch.connect("fx.out1", "delay.in")
    patch.connect("delay", "speakers")
    stream = patch.processor(RATE)
    stream.process(tone(220, 0.1))
    stream.set("fx.select", 2)
    np.testing.assert_allclose(stream.process(RATE // 2)[9700:14300, 0], tone(220, 0.1)[100:4700], atol=1e-3)


def test_a_change_made_in_silence_is_over_when_the_sound_returns():
    stream = effect("router", "out2", fade=500).processor(RATE)
    stream.process(tone(220, 0.1))
    stream.set("fx.select", 2)
    stream.process(RATE)
    np.testing.assert_array_equal(stream.process(tone(220, 0.01))[:, 0], tone(220, 0.01))
