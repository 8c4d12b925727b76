import pytest

import patcher
from engine.stream.held_notes import HeldNotes
from patcher.demo.tune import demo_tune, plays_notes
from tests.notes import instrument

A_MINOR = {9, 11, 0, 2, 4, 5, 7}


def test_the_tune_is_in_key_and_ends_every_note_before_it_loops():
    tune, held = demo_tune(), HeldNotes()
    for time, message in tune.events:
        assert 0 <= time < tune.seconds and message[1] % 12 in A_MINOR
        assert (message[0] == 0x90) != ((0, message[1]) in held.keys)
        held.follow(message)
    assert not held.keys


@pytest.mark.parametrize(
    ("name", "waits"),
    [
        ("synth/wavetable", True),
        ("synth/subtractive", True),
        ("synth/sequence", False),
        ("basics/string-from-parts", False),
        ("stringsauce/lead", False),
    ],
)
def test_only_a_patch_that_waits_for_notes_is_given_the_tune(name, waits):
    assert plays_notes(patcher.load(name)) == waits


def test_nodes_that_are_not_cabled_do_not_count():
    patch = instrument("pluck")
    patch.add("input")
    patch.add("sequencer")
    assert plays_notes(patch)
    patch.disconnect("keys", "synth.notes")
    assert not plays_notes(patch)
