import numpy as np
import pytest

import patcher
from patcher.demo.tune import demo_tune, plays_notes
from patcher.midi.score import read_score
from tests.nodes.wiring import cents
from tests.notes import cc, hertz, off, on, part, pitch_near, played
from tests.support import MIDI_FILES, RATE, media, peak_db, rms_db

INSTRUMENTS = ["wavetable", "line", "strings", "subtractive"]
QUICK_RATE = 8000
MAX_TAIL_SECONDS = 8


@pytest.fixture(params=[*INSTRUMENTS, "sequence"])
def patch(request):
    return patcher.load(f"synth/{request.param}")


def demo(patch, seconds=3, **options):
    return patch.render(
        None, RATE, midi=demo_tune() if plays_notes(patch) else None, seconds=seconds, **options
    )


@pytest.mark.parametrize("name", MIDI_FILES)
def test_real_files_leave_no_note_stuck_and_do_not_clip(patch, name):
    score = read_score(media(f"midi/{name}.mid"))
    output = patch.render(None, QUICK_RATE, midi=score, tail=MAX_TAIL_SECONDS)
    assert -20 < peak_db(output) < -0.9
    assert peak_db(output[-QUICK_RATE:]) < -100


def test_every_preset_is_different_and_at_a_good_level(patch):
    sounds = []
    for name in patch.presets:
        patch.apply_preset(name)
        sounds.append(demo(patch))
        assert -32 < rms_db(sounds[-1]) < -16, name
    assert len(sounds) >= 4 and len({round(float(rms_db(each)), 3) for each in sounds}) == len(sounds)


def test_it_opens_on_its_first_preset_and_presets_set_the_same_things(patch):
    first, *others = patch.presets.values()
    assert all(patch.get(address) == value for address, value in first.items())
    assert all(other.keys() == first.keys() for other in others)


def test_both_halves_of_every_macro_are_heard(patch):
    for macro in patch.macros():
        edited, sounds = patch.copy(), []
        for position in 0, 0.5, 1:
            edited.set(macro, position)
            sounds.append(demo(edited, 1.5))
        assert min(rms_db(each - sounds[1]) for each in sounds[::2]) > rms_db(sounds[1]) - 25, macro


def test_block_size_does_not_change_the_sound(patch):
    assert peak_db(demo(patch, block=128) - demo(patch, block=37)) < -100


def test_panic_ends_every_note_under_the_pedal(patch):
    panic = [(0.2, cc(controller, 0)) for controller in (64, 123, 120)]
    output = played(patch, [(0, cc(64, 127)), (0, on(60)), (0, on(67)), *panic], 7, QUICK_RATE)
    assert peak_db(output[:1600]) > -30 and peak_db(output[-1600:]) < -100


@pytest.mark.parametrize("name", INSTRUMENTS)
def test_instruments_are_in_tune(name):
    patch = patcher.load(f"synth/{name}")
    for macro in {"space", "motion", "detune"} & patch.macros().keys():
        patch.set(macro, 0)
    output = part(played(patch, [(0, on(50))], 1), 0.4)
    assert abs(cents(pitch_near(output, hertz(50)), hertz(50))) < 1


def test_the_sequence_plays_itself_until_a_key_takes_over():
    patch = patcher.load("synth/sequence")
    patch.set("riff.steps", "A2 _")
    patch.set("echo", 0)
    output = played(patch, [(1, on(72)), (2, off(72))], 3)
    for start, note in (0.02, 45), (1.02, 48):
        assert abs(cents(pitch_near(part(output, start, start + 0.17), hertz(note)), hertz(note))) < 15
    assert not np.any(np.abs(part(output, 2.6)) > 1e-5)
