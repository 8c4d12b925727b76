import numpy as np
import pytest

from tests.support import RATE, effect, noise, peak_db, through, tone
from tests.timing import click_from_change


@pytest.mark.parametrize("rate", [44100, 192000])
@pytest.mark.parametrize(("speed", "depth", "limit"), [(0.8, 0.35, -95), (10, 1, -55)])
def test_the_copy_is_delayed_by_a_sine(rate, speed, depth, limit):
    # The fastest, deepest sweep shows the straight lines between control ticks.
    patch = effect("chorus", rate=speed, depth=depth, delay=12, mix=1)
    wet = patch.render(tone(440, 1.0, 0, rate), rate, tail=0)
    time = np.arange(rate)[:, None] / rate
    delay = 0.012 + 0.005 * depth * np.sin(2 * np.pi * (speed * time + [0, 0.25]))
    assert peak_db((wet - np.sin(2 * np.pi * 440 * (time - delay)))[rate // 20 :]) < limit


def test_with_no_depth_it_is_a_plain_delay_on_each_side():
    dry = noise(0.2)
    wet = through("chorus", dry, depth=0, delay=10, mix=0.25)
    assert peak_db(wet[480:] - 0.75 * dry[480:] - 0.25 * dry[:-480]) < -130


def test_the_sweep_never_reads_the_future():
    dry = np.concatenate([np.zeros(RATE // 2), np.ones(100)])
    for speed in np.linspace(1, 2, 7):
        wet = effect("chorus", rate=speed, depth=1, delay=1, mix=1).render(dry, RATE, tail=0)
        assert not wet[: RATE // 2].any()
        assert wet[-1] == pytest.approx([1, 1], abs=0.1)


@pytest.mark.parametrize(("knob", "old", "new"), [("delay", 1, 40), ("delay", 40, 1), ("depth", 0, 1)])
def test_a_jump_is_silent_when_fully_wet(knob, old, new):
    assert click_from_change(effect("chorus", mix=1, **{knob: old}), f"fx.{knob}", new) < -60


def test_the_sweep_runs_on_through_sleep():
    gaps = np.zeros(RATE + 7), np.full(RATE + 7, 1e-7)
    slept, awake = (through("chorus", np.concatenate([gap, tone(440, 0.2)])) for gap in gaps)
    assert peak_db(slept - awake) < -120
