import numpy as np
import pytest

from patcher import PatchError
from tests.nodes.wiring import answer, cents, fed, frequency_of, gate, generated, onsets
from tests.support import RATE, effect

STEP = RATE // 4


def notes_in(pitch):
    return np.round(69 + 120 * pitch, 3).tolist()


def test_notes_rests_ties_and_accents_fall_on_their_frames():
    settings = {"steps": "E2 G2! - A2 _ | Bb1+F2"}
    held, pitch, velocity = (
        generated("sequencer", 1.75, port, **settings) for port in ("gate", "pitch", "velocity")
    )
    spans = [(0, 0.5), (1, 1.5), (3, 4.5), (5, 5.5), (6, 6.5)]
    np.testing.assert_array_equal(held, gate(7 * STEP, *((int(a * STEP), int(b * STEP)) for a, b in spans)))
    assert notes_in(pitch[::STEP].astype(float)) == [40, 43, 43, 45, 45, 34, 40]
    assert velocity[: 2 * STEP : STEP] == pytest.approx([96 / 127, 1])


@pytest.mark.parametrize("steps", ["f#3 – 60", "F♯3, ., C4", " Gb3\n-\tB#3 "])
def test_reads_notes_as_people_write_them(steps):
    pitch = generated("sequencer", 0.75, "pitch", steps=steps, transpose=2)
    assert notes_in(pitch[::STEP].astype(float)) == [56, 56, 62]


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ("E2 H2", "step 2, 'H2'"),
        ("E", "step 1"),
        ("128", "step 1"),
        ("E2 " * 257, "limit"),
        ("E2+" * 6 + "E2", "chord"),
    ],
)
def test_a_mistake_is_named(steps, cause):
    with pytest.raises(PatchError, match=cause):
        generated("sequencer", 0.1, "gate", steps=steps)


def test_no_steps_is_silence():
    assert not generated("sequencer", 0.5, "gate", steps="").any()


@pytest.mark.parametrize(
    ("name", "frequency"), [("E0", 20.6017), ("E2", 82.4069), ("A4", 440), ("C8", 4186.009)]
)
def test_pitch_plays_an_oscillator_in_tune(name, frequency):
    patch = effect("oscillator")
    patch.connect(patch.add("sequencer", steps=name) + ".pitch", "fx.frequency")
    assert abs(cents(frequency_of(patch.render(None, RATE, seconds=0.5)[100:, 0]), frequency)) < 0.01


def test_notes_start_and_end_with_the_gate():
    patch = fed("note_to_control", [], ["gate"])
    patch.connect(patch.add("sequencer", steps="E2+B2 - G2 _") + ".notes", "fx.in")
    expected = generated("sequencer", 2, "gate", steps="E2+B2 - G2 _")
    np.testing.assert_array_equal(patch.render(None, RATE, seconds=2)[:, 0], expected)


def test_follows_triggers_in_place_of_its_tempo():
    triggers = gate(RATE, (0, 100), (777, 900), (30001, 31000))
    np.testing.assert_array_equal(answer("sequencer", {"trigger": triggers}, "gate"), triggers)
    pitch = answer("sequencer", {"trigger": triggers}, "pitch", steps="60 61 62 63")
    assert notes_in(pitch[[776, 777, 30000, 30001]].astype(float)) == [60, 61, 61, 62]


def test_takes_up_its_own_tempo_again_unless_told_to_wait():
    triggers = {"trigger": gate(5 * RATE, (0, 7000))}
    assert onsets(answer("sequencer", triggers, "gate", steps="E2"))[:2] == [0, 17 * STEP]
    assert onsets(answer("sequencer", triggers, "gate", steps="E2", run=False)) == [0]


def test_reset_returns_to_the_first_step():
    pitch = answer("sequencer", {"reset": gate(RATE, (STEP + 5, STEP + 50))}, "pitch", steps="60 61 62")
    assert notes_in(pitch[[STEP + 4, STEP + 5, 2 * STEP + 5]].astype(float)) == [61, 60, 61]


@pytest.mark.parametrize(("steps", "following"), [("70 71 72 73 74", 72), ("50", 50)])
def test_keeps_its_place_through_an_edit(steps, following):
    stream = fed("sequencer", [], ["pitch"], steps="60 61 62 63").processor(RATE)
    stream.process(STEP + 100)
    stream.set("fx.steps", steps)
    assert notes_in(stream.process(STEP)[-1:, 0].astype(float)) == [following]
