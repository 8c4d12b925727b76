import numpy as np
import pytest

import patcher
from tests.harmonics import aliasing_db, harmonics, spectrum, thd
from tests.nodes.wiring import cents
from tests.support import RATE, db, guitar, noise, peak_db, rms_db, tone
from tests.timing import strongest_frequency


def loaded(name, **settings):
    patch = patcher.load(name)
    for address, value in settings.items():
        patch.set(address, value)
    return patch


def tapped(patch, outlet):
    """The patch, with one of its inner signals in place of its output."""
    patch.remove("speakers")
    patch.connect(outlet, patch.add("output"))
    return patch


def test_the_wah_is_the_papers():
    dry = noise(0.7, channels=1)[:, 0]
    sweep = 1 - abs(1 - 2 * (1.5 * np.arange(len(dry)) / RATE % 1))
    gs, rs = np.tan(np.pi * 450 * (2500 / 450) ** sweep / RATE), 1 - (0.85 + 0.12 * sweep)
    first, second, wanted = 0, 0, []
    for x, g, r in zip(dry.tolist(), gs.tolist(), rs.tolist(), strict=True):
        band = (g * (x - second) + first) / (1 + g * (g + 2 * r))
        first, second = 2 * band - first, second + 2 * g * band
        wanted.append(band)
    wet = tapped(loaded("effekt/wah"), "filter.bandpass").render(dry, RATE, tail=0)[:, 0]
    assert rms_db(wet - wanted) < rms_db(wanted) - 60


@pytest.mark.parametrize(("pedal", "centre"), [(0, 450), (0.5, (450 * 2500) ** 0.5), (1, 2500)])
def test_the_pedal_places_the_resonance(pedal, centre):
    click = 0.01 * np.eye(1, RATE // 10)[0]
    ringing = loaded("effekt/wah", rock=0, pedal=pedal, **{"match.bypass": True}).render(click, RATE, tail=0)
    assert np.argmax(spectrum(ringing)) * 10 == pytest.approx(centre, abs=10)


@pytest.mark.parametrize(("direction", "sign"), [("up", 1), ("down", -1)])
def test_picking_harder_moves_the_auto_wah_further(direction, sign):
    note = tone(196, 0.5, 0) * np.exp(-8 * np.arange(RATE // 2) / RATE)
    playing = np.concatenate([force * note for force in (0.2, 0.2, 0.2, 0.1, 0.3)])
    sweep = tapped(loaded("effekt/auto-wah", direction=direction), "sweep.out").render(playing, RATE, tail=0)
    *_, usual, soft, hard = (np.ptp(each) for each in np.split(sweep, 5))
    assert soft + 0.1 < usual < hard - 0.1
    assert sign * (sweep[-RATE // 2 + RATE // 25] - sweep[-1]) > 0.7


@pytest.mark.parametrize("recording", ["di-jazz-chords", "di-riff", "distorted-rhythm"])
def test_the_auto_wah_quacks_on_weak_and_hot_guitars_alike(recording):
    dry, rate = guitar(recording, 8)
    sweep = tapped(loaded("effekt/auto-wah"), "sweep.out").render(dry, rate, tail=0)[rate:]
    low, high = np.percentile(sweep, [5, 95])
    assert high - low > 0.5 and high < 1


@pytest.mark.parametrize("name", ["effekt/wah", "effekt/auto-wah"])
def test_a_loud_overtone_on_the_resonance_does_not_pass_full_scale(name):
    assert peak_db(loaded(name).render(tone(1000, 1.0, -1), RATE)) < 0


@pytest.mark.parametrize("name", ["effekt/overdrive", "basics/distortion"])
def test_drive_adds_harmonics_and_hardly_any_aliasing(name):
    def played(drive, frequency):
        patch = loaded(name, drive=drive, **{"room": 0} if name == "effekt/overdrive" else {})
        return patch.render(tone(frequency, 1.5, -18), RATE, tail=0)

    assert thd(played(0, 220), 220) < 0.03 and thd(played(1, 220), 220) > 0.15
    assert aliasing_db(played(1, 1310), 1310) < -60


def test_the_overdrives_cabinet_takes_the_fizz_away():
    def fizz(**settings):
        wet = loaded("effekt/overdrive", drive=1, **settings).render(noise(0.5), RATE, tail=0)
        return db(np.linalg.norm(spectrum(wet)[800:]) / np.linalg.norm(spectrum(wet)))

    assert fizz() < fizz(**{"cabinet.bypass": True}) - 15


def test_a_lopsided_distortion_has_even_harmonics_and_no_dc():
    even, odd = (
        loaded("basics/distortion", lopsided=each).render(tone(220, 1.5, -18), RATE, tail=0)
        for each in (1, 0)
    )
    assert db(harmonics(even, 220)[1] / harmonics(even, 220)[0]) > -20
    assert db(harmonics(odd, 220)[1] / harmonics(odd, 220)[0]) < -70
    assert db(spectrum(even)[0] / harmonics(even, 220)[0]) < -60


def test_lo_fi_mirrors_a_tone_about_6_khz():
    levels = db(spectrum(loaded("effekt/lo-fi", wobble=0, narrow=0).render(tone(1000), RATE, tail=0)))
    # Holding a sample weakens each image in proportion to its frequency.
    assert levels[[500, 700]] - levels[100] == pytest.approx(db(np.array([1 / 5, 1 / 7])), abs=1)


@pytest.mark.parametrize(("macro", "frequency"), [("down", 55), ("up", 220)])
def test_the_octaver_is_in_tune(macro, frequency):
    wet = loaded("effekt/octaver", **{"down": 0, "dry": 0, "up": 0, macro: 1}).render(tone(110), RATE, tail=0)
    assert abs(cents(strongest_frequency(wet[RATE // 4 :, 0]), frequency)) < 2


def test_orbit_goes_round_in_five_seconds():
    wet = loaded("effekt/orbit").render(noise(5, channels=1), RATE, tail=0)
    first, second = (rms_db(half[:, 1]) - rms_db(half[:, 0]) for half in np.split(wet, 2))
    assert first > 4 and second < -4


def test_the_echo_repeats_after_375_ms():
    wet = loaded("basics/echo").render(np.eye(1, RATE)[0], RATE, tail=0)[:, 0]
    first, second = (wet[at * RATE // 1000 - 10 :][:20].sum() for at in (375, 750))
    assert second / first == pytest.approx(0.45, abs=0.001)


def test_the_comb_rings_on_an_e():
    ringing = loaded("basics/comb", ring=1).render(np.eye(1, RATE // 2)[0], RATE, tail=0)[:, 0]
    assert abs(cents(strongest_frequency(ringing[RATE // 20 :], near=659.26), 659.26)) < 1
