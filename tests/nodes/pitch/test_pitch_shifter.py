import numpy as np
import pytest
from scipy import signal

from tests.nodes.wiring import cents
from tests.support import RATE, effect, guitar, noise, peak_db, rms_db, through, tone
from tests.timing import click_from_change, strongest_frequency


def plucked(frequency, seconds, rate=RATE):
    """Harmonics as a pickup near the bridge gives them, with the second the strongest."""
    levels = (-20, -14, -18, -22, -24, -28)
    return sum(tone(frequency * k, seconds, level, rate) for k, level in enumerate(levels, start=1))


@pytest.mark.parametrize("semitones", [-24, -12, -7, -1, 0.3, 4, 12, 24])
@pytest.mark.parametrize("frequency", [82.41, 110, 196, 437, 1000])
def test_a_tone_comes_out_in_tune_and_steady(frequency, semitones):
    wet = through("pitch_shifter", tone(frequency, 1.5), semitones=semitones)[RATE // 4 :, 0]
    wanted = frequency * 2 ** (semitones / 12)
    assert abs(cents(strongest_frequency(wet), wanted)) < 0.5
    turning = np.exp(2j * np.pi * wanted * np.arange(len(wet)) / RATE)
    sine = np.stack([turning.real, turning.imag], axis=1)
    assert rms_db(wet - sine @ np.linalg.lstsq(sine, wet)[0]) < rms_db(wet) - 40


@pytest.mark.parametrize("rate", [8000, 44100, 192000])
@pytest.mark.parametrize("semitones", [-12, 7])
def test_low_e_with_harmonics_is_in_tune_at_the_shortest_grain_promised(rate, semitones):
    wet = through("pitch_shifter", plucked(82.41, 1.2, rate), rate, semitones=semitones, grain=25)
    wanted = 82.41 * 2 ** (semitones / 12)
    assert abs(cents(strongest_frequency(wet[rate // 5 :, 0], rate, near=wanted), wanted)) < 1


@pytest.mark.parametrize("semitones", [-12, 5])
def test_classic_follows_the_papers_equations(semitones):
    dry, grain = noise(0.5, channels=1)[:, 0], 2400
    frames = np.arange(len(dry))
    expected = np.zeros(len(dry))
    for offset in (0, 0.5):
        phase = (frames * (1 - 2 ** (semitones / 12)) / grain + offset) % 1
        heard = np.interp(frames - phase * grain, np.r_[-1, frames], np.r_[0, dry])
        expected += heard * (1 - 2 * abs(phase - 0.5))
    wet = through("pitch_shifter", dry, semitones=semitones, grain=50, splice="classic")
    assert peak_db(wet[:, 0] - expected) < -120


def test_classic_puts_110_hz_an_octave_down_165_cents_flat():
    wet = through("pitch_shifter", tone(110, 2.0), semitones=-12, splice="classic")[:, 0]
    assert cents(strongest_frequency(wet), 55) == pytest.approx(-165, abs=1)


@pytest.mark.parametrize("splice", ["aligned", "classic"])
def test_returning_to_no_shift_leaves_no_comb_even_half_wet(splice):
    stream, dry = effect("pitch_shifter", semitones=5, mix=0.5, splice=splice).processor(RATE), noise(0.3)
    stream.process(dry)
    stream.set("fx.semitones", 0)
    assert peak_db((stream.process(dry) - dry)[RATE // 10 :]) < -140


@pytest.mark.parametrize(
    ("knob", "old", "new"),
    [
        ("semitones", -24, 24),
        ("semitones", 24, -24),
        ("semitones", 0, 24),
        ("grain", 10, 200),
        ("grain", 200, 10),
    ],
)
def test_a_jump_is_silent_wherever_in_a_grain_it_falls(knob, old, new):
    for before in np.linspace(0.4, 0.6, 14):
        patch = effect("pitch_shifter", **{knob: old})
        assert click_from_change(patch, f"fx.{knob}", new, before, after=0.4) < -60


def test_splices_do_not_dent_the_level_of_noise():
    dry = signal.sosfilt(signal.butter(4, 4000, fs=RATE, output="sos"), noise(2.0), axis=0)
    wet = through("pitch_shifter", dry[:, 0], semitones=-12)
    assert rms_db(wet) == pytest.approx(rms_db(dry), abs=0.3)


@pytest.mark.parametrize("semitones", [-12, 12])
def test_real_guitar_keeps_its_level_and_is_the_same_at_any_block_size(semitones):
    dry, rate = guitar("di-riff", 3)
    patch = effect("pitch_shifter", semitones=semitones)
    wet = patch.render(dry, rate, tail=0)
    assert rms_db(wet) == pytest.approx(rms_db(dry), abs=1)
    assert peak_db(patch.render(dry, rate, tail=0, block=37) - wet) < -100


def test_sleep_does_not_move_the_splices():
    dry = np.concatenate([tone(220, 0.2), np.zeros(RATE), tone(330, 0.3)])
    patch = effect("pitch_shifter", semitones=7)
    assert peak_db(patch.render(dry, RATE, tail=0, block=1) - patch.render(dry, RATE, tail=0)) < -100
