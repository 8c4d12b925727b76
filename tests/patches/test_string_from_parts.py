import numpy as np
import pytest

import patcher
from tests.nodes.wiring import cents
from tests.support import RATE, peak_db, rms_db
from tests.timing import strongest_frequency


def string():
    patch = patcher.load("basics/string-from-parts")
    patch.apply_preset("Keyboard only")
    return patch


def plucked(patch, note, rate=RATE, block=None):
    stream = patch.processor(rate)
    stream.process(rate // 10)
    stream.send_midi([0x90, note, 100])
    return stream.process(rate // 2, block)[:, 0]


def cents_out(patch, note, rate=RATE):
    frequency = 440 * 2 ** ((note - 69) / 12)
    return cents(
        strongest_frequency(plucked(patch, note, rate)[rate // 20 :], rate, near=frequency), frequency
    )


@pytest.mark.parametrize("rate", [44100, 48000, 96000])
@pytest.mark.parametrize("note", [40, 53, 69, 77, 88])
def test_it_is_in_tune_from_e2_to_e6(rate, note):
    assert abs(cents_out(string(), note, rate)) < 0.5


def test_it_is_the_loop_of_cables_that_rings():
    patch = string()
    assert rms_db(plucked(patch, 52)[RATE // 4 :]) > -40
    patch.disconnect("loss.out", "string.in")
    assert rms_db(plucked(patch, 52)[RATE // 4 :]) < -120


def test_unshortened_it_is_flat_by_the_loops_sample_and_a_half():
    patch, period = string(), RATE / 880
    patch.set("string.shorten", 0)
    assert cents_out(patch, 81) == pytest.approx(cents(period, period + 1.5), abs=0.5)


def test_block_size_does_not_change_the_sound():
    assert peak_db(plucked(string(), 64, block=1) - plucked(string(), 64)) < -100


@pytest.mark.parametrize("macros", [(0, 0), (0.5, 0.5), (0, 1), (1, 1)])
def test_its_riff_plays_by_itself_and_does_not_build_up(macros):
    patch = patcher.load("basics/string-from-parts")
    for name, position in zip(("pick", "sustain"), macros, strict=True):
        patch.set(name, position)
    riff = patch.render(None, RATE, seconds=10)
    first, second = (rms_db(each) for each in np.split(riff, 2))
    assert second == pytest.approx(first, abs=3)
    assert -20 < peak_db(riff) < 0
