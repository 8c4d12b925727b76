import numpy as np
import pedalboard
import pytest

from nodes.filters.eq import Eq
from tests.nodes.cookbook import expected, measured
from tests.support import RATE, click_db, db, effect, noise, peak_db, through, tone
from tests.timing import click_from_change

SHAPE_OF_BAND = {
    "low": "low_shelf",
    "mid1": "peak",
    "mid2": "peak",
    "high": "high_shelf",
    "air": "high_shelf",
}


@pytest.mark.parametrize("rate", [44100, 48000, 96000, 192000])
@pytest.mark.parametrize("seed", range(4))
def test_any_setting_is_the_cookbooks(rate, seed):
    random = np.random.default_rng(seed)
    knobs = {name: knob.value_at(random.uniform(0.1, 1)) for name, knob in Eq.params.items()}
    wanted = expected("highpass", knobs["low_cut"], rate=rate)
    for band, shape in SHAPE_OF_BAND.items():
        frequency, q = min(knobs[f"{band}_freq"], 0.45 * rate), knobs.get(f"{band}_q", 0.5**0.5)
        wanted *= expected(shape, frequency, knobs[f"{band}_gain"], q, rate)
    above_rounding = db(abs(wanted)) > peak_db(wanted) - 80
    assert np.abs(db(abs(measured("eq", rate, **knobs) / wanted)))[above_rounding].max() < 0.01


def test_the_bands_equal_pedalboards():
    dry = noise(0.3)
    board = pedalboard.Pedalboard(
        [
            pedalboard.LowShelfFilter(200, 6),
            pedalboard.PeakFilter(800, -9, 2),
            pedalboard.HighShelfFilter(5000, 4),
        ]
    )
    wet = through("eq", dry, low_freq=200, low_gain=6, mid1_freq=800, mid1_gain=-9, mid1_q=2, high_gain=4)
    assert peak_db(wet - board(dry.T, RATE).T) < -70


def test_the_defaults_change_nothing():
    np.testing.assert_array_equal(through("eq", noise(0.1)), noise(0.1))


def test_the_low_cut_fades_in_without_a_step():
    dry = tone(60, 0.5)
    outputs = [through("eq", dry, low_cut=corner) for corner in np.arange(20, 26.01, 0.25)]
    assert peak_db(outputs[1] - outputs[0]) < -50
    assert peak_db(np.diff(outputs, axis=0)) < -30


@pytest.mark.parametrize(
    ("knob", "old", "new"), [("low_cut", 20, 400), ("low_cut", 400, 20), ("mid1_gain", 9, 0)]
)
def test_leaving_or_reaching_flat_does_not_click(knob, old, new):
    assert click_from_change(effect("eq", **{knob: old}), f"fx.{knob}", new, after=0.2) < -80


def test_the_sharpest_bell_thrown_across_its_range_does_not_chirp():
    patch = effect("eq", mid1_freq=20, mid1_gain=18, mid1_q=4)
    assert click_from_change(patch, "fx.mid1_freq", 20000, after=0.3) < -60


def test_a_sweep_has_no_zipper_noise():
    patch = effect("eq", mid1_freq=300, mid1_gain=12, mid1_q=3)
    patch.connect(patch.add("lfo", rate=8), "fx.mid1_freq", 0.15)
    assert click_db(patch.render(tone(220, 0.5), RATE, tail=0)) < -100


@pytest.mark.parametrize("speed", [300, 2000, 9000])
def test_it_is_stable_with_every_frequency_swept_at_audio_rate(speed):
    patch = effect("eq", low_cut=200, mid1_gain=18, mid1_q=4, mid2_gain=-26, mid2_q=4, high_gain=6)
    wobble = patch.add("oscillator", wave="square", frequency=speed, level=0)
    for knob in "low_cut", *(f"{band}_freq" for band in SHAPE_OF_BAND):
        patch.connect(wobble, f"fx.{knob}", 0.5)
    stream, dry = patch.processor(RATE), noise(0.5)
    assert peak_db(stream.process(dry)) < peak_db(dry) + 24
    assert not stream.faults


@pytest.mark.parametrize("rate", [8000, 384000])
@pytest.mark.parametrize("gain", [-26, 18])
def test_the_cascade_and_single_sections_hand_their_states_on_at_the_lowest_frequencies(rate, gain):
    knobs = {f"{band}_freq": 20 for band in SHAPE_OF_BAND} | {f"{band}_gain": gain for band in SHAPE_OF_BAND}
    patch, dry = effect("eq", low_cut=25, **knobs), noise(1)
    sections = patch.processor(rate).process(dry, 16)
    running, cuts = patch.processor(rate), np.cumsum([128, 5, 77, 31, 32] * 170)
    in_turns = np.concatenate([running.process(part) for part in np.split(dry, cuts)])
    assert peak_db(in_turns - sections) < peak_db(sections) - 120
