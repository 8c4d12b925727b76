import numpy as np
import pytest

from tests.support import RATE, click_db, db, effect, impulse, peak_db, rms_db, through, tone
from tests.timing import click_from_change, response_at


def ears(frequencies, rate=RATE, **settings):
    wet = through("binaural", impulse(rate // 20), rate, **settings)
    return [response_at(ear, frequencies, rate) for ear in wet.T]


def woodworth(azimuth):
    lateral = np.arcsin(np.sin(np.radians(azimuth)))
    return 0.0875 / 343 * (lateral + np.sin(lateral))


@pytest.mark.parametrize("rate", [44100, 96000])
@pytest.mark.parametrize("shadow", [0, 1])
def test_the_interaural_delay_is_woodworths_all_the_way_round(rate, shadow):
    assert woodworth(90) == pytest.approx(656e-6, abs=0.5e-6)
    for azimuth in range(-180, 181, 15):
        left, right = ears(500, rate, azimuth=azimuth, shadow=shadow)
        # An ear in anti-phase would be a whole millisecond out.
        lag = np.angle(right / left)[0] / (2 * np.pi * 500)
        assert lag * rate == pytest.approx(woodworth(azimuth) * rate, abs=0.1)


@pytest.mark.parametrize("azimuth", [0, 30, 90, 150, -60, -135])
def test_full_depth_is_the_constant_power_law(azimuth):
    lateral = np.arcsin(np.sin(np.radians(azimuth)))
    expected = np.cos(lateral / 2 + np.pi / 4), np.sin(lateral / 2 + np.pi / 4)
    assert np.abs(ears(100, azimuth=azimuth, depth=1)).ravel() == pytest.approx(expected, abs=1e-4)


def test_by_default_the_far_ear_is_quieter_but_not_silent():
    left, right = db(np.abs(ears(100, azimuth=90)))
    assert 6 < (right - left)[0] < 15


@pytest.mark.parametrize("rate", [44100, 96000])
@pytest.mark.parametrize(("azimuth", "cutoff"), [(180, 0.2 * 22050), (90, 0.275 * 22050)])
def test_the_shadow_has_the_papers_cutoffs_in_hertz(rate, azimuth, cutoff):
    low, corner = db(abs(ears([50, cutoff], rate, azimuth=azimuth)[0]))
    assert low - corner == pytest.approx(3.01, abs=0.1)


def test_it_orbits_clockwise_without_a_click():
    wet = through("binaural", tone(220, 1.1), speed=2)
    left, right = (rms_db(ear) for ear in wet[RATE // 16 : 3 * RATE // 16].T)
    assert right > left + 5
    assert peak_db(wet[RATE // 2 + 2400 : RATE + 2400] - wet[2400 : RATE // 2 + 2400]) < -90
    assert click_db(wet[:RATE]) < -70


@pytest.mark.parametrize(("old", "new"), [(170, -170), (-90, 90), (0, 180)])
def test_a_jump_in_azimuth_is_silent(old, new):
    assert click_from_change(effect("binaural", azimuth=old, depth=1), "fx.azimuth", new) < -60


def test_stopping_returns_it_to_its_azimuth():
    stream = effect("binaural", azimuth=40, speed=1).processor(RATE)
    stream.process(tone(220, 0.4))
    stream.set("fx.speed", 0)
    still = effect("binaural", azimuth=40).processor(RATE).process(tone(220))
    assert peak_db((stream.process(tone(220)) - still)[RATE // 2 :]) < -100


def test_it_orbits_on_through_sleep():
    gaps = np.zeros(RATE + 7), np.full(RATE + 7, 1e-7)
    slept, awake = (through("binaural", np.concatenate([gap, tone(3000, 0.1)]), speed=1.3) for gap in gaps)
    assert peak_db(slept - awake) < -100
