import itertools

import numpy as np
import pedalboard
import pytest

from tests.nodes.wiring import cents
from tests.support import RATE, db, effect, impulse, noise, peak_db, rms_db, through, tone
from tests.timing import click_from_change, delay_track, response_at, strongest_frequency

MODES = ("digital", "tape", "analog", "ping_pong")


def test_digital_repeats_equal_pedalboards():
    dry = noise(3.0)
    expected = pedalboard.Delay(0.125, 0.6, 0.4)(dry.T, RATE).T
    assert peak_db(through("delay", dry, time=125, feedback=0.6, mix=0.4) - expected) < -120


@pytest.mark.parametrize("rate", [8000, 44100, 192000])
def test_spread_brings_the_right_side_earlier(rate):
    wet = through("delay", impulse(rate // 4), rate, time=200, spread=0.5, feedback=0, mix=1)
    assert list(np.argmax(wet, axis=0)) == [round(0.2 * rate), round(0.15 * rate)]


def test_the_longest_time_is_not_cut_off_by_sleep():
    wet = through("delay", impulse(10), time=2000, feedback=0.01, mix=0.5, tail="auto")
    assert wet[2 * RATE, 0] == pytest.approx(0.5)
    assert wet[4 * RATE, 0] == pytest.approx(0.005)


def test_ping_pong_alternates():
    wet = through("delay", impulse(2000), time=10, feedback=0.5, mix=1, mode="ping_pong")
    np.testing.assert_allclose(wet[480::480], [[1, 0], [0, 0.5], [0.25, 0], [0, 0.125]])


@pytest.mark.parametrize("rate", [44100, 96000])
@pytest.mark.parametrize(("mode", "loss"), [("tape", 3.01), ("analog", 6.02)])
def test_each_repeat_loses_more_at_3_khz(rate, mode, loss):
    wet = through("delay", 0.01 * impulse(rate // 5), rate, time=40, feedback=0.5, mix=1, mode=mode)[:, 0]
    for repeat in (1, 2, 3):
        alone = wet[round((repeat - 0.5) * 0.04 * rate) : round((repeat + 0.5) * 0.04 * rate)]
        low, high = db(abs(response_at(alone, [0, 3000], rate)))
        assert low - high == pytest.approx(repeat * loss, abs=0.1)


def test_tape_wavers_by_one_percent_every_two_seconds():
    delays = delay_track("delay", 4.5, time=300, feedback=0, mix=1, mode="tape")[RATE // 2 :, 0]
    assert np.ptp(delays) / 2 == pytest.approx(0.003, rel=0.02)
    assert np.argmax(abs(np.fft.rfft(delays - delays.mean()))) / 4 == 0.5


def test_analog_repeats_level_off_where_digital_ones_pile_up():
    loud = tone(200, 2.0, level=0)
    digital, analog = (through("delay", loud, time=10, feedback=0.98, mix=1, mode=m) for m in MODES[::2])
    assert digital.max() > 40
    assert analog.max() < 1.5


@pytest.mark.parametrize(("mode", "bends"), [("digital", False), ("tape", True)])
def test_turning_time_bends_only_tape(mode, bends):
    stream = effect("delay", time=100, feedback=0, mix=1, mode=mode).processor(RATE)
    dry = tone(440, 1.0)
    stream.process(dry[: RATE // 2])
    stream.set("fx.time", 400)
    moving = stream.process(dry[RATE // 2 :])[RATE // 10 : RATE // 4, 0]
    assert (abs(cents(strongest_frequency(moving), 440)) > 5) == bends


@pytest.mark.parametrize("mode", MODES[:2])
@pytest.mark.parametrize(("old", "new"), [(1, 2000), (2000, 1), (300, 301), (300, 700)])
def test_a_jump_in_time_is_silent_and_arrives(mode, old, new):
    patch = effect("delay", time=old, feedback=0.5, mix=1, mode=mode)
    assert click_from_change(patch, "fx.time", new, before=2.2, after=2.2) < -60
    stream = patch.processor(RATE)
    stream.process(1000)
    stream.set("fx.time", new)
    stream.process(2 * RATE)
    assert np.argmax(stream.process(impulse(3 * RATE))[:, 0]) == pytest.approx(new * 48, rel=0.011, abs=2)


@pytest.mark.parametrize(("old", "new"), list(itertools.permutations(MODES, 2)))
def test_a_change_of_mode_leaves_no_click_in_the_repeats(old, new):
    assert click_from_change(effect("delay", time=203, feedback=0.7, mix=1, mode=old), "fx.mode", new) < -60


def test_repeats_that_were_muted_do_not_return_after_sleep():
    stream = effect("delay", time=500, feedback=0.98, mix=0).processor(RATE)
    stream.process(noise(0.5))
    stream.process(3 * RATE)
    stream.set("fx.mix", 1)
    assert rms_db(stream.process(RATE)) < -200


def test_wow_runs_on_through_sleep():
    note = tone(440, 0.3)
    gaps = np.zeros(3 * RATE + 7), np.full(3 * RATE + 7, 1e-7)
    slept, awake = (
        through("delay", np.concatenate([gap, note]), time=100, mode="tape", mix=1) for gap in gaps
    )
    assert peak_db(slept - awake) < -120
