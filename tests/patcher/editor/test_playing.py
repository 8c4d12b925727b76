"""Presets, macros, pictures, sources and MIDI."""

import numpy as np
import pytest
import soundfile

import patcher
from engine.graph.flat import Spec
from nodes import registry
from patcher.editor.model.node_plots import PlotSubject, measure
from patcher.editor.ui.compositor import Plane
from patcher.editor.ui.plots import hz_share
from patcher.live.monitor import DRY, MASTER, WET
from patcher.user_nodes import discovery
from tests.support import RATE, effect, noise, peak_db, tone


def heard(user, tap=MASTER):
    return np.abs(user.editor.meters.history(tap, 2048)).max()


def test_it_starts_on_an_audible_preset_and_space_plays_on_the_null_device(open_editor):
    user, dry = open_editor("stringsauce/rhythm"), noise(0.2)
    assert user.editor.presets.current and not user.editor.document.unsaved
    assert peak_db(user.patch.render(dry, RATE, tail=0) - dry) > -30
    user.play()
    user.wait_for(lambda: heard(user) > 0.01 and user.sees("No audio device"))
    user.key("Q")
    assert user.editor.player.monitor.dry


def test_trying_presets_and_patches_asks_nothing(open_editor):
    user = open_editor("stringsauce/rhythm")
    second = list(user.patch.presets)[1]
    user.click(user.widget("preset", second))
    assert user.editor.presets.current == second
    user.key("3")
    assert user.editor.presets.current == list(user.patch.presets)[2]
    user.click(user.widget("patch", "stringsauce/lead"))
    assert user.patch.path.stem == "lead" and user.editor.player.monitor.source == "lead"


def test_one_search_finds_patches_and_nodes(user):
    user.key("Ctrl+F")
    user.inputs.type("echo")
    user.wait()
    assert user.widget("patch", "basics/echo") and user.widget("node", "delay")


def test_presets_are_saved_and_morphed_along_each_knobs_taper(user):
    for name, cutoff in (("Low", "100"), ("High", "10k")):
        user.click(user.value("fx.cutoff"))
        user.type(cutoff)
        user.key("Ctrl+P")
        user.type(name)
    user.click(user.widget("morph"))
    assert user.patch.get("fx.cutoff") == pytest.approx(1000, rel=0.01)
    user.key("1")
    assert user.patch.get("fx.cutoff") == 100


def test_a_knob_is_assigned_to_a_macro_with_a_range(user):
    user.choose(user.knob("fx.cutoff"), "Assign to a macro", "New macro…")
    user.type("bad.name")
    assert user.sees("cannot name a macro")
    user.type("wah")
    for end, typed in enumerate(("400", "2.5k")):
        user.click(user.widget("end", end))
        user.type(typed)
    user.key("Escape")
    dry, knob = noise(0.1), user.widget("control", "macros.wah", "dock")
    for up, cutoff in ((250, 2500), (-250, 400)):
        user.turn(knob, up)
        expected = effect("svf", "lowpass", cutoff=cutoff).render(dry, RATE, tail=0)
        assert peak_db(user.patch.render(dry, RATE, tail=0) - expected) < -80
    user.move(knob)
    assert user.editor.scene.macro_at(user.editor.compositor.hovered) == "macros.wah"


def test_a_macros_curve_is_edited_by_its_points(open_editor):
    user = open_editor("stringsauce/rhythm")
    user.choose(user.widget("control", "macros.thump", "dock"), "Edit its curves…")
    user.click(user.widget("target", "eq.low_gain"))

    def curve():
        return user.editor.scene.curves["eq.low_gain"]["macros.thump"]

    before = curve()
    user.turn(user.widget("point", 0), 20)
    assert curve()[0][1] > before[0][1] and curve()[1:] == before[1:]
    x, y = user.widget("curve")
    user.click((x + 100, y - 80), times=2)
    assert len(curve()) == len(before) + 1
    user.key("Ctrl+Z", "Ctrl+Z")
    assert curve() == before


