import numpy as np
import pytest

import patcher
from nodes.time import looper
from tests.support import click_db, effect, noise, tone

RATE = 16000
FADE = RATE // 100
FIRST, SECOND, THIRD = (noise(1, channels=1, rate=RATE, seed=seed) for seed in range(3))
INNER = np.s_[FADE:]
"""All of a round but its seam."""


class Pedal:
    def __init__(self, **settings):
        self.patch = effect("looper", **settings)
        self.running = self.patch.processor(RATE, 1)

    def press(self, button, audio=RATE):
        """Taps a button, and gives the output for some audio or a second of silence."""
        self.running.press(f"fx.{button}")
        return self.running.process(audio)

    def hold(self, frames=2 * RATE):
        self.running.press("fx.footswitch", True)
        self.running.process(frames)
        self.running.press("fx.footswitch", False)

    def hear(self):
        """The next second, past the seam."""
        return self.running.process(RATE)[INNER]

    @property
    def status(self):
        return looper.read_status(self.running.stream.instances["fx"])


def check(heard, expected):
    np.testing.assert_allclose(heard, expected[INNER], atol=1e-6)


@pytest.fixture
def pedal():
    """Playing a loop of one second."""
    pedal = Pedal()
    np.testing.assert_array_equal(pedal.press("footswitch", FIRST), FIRST)
    check(pedal.press("footswitch")[INNER], FIRST)
    return pedal


def overdub(pedal, audio, button="footswitch"):
    pedal.press(button, audio)
    assert pedal.status.mode == "overdubbing"
    pedal.press(button)


def test_repeats_exactly_and_adds_the_input(pedal):
    assert pedal.status == ("playing", 0, 1, "")
    check(pedal.running.process(SECOND)[INNER], FIRST + SECOND)
    check(pedal.hear(), FIRST)


def test_overdubs_add_up_and_the_last_can_be_undone_and_redone(pedal):
    for audio in SECOND, THIRD, SECOND, THIRD:
        overdub(pedal, audio)
    check(pedal.hear(), FIRST + 2 * SECOND + 2 * THIRD)
    check(pedal.press("undo")[INNER], FIRST + 2 * SECOND + THIRD)
    assert pedal.status.undo == "redo"
    check(pedal.press("undo")[INNER], FIRST + 2 * SECOND + 2 * THIRD)


def test_an_undone_overdub_stays_gone_under_later_ones(pedal):
    overdub(pedal, SECOND)
    pedal.press("undo")
    for _ in range(3):
        overdub(pedal, THIRD)
    check(pedal.hear(), FIRST + 3 * THIRD)


def test_holding_the_switch_undoes_and_redoes(pedal):
    overdub(pedal, SECOND)
    for expected in FIRST, FIRST + SECOND:
        pedal.hold()
        check(pedal.hear(), expected)


def test_a_double_press_stops_and_records_nothing(pedal):
    overdub(pedal, SECOND)
    pedal.press("footswitch", THIRD[: RATE // 5])
    assert not pedal.press("footswitch")[INNER].any()
    check(pedal.press("footswitch")[INNER], FIRST + SECOND)
    check(pedal.press("undo")[INNER], FIRST)


@pytest.mark.parametrize("way", ["button", "hold when stopped", "double press and hold"])
def test_clearing_leaves_nothing_for_the_next_loop(pedal, way):
    overdub(pedal, SECOND)
    if way == "button":
        pedal.press("clear")
    else:
        pedal.press("stop") if way == "hold when stopped" else pedal.press("footswitch", RATE // 5)
        pedal.hold()
    assert not pedal.hear().any() and pedal.status.mode == "empty"
    pedal.press("footswitch", THIRD)
    check(pedal.press("footswitch")[INNER], THIRD)


def test_feedback_fades_the_loop_only_under_an_overdub(pedal):
    pedal.running.set("fx.feedback", 0.5)
    check(pedal.hear(), FIRST)
    overdub(pedal, SECOND)
    np.testing.assert_allclose(pedal.hear(), (0.5 * FIRST + SECOND)[INNER], atol=1e-6)
    check(pedal.press("undo")[INNER], FIRST)


@pytest.mark.parametrize("block", [1, 128])
def test_no_action_clicks_and_neither_does_the_seam(block):
    running = effect("looper").processor(48000, 1)
    buttons = ["record"] * 4 + ["undo", "undo", "record", "stop", "stop", "clear", "record", "stop", "stop"]
    pieces = np.split(tone(220, 4), np.arange(1, len(buttons)) * 9001 + np.arange(1, len(buttons)) ** 3)
    output = []
    for button, audio in zip(buttons, pieces, strict=True):
        running.press(f"fx.{button}")
        output.append(running.process(audio, block))
    assert click_db(np.concatenate(output)) < -75


def test_a_full_memory_closes_the_loop(monkeypatch):
    monkeypatch.setattr(looper, "MAX_FRAMES", RATE)
    pedal = Pedal()
    pedal.press("record", FIRST)
    check(pedal.hear(), FIRST)


def test_a_gate_works_the_switch():
    patch = effect("looper")
    patch.connect(patch.add("clock", tempo=60, division="1/4", length=0.1), "fx.footswitch")
    check(patch.render(FIRST, RATE, tail=1)[RATE:][INNER], FIRST)


def test_the_loop_survives_edits_presets_bypass_and_removal(pedal):
    patch, running = pedal.patch, pedal.running
    patch.presets = {"Off": {"fx.bypass": True, "fx.level": 0.5}, "On": {"fx.bypass": False}}
    whole = patch.copy()
    for edit, level in [
        (lambda: patch.connect("guitar", patch.add("delay")), 1),
        (lambda: patch.apply_preset("Off"), 0),
        (lambda: patch.apply_preset("On"), 0.5),
        (lambda: patch.rename("fx", "loop"), 0.5),
        (lambda: patch.rename("loop", "fx"), 0.5),
        (lambda: patch.disconnect("fx", "speakers"), 0),
        (lambda: patch.remove("fx"), 0),
    ]:
        edit()
        running.update(patch)
        running.process(RATE)
        assert running.process(RATE).std() == pytest.approx(level * FIRST.std(), rel=0.02)
    running.update(whole)
    assert running.process(RATE).std() == pytest.approx(FIRST.std(), rel=0.02)
    check(looper.read_loop(running.stream.instances["fx"])[INNER], FIRST)


def test_another_patch_starts_with_no_loop(pedal):
    pedal.running.replace(pedal.patch)
    assert pedal.status.mode == "empty"


def test_the_saved_loop_is_what_is_heard(pedal):
    overdub(pedal, SECOND)
    overdub(pedal, THIRD)
    pedal.press("undo")
    np.testing.assert_allclose(pedal.running.read_loop("fx"), pedal.running.process(RATE), atol=1e-6)


def test_a_loop_is_read_by_its_id_in_any_letter_case(pedal):
    np.testing.assert_array_equal(pedal.running.read_loop("FX"), pedal.running.read_loop("fx"))
    with pytest.raises(patcher.PatchError):
        pedal.running.read_loop(["fx"])


def test_a_button_is_no_setting(pedal):
    with pytest.raises(patcher.PatchError, match="footswitch"):
        pedal.patch.set("fx.footswitch", 1)
    with pytest.raises(patcher.PatchError, match="Did you mean 'undo'"):
        pedal.running.press("fx.undoo")
