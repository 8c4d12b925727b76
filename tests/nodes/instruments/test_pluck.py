import numpy as np
import pytest

from tests.nodes.wiring import answer, cents, gate
from tests.notes import amplitude_at, bend, cc, hertz, instrument, off, on, part, pitch_near, played, sounding
from tests.support import RATE, db, peak_db, rms_db

E2, E6 = 40, 88


def plucked(note, seconds=0.5, rate=RATE, velocity=100, **settings):
    return played(instrument("pluck", **settings), [(0, on(note, velocity))], seconds, rate)


def treble_db(samples):
    spectrum = np.abs(np.fft.rfft(samples * np.hanning(len(samples))))
    return db(np.linalg.norm(spectrum[len(spectrum) // 8 :]) / np.linalg.norm(spectrum))


@pytest.mark.parametrize(
    ("rate", "brightness", "step"), [(48000, 0.6, 1), (44100, 0, 6), (44100, 1, 6), (192000, 0.3, 12)]
)
def test_is_within_a_cent_from_e2_to_e6(rate, brightness, step):
    for note in range(E2, E6 + 1, step):
        samples = part(plucked(note, 0.35, rate, brightness=brightness), 0.05, rate=rate)
        assert abs(cents(pitch_near(samples, hertz(note), rate), hertz(note))) < 1, note


def test_the_gate_plucks_at_the_frequency_knob():
    output = answer("pluck", {"gate": gate(RATE // 2, (1000, 1100))}, frequency=196)
    assert np.flatnonzero(output)[0] == 1000
    assert abs(cents(pitch_near(part(output, 0.1), 196), 196)) < 1


@pytest.mark.parametrize("note", [E2, 64, E6])
def test_the_fundamental_falls_60_db_in_the_decay_time(note):
    output = plucked(note, 1, decay=2000)
    early, late = (amplitude_at(part(output, start, start + 0.3), hertz(note)) for start in (0.1, 0.6))
    assert db(early / late) == pytest.approx(15, abs=0.5)


def test_harder_notes_are_louder_and_brighter():
    soft, hard = plucked(52, velocity=40), plucked(52, velocity=120)
    assert rms_db(hard) > rms_db(soft) + 10 and treble_db(hard) > treble_db(soft) + 3


def test_plucking_the_middle_leaves_out_the_even_harmonics():
    output = part(plucked(45, position=0.5), 0.1)
    assert db(amplitude_at(output, 220) / amplitude_at(output, 330)) < -20


@pytest.mark.parametrize("exciter", ["pick", "finger", "noise", "impulse"])
def test_no_exciter_leaves_dc_or_clips(exciter):
    output = plucked(45, 1, velocity=127, exciter=exciter)
    assert -25 < peak_db(output) < 0 and amplitude_at(part(output, 0.2), 0) < 1e-3


def test_letting_go_damps_one_string_of_a_chord_and_a_bend_stretches_the_rest():
    events = [(0, on(57)), (0, on(61)), (0, on(64)), (0.1, off(61)), (0.1, bend(0.5))]
    assert sounding(part(played(instrument("pluck"), events, 0.9), 0.3), range(56, 67)) == [58, 65]


def test_a_string_rings_on_while_its_volume_is_down():
    events = [(0, on(57)), (0.1, cc(7, 0)), (0.6, cc(7, 127))]
    muted, plain = (played(instrument("pluck"), each, 0.8) for each in (events, events[:1]))
    assert not part(muted, 0.3, 0.6).any()
    np.testing.assert_allclose(part(muted, 0.7), part(plain, 0.7), atol=1e-6)
