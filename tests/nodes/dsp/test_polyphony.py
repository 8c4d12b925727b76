import numpy as np
import pytest

import patcher
from tests.notes import bend, cc, instrument, off, on, part, played, sounding, started
from tests.support import RATE, click_db, peak_db

VOICE = """
format = 1
[nodes]
keys = { type = "midi_in" }
note = { type = "note_to_control" }
envelope = { type = "adsr", attack = 20, sustain = 1, release = 30 }
tone = { type = "oscillator", amplitude = 0, level = -26.4 }
out = { type = "output" }
[cables]
note.in = "keys.out"
envelope.gate = "note.gate"
tone.level = { from = "note.velocity", depth = 0.2 }
tone.frequency = "note.pitch"
tone.amplitude = "envelope.out"
out.in = "tone.out"
"""
NOTES = range(55, 75)
CHORD = [(0, on(note)) for note in (60, 64, 67)]
CROWDED = [(0.1013 * index, on(57 + 5 * index % 17, 127 - 37 * index % 90)) for index in range(12)]


def polyphonic(voices, **inner_settings):
    inner = patcher.loads(VOICE)
    for address, value in inner_settings.items():
        inner.set(address, value)
    return instrument("subpatch", patch=inner, voices=voices)


def at_the_end(patch, events):
    return sounding(part(played(patch, events, 0.9), 0.4), NOTES)


def test_a_chord_is_the_sum_of_its_notes():
    alone = sum(played(polyphonic(1), [event], 0.2) for event in CHORD)
    np.testing.assert_allclose(played(polyphonic(4), CHORD, 0.2), alone, atol=1e-6)


def test_with_no_cable_it_hears_the_midi_of_the_outer_patch():
    patch = polyphonic(4)
    patch.remove("keys")
    assert at_the_end(patch, CHORD) == [60, 64, 67]


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ([(0.1, off(64))], [60, 67]),
        ([(0.1, on(72))], [64, 67, 72]),
        ([(0.1, off(64)), (0.11, on(72))], [60, 67, 72]),
        ([(0.1, on(72)), (0.2, off(72))], [64, 67]),
        ([(0.1, on(72)), (0.2, off(60))], [64, 67, 72]),
        ([(0.1, cc(64, 127)), (0.2, off(64))], [60, 64, 67]),
        ([(0.1, cc(64, 127)), (0.2, off(64)), (0.3, cc(64, 0))], [60, 67]),
        ([(0.1, bend(1))], [62, 66, 69]),
        ([(0.1, cc(123, 0))], []),
        ([(0.1, cc(120, 0))], []),
    ],
)
def test_notes_are_allotted_stolen_held_and_bent(events, expected):
    assert at_the_end(polyphonic(3), CHORD + events) == expected


def test_a_note_that_the_voices_ignore_steals_nothing():
    patch = polyphonic(3)
    patch.remove("keys")
    assert at_the_end(patch, [*CHORD, (0.1, on(72, channel=9))]) == [60, 64, 67]


@pytest.mark.parametrize("rate", [44100, 96000])
def test_stealing_does_not_click(rate):
    assert click_db(played(polyphonic(1), CROWDED, 1.3, rate), rate) > -30
    assert click_db(played(polyphonic(2), CROWDED, 1.3, rate), rate) < -60


def test_block_size_does_not_change_the_sound():
    events = [*CROWDED[:5], (0.5, cc(123, 0)), (0.9, on(60)), (0.9, on(70))]
    reference, *others = (played(polyphonic(2), events, 1, block=block) for block in (128, 1, 37))
    assert max(peak_db(reference - other) for other in others) < -100


def test_idle_voices_sleep():
    processor = started(polyphonic(8), [*CHORD, (0.1, off(60)), (0.1, off(64))])
    processor.process(RATE // 2)
    awake = {
        name.split("/")[1]
        for name, each in processor.stream.instances.items()
        if name.count("/") == 2 and not each.node.static and each.head["quiet"] <= each.head["sleep_after"]
    }
    assert awake == {"3"}


@pytest.mark.parametrize("voices", [1, 2, 8])
def test_changing_the_number_of_voices_leaves_no_note_stuck(voices):
    processor = started(polyphonic(4), CHORD + [(0.3, off(note)) for note in (60, 64, 67)])
    processor.process(RATE // 10)
    processor.set("synth.voices", voices)
    assert not processor.process(RATE // 2)[-1000:].any()


@pytest.mark.parametrize("mover", ["nothing", "a cable outside", "a cable inside"])
def test_a_macro_reaches_every_voice_once(mover):
    inner = patcher.loads(VOICE)
    inner.add("macro_mapper", "macros", soft=0.25, curves={"tone.level": {"soft": [0, -24]}})
    if mover == "a cable inside":
        inner.connect("note.velocity", "macros.soft", 0.25)
    patch = instrument("subpatch", patch=inner, voices=4, soft=0.5 if mover == "nothing" else 0.25)
    if mover == "a cable outside":
        patch.connect(patch.add("constant", value=0.25), "synth.soft")
    expected = played(polyphonic(4), CHORD, 0.1) * 10 ** (-12 / 20)
    np.testing.assert_allclose(played(patch, CHORD, 0.1), expected, atol=1e-5)


def test_more_notes_at_once_than_a_cable_carries_leave_none_stuck():
    keys = [(note, channel) for channel in range(5) for note in range(20, 120)]
    events = [(0, on(note, 90, channel)) for note, channel in keys] + [(0.1, off(*key)) for key in keys]
    assert not part(played(polyphonic(3), events, 0.5), 0.4).any()