@pytest.mark.parametrize(("name", "inside"), [("basics/echo", ()), ("stringsauce/modes", ("rhythm",))])
def test_the_values_shown_with_macros_added_are_the_ones_that_play(open_editor, name, inside):
    user = open_editor(name)
    user.editor.document.go_inside(inside)
    user.play()
    meters, scene = user.editor.meters, user.editor.scene
    user.wait_for(lambda: heard(user) > 0.01 and user.editor.player.stream.clock > RATE / 4)
    knobs = {
        f"{id}.{name}": scene.option(f"{id}.{name}") for id, names in scene.driven.items() for name in names
    }
    for address, knob in knobs.items():
        played = user.editor.player.readings.value(meters.prefix + address)
        assert meters.resting(address, knob) == pytest.approx(played, rel=1e-3, abs=1e-4), address
    assert knobs


def test_a_masks_band_is_dragged_over_the_live_spectrum(open_editor):
    user = open_editor(effect("send_mask"))
    user.play()
    user.click(user.node("fx"))
    assert user.editor.player.monitor.probe == "guitar.out"
    user.click(user.widget("enlarge"))
    x, y = user.widget("band", "band2_freq", "enlarged")
    before = user.patch.get("fx.band2_freq")
    user.drag((x, y), (x + 80, y))
    assert user.patch.get("fx.band2_type") != "off"
    assert user.patch.get("fx.band2_freq") == pytest.approx(2 * before, rel=0.03)
    width = user.patch.get("fx.band2_q")
    user.scroll((x + 80, y), 2)
    assert user.patch.get("fx.band2_q") > width


def test_a_response_picture_is_the_filters_own():
    plot = measure(PlotSubject(Spec(registry.find("eq"), {"mid1_freq": 1000, "mid1_gain": 12}), "out"))
    assert plot.heights.argmax() / (len(plot.heights) - 1) == pytest.approx(hz_share(1000), abs=0.01)
    assert plot.heights.max() == pytest.approx(0.75, abs=0.005)


def test_a_saws_picture_has_a_saws_harmonics():
    plot = measure(PlotSubject(Spec(registry.find("oscillator"), {"wave": "saw", "frequency": 100}), "out"))
    assert (plot.harmonics[:8] - 1) * 60 == pytest.approx(-20 * np.log10(np.arange(1, 9)), abs=0.2)


def test_the_curve_synths_picture_follows_its_knob(open_editor):
    user = open_editor("synth/line")

    def picture():
        return user.editor.plot_cache.plot("synth", user.editor.meters.plot_subject("synth"))

    before = user.wait_for(picture)
    user.turn(user.knob("synth.timbre"), 30)
    user.wait_for(lambda: np.abs(picture().harmonics - before.harmonics).max() > 0.05)


def test_the_inspector_shows_how_a_four_channel_response_was_taken(open_editor, tmp_path):
    soundfile.write(tmp_path / "room.wav", noise(0.05, channels=4), RATE)
    user = open_editor(effect("convolver"))
    user.move(user.node("fx"))
    user.inputs.drop(tmp_path / "room.wav")
    user.click(user.node("fx"))
    notice = user.wait_for(
        lambda: "room.wav" in user.editor.meters.notice("fx") and user.editor.meters.notice("fx")
    )
    user.wait()
    assert user.sees(notice)
    user.scroll(user.editor.layout.regions.inspector.at(0.5, 0.1), -3)
    user.click(user.widget("control", "fx.layout", "inspector"))
    user.pick("true stereo")
    assert user.patch.get("fx.layout") == "true_stereo"


