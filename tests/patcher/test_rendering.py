import mido
import numpy as np
import pytest

import patcher
from patcher.model.parts import MidiBinding
from tests.support import RATE, db, effect, impulse, noise, peak_db, tone

TICKS_A_SECOND = 48000


def midi_file(*timed):
    """A file in which a tick is one frame. Takes (frame, type, fields)."""
    track, now = mido.MidiTrack([mido.MetaMessage("set_tempo", tempo=500_000)]), 0
    for frame, kind, fields in timed:
        track.append(mido.Message(kind, time=frame - now, **fields))
        now = frame
    return mido.MidiFile(ticks_per_beat=TICKS_A_SECOND // 2, tracks=[track])


def note(start, end):
    return (start, "note_on", {"note": 60, "velocity": 90}), (end, "note_off", {"note": 60})


def gate_patch():
    patch = patcher.Patch()
    for node_type in ("midi_in", "note_to_control", "output"):
        patch.add(node_type)
    patch.connect("midi_in", "note_to_control")
    patch.connect("note_to_control.gate", "output")
    return patch


def test_a_render_is_aligned_with_its_input():
    patch, dry = effect("limiter"), noise(0.2, level=-40)
    assert patch.processor(RATE).latency > 0
    assert peak_db(patch.render(dry, RATE, tail=0) - dry) < -100
    assert peak_db(patch.render(dry[:5], RATE, tail=0) - dry[:5]) < -100


def test_a_patch_with_no_tail_keeps_the_length():
    assert effect("gain").render(tone(440, 0.1), RATE).shape == (4800, 1)
    assert effect("gain").render(np.zeros((0, 2)), RATE).shape == (0, 2)


def test_the_tail_outlasts_the_gaps_between_echoes_and_ends_90_db_down():
    wet = effect("delay", time=900, feedback=0.1, mix=1).render(impulse(10), RATE)
    # Repeats fall by 20 dB each, so the fifth is the last within 90 dB of the first.
    assert len(wet) / RATE == pytest.approx(5 * 0.9, abs=0.01)


def test_an_endless_tail_is_faded_at_thirty_seconds():
    wet = effect("oscillator").render(np.zeros(100), 8000)[:, 0]
    assert len(wet) == 100 + 30 * 8000
    assert peak_db(wet[-40:]) < peak_db(wet[:8000]) - 60


def test_a_tail_in_seconds_is_exact():
    assert len(effect("reverb").render(impulse(100), RATE, tail=0.25)) == 100 + RATE // 4


@pytest.mark.parametrize(
    ("seconds", "tail", "frames"), [(0.05, "auto", 2400), (1, "auto", 48000), (0.05, 1, 50400)]
)
def test_seconds_cut_or_pad_the_input(seconds, tail, frames):
    dry = tone(440, 0.1)
    wet = effect("gain").render(dry, RATE, seconds=seconds, tail=tail)[:, 0]
    heard = min(round(seconds * RATE), len(dry))
    assert len(wet) == frames
    assert peak_db(wet[:heard] - dry[:heard]) < -100
    assert not wet[heard:].any()


@pytest.mark.parametrize("block", [None, 37])
def test_notes_fall_on_their_exact_frames(block, tmp_path):
    midi_file(*note(1001, 17003), *note(20011, 40001)).save(tmp_path / "tune.mid")
    gate = gate_patch().render(None, RATE, midi=tmp_path / "tune.mid", tail=0.1, block=block)[:, 0]
    assert (np.flatnonzero(np.diff(gate)) + 1).tolist() == [1001, 17003, 20011, 40001]


def test_a_score_that_is_cut_short_releases_its_notes():
    gate = gate_patch().render(None, RATE, midi=midi_file(*note(0, RATE)), seconds=0.5, tail=1)[:, 0]
    assert gate[: RATE // 2].all()
    assert not gate[RATE // 2 :].any()


def test_a_controller_turns_its_knob_while_audio_plays():
    patch = effect("gain")
    patch.midi["fx.gain"] = MidiBinding(7)
    score = midi_file((12000, "control_change", {"control": 7, "value": 0}), *note(12001, 12002))
    wet = patch.render(np.ones(RATE), RATE, midi=score, tail=0)[:, 0]
    assert db(wet[[11999, -1]]) == pytest.approx([0, -96], abs=0.01)


def test_a_preset_may_turn_a_render_stereo():
    patch = effect("pan", pan=1, bypass=True)
    patch.presets = {"Plain": {}, "Right": {"fx.bypass": False}}
    score = midi_file(*note(0, 1), (12000, "program_change", {"program": 1}), *note(12001, 12002))
    wet = patch.render(np.ones(RATE // 2), RATE, midi=score, tail=0)
    assert wet[0].tolist() == [1, 1]
    assert abs(wet[-1, 0]) < 1e-3 < wet[-1, 1]


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ({"audio": None}, "nothing to render"),
        ({"rate": 48}, "sample rate is in Hz"),
        ({"rate": "48000"}, "sample rate is in Hz"),
        ({"tail": -1}, "tail is 'auto'"),
        ({"tail": None}, "tail is 'auto'"),
        ({"tail": float("nan")}, "tail is 'auto'"),
        ({"seconds": float("inf")}, "seconds is a number"),
        ({"seconds": 80000}, "too long to hold in memory"),
        ({"block": 0}, "block is a whole number"),
        ({"block": 1.5}, "block is a whole number"),
        ({"midi": 3}, "path of a MIDI file"),
        ({"midi": "missing.mid"}, "no file 'missing.mid'"),
        ({"audio": "guitar.wav"}, "array of numbers"),
        ({"audio": [[0.0], [0.0, 0.0]]}, "array of numbers"),
        ({"audio": np.zeros((10, 6))}, "Mix it down"),
    ],
)
def test_a_bad_argument_is_explained(arguments, says):
    with pytest.raises(patcher.PatchError, match=says):
        effect("gain").render(**{"audio": np.zeros(10), "rate": RATE, **arguments})
