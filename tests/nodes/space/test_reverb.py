import numpy as np
import pedalboard
import pytest

from tests.support import RATE, db, effect, impulse, noise, peak_db, rms_db, through
from tests.timing import click_from_change, decay_time, response_at


def click(seconds, rate=RATE):
    return np.stack([impulse(round(seconds * rate))] * 2, axis=1)


def freeverb(audio, rate, size, damping, width=1):
    # pedalboard triples its wet level.
    return pedalboard.Reverb(size, damping, wet_level=1 / 3, dry_level=0, width=width)(audio.T, rate).T


@pytest.mark.parametrize("rate", [44100, 48000])
@pytest.mark.parametrize("damping", [0, 0.5, 1])
@pytest.mark.parametrize(("size", "seconds"), [(0, 1), (0.5, 2), (0.9, 5)])
def test_the_decay_is_pedalboards(rate, size, seconds, damping):
    ours = through("reverb", click(seconds, rate), rate, size=size, damping=damping, mix=1)
    theirs = freeverb(click(seconds, rate), rate, size, damping)
    assert decay_time(ours, rate) == pytest.approx(decay_time(theirs, rate), rel=0.03)


def test_above_the_low_cut_the_whole_response_is_pedalboards():
    ours = through("reverb", click(3), size=0.4, damping=0.7, width=0.6, mix=1)
    theirs = freeverb(click(3), RATE, 0.4, 0.7, 0.6)
    spectra = [abs(np.fft.rfft(each, axis=0))[3 * 500 :] for each in (ours, theirs)]
    assert rms_db(spectra[0] - spectra[1]) - rms_db(spectra[1]) < -60


@pytest.mark.parametrize("band", [250, 4000])
def test_the_tail_is_as_dark_at_any_rate(band):
    times = [
        decay_time(through("reverb", click(1.5, rate), rate, damping=1, mix=1), rate, band)
        for rate in (44100, 192000)
    ]
    assert times[0] == pytest.approx(times[1], rel=0.03)


def test_the_low_cut_is_3_db_down_and_steep_below():
    cut, plain = (through("reverb", click(3), low_cut=corner, mix=1)[:, 0] for corner in (800, 20))
    corner, far_below = db(abs(response_at(cut, [800, 100]) / response_at(plain, [800, 100])))
    assert corner == pytest.approx(-3, abs=0.15)
    assert far_below < -27


@pytest.mark.parametrize(("knob", "old", "new"), [("size", 0, 1), ("size", 1, 0), ("damping", 0, 1)])
def test_a_jump_is_silent_when_fully_wet(knob, old, new):
    assert click_from_change(effect("reverb", mix=1, **{knob: old}), f"fx.{knob}", new) < -60


def test_a_tail_that_was_muted_does_not_return_after_sleep():
    stream = effect("reverb", size=1, mix=0).processor(RATE)
    stream.process(noise(0.5))
    stream.process(RATE)
    stream.set("fx.mix", 1)
    assert peak_db(stream.process(RATE // 4)) < -160
