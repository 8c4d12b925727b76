"""A builder wires a synth from nothing, in the real window, and it plays the notes that were drawn."""

import numpy as np
import pytest

import patcher
from tests.notes import amplitude_at, hertz
from tests.patcher.editor.remote import Remote, display, environment
from tests.support import RATE, db, peak_db

PATCH = "editor.document.root"
STEP = RATE // 4
"""An eighth note at 120 bpm."""


def add(user, words, id):
    user.type(words)
    user.wait_for(f"{id!r} in editor.scene.rects")
    assert user.ask(f"editor.view.shows(editor.scene.rects[{id!r}])")


def set_value(user, place, typed):
    user.click(place)
    user.type(typed)
    user.wait_for("editor.overlays.typing is None")


def choose(user, place, label):
    user.click(place, button=3)
    user.wait_for("editor.overlays.stack")
    user.click(f"widget('item', {label!r})")
    user.wait_for("not editor.overlays.stack")


def wire(user):
    user.key("ctrl+n", "ctrl+a", "Delete", "space")
    user.wait_for(f"not {PATCH}.nodes and editor.player.playing")
    user.click("canvas(0.11, 0.07)", times=2)
    add(user, "sequencer", "sequencer")
    user.drag("outlet('sequencer.pitch')", "canvas(0.3, 0.07)")
    add(user, "oscillator", "oscillator")
    user.drag("outlet('oscillator.out')", "canvas(0.53, 0.07)")
    add(user, "volume", "gain")
    user.drag("outlet('gain.out')", "canvas(0.72, 0.07)")
    add(user, "speakers", "output")
    user.drag("outlet('sequencer.gate')", "canvas(0.05, 0.62)")
    add(user, "adsr", "adsr")
    user.drag("outlet('adsr.out')", "knob('oscillator.level')")
    set_value(user, "value('adsr.sustain')", "1")
    set_value(user, "value('adsr.release')", "20")
    user.move("canvas(0.5, 0.99)")
    user.key("Tab")
    add(user, "lfo", "lfo")
    set_value(user, "value('lfo.rate')", "0.25")
    user.drag("outlet('lfo.out')", "knob('gain.gain')")
    user.wait_for("'from -6 dB to 6 dB' in editor.messages.latest.text")
    user.click("cable('lfo.out', 'gain.gain')")
    user.wait_for("editor.view.picked")
    set_value(user, "widget('depth value')", "3 dB")


def draw(user):
    user.click("display('sequencer')")
    user.wait_for("editor.overlays.stack")
    user.click("step(0, 45)")
    user.click("step(1, 52)")
    user.drag("step(6, 48)", "step(7, 48)")
    user.wait_for(f"{PATCH}.get('sequencer.steps') == 'A2 - G2 E3 A2 _ C3 _'")
    user.wait_for("editor.overlays.stack[-1].needs()[0] == 3")
    user.key("Escape")


def test_a_synth_wired_by_hand_plays_in_tune_with_rests_and_a_gentle_tremolo(home):
    with display() as screen, Remote(environment(screen, home)) as user:
        wire(user)
        draw(user)
        choose(user, "knob('lfo.rate')", "Keep in the dock")
        user.click("node('adsr')")
        user.wait_for("editor.view.only == 'adsr'")
        user.key("ctrl+g")
        user.wait_for("('sequencer.gate', 'group.gate') in editor.scene.cables")
        user.wait_for("(editor.meters.levels.get('gain.out') or 0) > 0.1 and not editor.meters.faults")
        user.key("ctrl+s")
        user.type("my synth")
        user.wait_for("not editor.document.unsaved")
        patch = patcher.load(user.ask(f"str({PATCH}.path)"))
    assert patch.dock == ("lfo.rate",)
    sound = patch.render(np.zeros(16 * STEP), RATE, tail=0)[:, 0]
    for step, note in enumerate([45, None, 43, 52, 45, 45, 48, 48] * 2):
        start, end = step * STEP + RATE // 50, step * STEP + RATE // 8
        if note is None:
            assert peak_db(sound[start : start + STEP // 2]) < -100
            continue
        # The oscillator's -12 dB, and the LFO's 3 dB each way over four seconds
        level = -12 + 3 * np.sin(2 * np.pi * (start + end) / 2 / (4 * RATE))
        assert db(amplitude_at(sound[start:end], hertz(note))) == pytest.approx(level, abs=0.2)
