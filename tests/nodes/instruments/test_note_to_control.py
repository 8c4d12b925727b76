import numpy as np
import pytest

from tests.nodes.wiring import cents, onsets
from tests.notes import bend, cc, hertz, instrument, off, on, part, pitch_near, played
from tests.support import RATE

OVERLAPPING = [(0.1, on(57)), (0.2, on(81)), (0.3, off(81)), (0.4, off(57))]


def signal(outlet, events, **settings):
    return played(instrument("note_to_control", outlet, **settings), events, 0.5)


def at(samples, *times):
    return [samples[round(time * RATE)] for time in times]


def test_the_newest_key_sounds_and_then_the_one_before():
    assert at(signal("pitch", OVERLAPPING), 0.1, 0.2, 0.3, 0.45) == pytest.approx([-0.1, 0.1, -0.1, -0.1])


def test_the_gate_closes_for_a_sample_between_notes_unless_legato():
    gate = signal("gate", OVERLAPPING)
    assert onsets(gate) == [4800, 9601] and gate.sum() == 0.3 * RATE - 1
    assert onsets(signal("gate", OVERLAPPING, legato=True)) == [4800]


def test_a_note_that_starts_as_another_ends_is_struck_afresh():
    assert onsets(signal("gate", [(0, on(60)), (0.1, off(60)), (0.1, on(62))], legato=True)) == [0, 4801]


def test_the_pedal_holds_the_gate():
    gate = signal("gate", [(0, cc(64, 127)), (0.1, on(60)), (0.2, off(60)), (0.3, cc(64, 0))])
    assert gate.sum() == 0.2 * RATE


def test_glide_covers_63_percent_in_its_time_and_spares_the_first_note():
    pitch = signal("pitch", OVERLAPPING, glide=50)
    assert at(pitch, 0.1, 0.25) == pytest.approx([-0.1, 0.1 - 0.2 / np.e], abs=1e-4)


def test_velocity_follows_the_key_and_the_channel_volume():
    velocity = signal("velocity", [(0, on(60, 100)), (0.2, cc(7, 64))])
    assert at(velocity, 0, 0.4) == pytest.approx([100 / 127, 100 / 127 * (64 / 127) ** 2])


def test_the_wheel_and_a_controller_are_smoothed():
    events = [(0.1, bend(-0.5)), (0.1, cc(74, 127)), (0.2, cc(1, 30))]
    controller = signal("controller", events, cc=74)
    assert signal("bend", events)[-1] == -0.5 and controller[-1] == 1
    assert np.diff(controller).max() < 0.01


def test_it_plays_an_oscillator_in_tune_with_the_bend():
    patch = instrument("note_to_control", "pitch")
    patch.disconnect("synth.pitch", "speakers")
    patch.connect("synth.pitch", f"{patch.add('oscillator')}.frequency")
    patch.connect("oscillator", "speakers")
    output = part(played(patch, [(0, on(40)), (0, bend(1))], 0.6), 0.1)
    assert abs(cents(pitch_near(output, hertz(42)), hertz(42))) < 0.1
