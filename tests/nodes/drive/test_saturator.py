import numpy as np
import pytest
from scipy import signal

from tests.harmonics import aliasing_db, harmonics, thd
from tests.support import RATE, click_db, db, effect, guitar, impulse, noise, peak_db, rms_db, through, tone

CURVES = ["tape", "tube", "transistor", "exciter"]
RAMP = np.linspace(-4, 4, 2001, dtype=np.float32)


def transfer(**settings):
    return through("saturator", RAMP, oversample=1, **settings)[:, 0]


def test_tape_is_tanh():
    out = transfer(curve="tape", drive=6)
    assert out / out[-1] == pytest.approx(np.tanh(RAMP * 10 ** (6 / 20)), abs=1e-5)


def test_tube_follows_its_formula_and_is_held_at_the_peak():
    out, held = transfer(curve="tube", drive=0), np.clip(RAMP, -1.5811, 1.5811)
    expected = np.tanh(1.5 * held - 0.2 * held**3)
    assert out / out[-1] == pytest.approx(expected / expected[-1], abs=1e-5)


def test_transistor_is_cleaner_than_tape_until_it_clips():
    def distortion(curve, drive):
        return thd(through("saturator", tone(200, 0.2), curve=curve, drive=drive), 200)

    assert distortion("transistor", 0) < distortion("tape", 0) / 2
    assert distortion("transistor", 18) > distortion("tape", 18)


def test_exciter_adds_even_harmonics_and_keeps_more_of_the_peaks():
    fundamental, second, *_ = harmonics(through("saturator", tone(200), curve="exciter"), 200)
    assert second > 0.01 * fundamental
    peaks = [np.ptp(through("saturator", tone(200, 0.2, 0), curve=curve)) for curve in ("exciter", "tape")]
    assert peaks[0] > 2 * peaks[1]


def test_morph_runs_from_one_curve_to_the_other():
    assert transfer(morph_to="transistor", morph=1) == pytest.approx(transfer(curve="transistor"), abs=1e-5)
    curves = [transfer(morph_to="tube", morph=morph) for morph in np.linspace(0, 1, 11)]
    assert np.abs(np.diff(curves, axis=0)).max() < 0.2 * np.abs(curves[-1] - curves[0]).max()


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("frequency", [3110, 4990, 7010])
def test_2x_lowers_aliasing_by_20_db(curve, frequency):
    plain, doubled = (
        aliasing_db(through("saturator", tone(frequency, 0.6), curve=curve, oversample=factor), frequency)
        for factor in (1, 2)
    )
    assert doubled < plain - 20


def test_each_doubling_lowers_the_aliasing_of_a_fuzz():
    levels = [
        aliasing_db(through("saturator", tone(2510, 0.2), drive=30, oversample=factor), 2510)
        for factor in (1, 2, 4, 8)
    ]
    assert np.diff(levels).max() < -10


@pytest.mark.parametrize("curve", CURVES)
def test_bias_gives_even_harmonics_and_no_dc(curve):
    out = through("saturator", tone(200), curve=curve, bias=-0.1)
    fundamental, second, *_ = harmonics(out, 200)
    assert second > 0.02 * fundamental
    assert abs(out[-RATE // 10 :].mean()) < 1e-6
    assert peak_db(through("saturator", np.zeros(1000), curve=curve, bias=0.2)) < -130


@pytest.mark.parametrize("factor", [2, 4, 8])
@pytest.mark.parametrize("mix", [0.001, 0.5])
def test_a_part_mix_does_not_comb(factor, mix):
    out = through("saturator", impulse(2048) * 1e-3, mix=mix, drive=0, oversample=factor)[:, 0] / 1e-3
    assert np.ptp(db(np.abs(np.fft.rfft(out)[: int(0.48 * 2048)]))) < 0.01


def test_no_mix_is_exactly_dry_even_after_it_has_been_open():
    dry = noise(1.2)
    assert np.array_equal(through("saturator", dry, mix=0, bias=0.1, tone=6), dry)
    stream = effect("saturator", bias=0.1, tone=6).processor(RATE)
    stream.process(dry)
    stream.set("fx.mix", 0)
    assert np.array_equal(stream.process(dry)[-1000:], dry[-1000:])


@pytest.mark.parametrize("block", [1, 37])
def test_opening_and_closing_the_mix_makes_no_click_at_any_block_size(block):
    def played(block):
        stream, pieces = effect("saturator", mix=0, drive=0, bias=0.1).processor(RATE), []
        for mix, piece in zip([0, 0.01, 0, 1, 0], np.split(tone(220, 1.0), 5), strict=True):
            stream.set("fx.mix", mix)
            pieces.append(stream.process(piece, block))
        return np.concatenate(pieces)

    assert click_db(played(block)) < -80
    assert peak_db(played(block) - played(128)) < -110


@pytest.mark.parametrize("rate", [44100, 192000])
@pytest.mark.parametrize("gain", [-9, 9])
def test_tone_is_a_first_order_treble_shelf(rate, gain):
    flat, tilted = (through("saturator", impulse(4096) * 1e-3, rate, tone=tone)[:, 0] for tone in (0, gain))
    frequencies = np.array([50, 1000, 2500, 5000])
    measured = (
        signal.freqz(tilted, 1, frequencies, fs=rate)[1] / signal.freqz(flat, 1, frequencies, fs=rate)[1]
    )
    s = 1j * frequencies / 2500
    assert db(np.abs(measured)) == pytest.approx(db(np.abs((1 + 10 ** (gain / 20) * s) / (1 + s))), abs=0.2)


@pytest.mark.parametrize("curve", CURVES)
def test_drive_keeps_the_level_of_a_guitar(curve):
    dry, rate = guitar("di-power-chords", 3)
    dry = dry * 10 ** ((-18 - rms_db(dry)) / 20)
    for drive in (0, 12, 24, 36):
        assert rms_db(through("saturator", dry, rate, curve=curve, drive=drive)) == pytest.approx(
            -18, abs=1.5
        )