def test_a_dropped_file_becomes_the_source_and_a_bad_one_is_refused(user, tmp_path):
    soundfile.write(tmp_path / "tone.wav", tone(220, level=-20), RATE)
    (tmp_path / "text.wav").write_text("no sound")
    user.inputs.drop(tmp_path / "tone.wav")
    user.inputs.drop(tmp_path / "text.wav")
    assert "text.wav" in user.said and user.editor.playback.source_name == "tone.wav"
    user.play()
    user.wait_for(lambda: heard(user, DRY) == pytest.approx(0.1, abs=0.001))


def test_an_instrument_plays_the_demo_tune_until_a_key_is_pressed(open_editor):
    user = open_editor("synth/wavetable")
    user.play()
    user.wait_for(lambda: heard(user) > 0.01)
    sent = []
    user.editor.player.stream.send_midi = sent.append
    user.key("X", "E")
    user.click(user.editor.layout.regions.keys.at(0.5, 0.2))
    notes = [message for message in sent if message[0] < 0xB0]
    assert notes[:2] == [(0x90, 63, 100), (0x80, 63, 0)] and notes[3] == (0x80, notes[2][1], 0)
    assert user.editor.playback.source_name == "Keys and MIDI"
    sent.clear()
    user.key("Ctrl+.")
    assert (0xB0, 123, 0) in sent


def test_midi_learn_is_saved_and_a_program_change_recalls_a_preset(open_editor):
    user = open_editor("stringsauce/rhythm")
    port, knob = user.editor.midi.controller, user.widget("control", "macros.space", "dock")
    user.choose(knob, "MIDI learn")
    assert user.sees("Move a MIDI controller")
    port.receive((0xB0, 11, 127))
    user.wait()
    again = patcher.loads(user.patch.dumps())
    assert [binding.cc for binding in again.midi.values()] == [11] and again.get("space") == 1
    port.receive((0xC0, 2))
    user.wait()
    assert user.editor.presets.current == list(user.patch.presets)[2]
    user.choose(knob, "Forget MIDI CC 11")
    port.receive((0xB0, 11, 0))
    user.wait()
    assert user.editor.presets.current == list(user.patch.presets)[2]


def test_audio_settings_reach_the_player_and_are_remembered(user):
    user.key("Ctrl+,")
    user.click(user.widget("setting", "Input channel"))
    user.pick("Input 2")
    assert user.editor.player.settings.input_channel == 2
    assert type(user.editor.settings).load().audio.input_channel == 2


def test_looking_for_devices_reopens_the_sound_and_keeps_it_playing(user, monkeypatch):
    user.play()
    scans, stream = [], user.editor.player.stream
    monkeypatch.setattr("patcher.live.connection.RETRY_SECONDS", 1e9)
    monkeypatch.setattr("engine.devices.audio.audio_devices", lambda rescan: scans.append(rescan) or [])
    user.key("Ctrl+,")
    user.click(user.widget("rescan"))
    user.wait_for(lambda: scans)
    clock = stream.clock
    user.wait_for(lambda: stream.clock > clock + RATE / 10)
    assert scans == [True] and user.editor.player.stream is stream


def test_a_mistake_in_a_users_node_shows_its_file_and_line(user, home, monkeypatch):
    monkeypatch.setattr(discovery, "faults", {})
    (home / "nodes").mkdir(parents=True)
    (home / "nodes" / "mine.py").write_text("import patcher\n\npatcher.no_such_name\n")
    user.wait_for(lambda: user.editor.meters.loose_faults)
    assert "mine.py, line 3" in user.editor.meters.loose_faults[0] and user.sees("no_such_name")


def test_the_spectrum_falls_all_the_way_after_a_stop_however_slow_the_window(user):
    def is_drawn():
        layers = user.editor.compositor.planes[Plane.PANELS]
        return any(layer.shapes for key, layer in layers.items() if WET in key)

    user.play()
    user.wait_for(is_drawn)
    user.key("Space")
    for _ in range(60):
        user.wait(0.5)
    assert not is_drawn() and not user.editor.meters.is_moving
