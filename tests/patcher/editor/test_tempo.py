"""The tempo field, note values and the looper's card."""

import pytest
import soundfile

from nodes.time.looper import read_status
from patcher.editor.model.tap_tempo import TapTempo
from tests.support import effect


def test_taps_are_averaged_and_a_pause_or_a_new_pace_starts_again():
    taps = TapTempo()
    times = 0, 0.61, 0.62, 1.2, 1.79, 2.4, 2.7, 3.0, 9, 10
    assert [taps.tap(time) for time in times] == [None, 98.4, None, 100, 100.6, 100, 200, 200, None, 60]


def test_the_tempo_is_typed_scrolled_tapped_and_undone(user):
    user.click(user.widget("tempo"))
    user.type("96,5")
    assert user.patch.tempo == 96.5
    user.scroll(user.widget("tempo"), 2.5)
    assert user.patch.tempo == 99
    for _ in range(4):
        user.inputs.press("T")
        user.wait(0.4)
    assert user.patch.tempo == 150 and user.sees("150")
    user.play()
    user.wait_for(lambda: user.editor.player.stream.tempo == 150)
    user.key("Ctrl+Z")
    assert user.patch.tempo == 99


def test_a_note_value_typed_into_a_time_is_shown_there(open_editor):
    user = open_editor(effect("delay"))
    user.click(user.value("fx.time"))
    user.type("1/8 dotted")
    assert user.patch.get("fx.sync") == "1/8." and user.sees("1/8.") and not user.sees("350 ms")
    user.click(user.value("fx.time"))
    user.type("200")
    assert (user.patch.get("fx.sync"), user.patch.get("fx.time")) == ("off", 200)


def test_turning_a_synced_time_frees_it(open_editor):
    user = open_editor(effect("delay", sync="1/4"))
    user.turn(user.knob("fx.time"), 10)
    assert user.patch.get("fx.sync") == "off"


def test_a_loop_is_recorded_kept_through_a_preset_and_saved(open_editor, tmp_path):
    patch = effect("looper")
    patch.presets = {"Quiet": {"fx.level": 0.5}}
    user = open_editor(patch)
    editor = user.editor

    def place(name):
        button = editor.scene.cards["fx"].buttons[name].moved(*editor.scene.rects["fx"].corner)
        return editor.view.camera.to_window(button.centre)

    def status():
        return read_status(editor.player.stream.find_instance("fx"))

    user.click(place("save"))
    assert "no loop" in user.said
    user.click(place("footswitch"))
    user.wait_for(lambda: status().length > 0.5 and user.sees("Recording"))
    assert not editor.document.unsaved

    user.choose(place("footswitch"), "MIDI learn")
    for message in (0xB0, 80, 127), (0xB0, 80, 0):
        editor.midi.controller.receive(message)
    assert user.patch.midi == {"fx.footswitch": (80, 1)} and status().mode == "recording"
    for message in (0xB0, 80, 127), (0xB0, 80, 0), (0xC0, 0):
        editor.midi.controller.receive(message)
    user.wait_for(lambda: user.sees("Playing") and user.patch.get("fx.level") == 0.5)

    user.key("Space")
    editor.host.answer = tmp_path / "riff.wav"
    user.click(place("save"))
    loop, rate = soundfile.read(tmp_path / "riff.wav")
    assert len(loop) / rate == pytest.approx(status().length) and abs(loop).max() > 0.01
    assert user.sees("Playing")
