"""Pedals, a node's files, the live input, the tuner, set lists and the stage view, with no window."""

import threading
from pathlib import Path

import numpy as np
import pytest
import soundfile

import patcher
from patcher.editor.model.autosave import find_orphan
from patcher.editor.model.openings import blank, open_patch
from patcher.editor.model.settings import Settings
from patcher.editor.stage.stage_view import list_knobs, list_switches
from patcher.files.set_lists import load_set_list
from patcher.live.monitor import LIVE_INPUT
from patcher.model.parts import MidiBinding
from tests.support import RATE, effect, impulse, noise, peak_db

NEXT, PREVIOUS, TUNER = ((0xB0, controller, 127) for controller in (81, 80, 82))


def sounds_like(one, other):
    dry = noise(0.2, -18)
    wet = one.render(dry, RATE, tail=0)
    return peak_db(wet - dry) > -40 and peak_db(wet - other.render(dry, RATE, tail=0)) < -100


def midi(user, *message):
    """From another thread, while the window does nothing."""
    thread = threading.Thread(target=user.editor.midi.controller.receive, args=(message,))
    thread.start()
    thread.join()


@pytest.fixture
def rig(tmp_path):
    patch = effect("gain")
    patch.name, patch.presets = "Rig", {"Loud": {"fx.gain": 3}, "Soft": {"fx.gain": -12}}
    patch.midi["fx.gain"] = MidiBinding(11)
    patch.save(tmp_path / "rig.toml")
    return patch.path


@pytest.fixture
def gig(user, rig):
    """At the first of: Verse (Rig, Soft), Gone (a missing file), Chorus (Rig, Loud) and Solo (a synth)."""
    (path := rig.with_name("gig.setlist")).write_text(
        "[midi]\nprevious = { cc = 80 }\nnext = { cc = 81 }\ntuner = { cc = 82 }\n[entries]\n"
        'Verse = { patch = "rig", preset = "soft" }\nGone = { patch = "gone.toml" }\n'
        'Chorus = { patch = "rig", preset = "Loud" }\nSolo = { patch = "synth/wavetable" }\n'
    )
    user.inputs.drop(path)
    user.wait_for(lambda: user.editor.stage.set_lists.stepper.is_prepared)
    return user


# Pedals


def test_a_shipped_patch_is_found_by_search_and_goes_on_a_cable(open_editor):
    user = open_editor(blank())
    user.click(user.cable("guitar.out", "speakers.in"), times=2)
    user.type("wah")
    assert user.patch.get("wah.patch") == "effekt/wah"
    assert sounds_like(user.patch, patcher.load("effekt/wah"))
    user.click(user.cable("wah.out", "speakers.in"), times=2)
    assert "synth/wavetable" not in [entry.name for entry in user.editor.overlays.stack[-1].found]
    user.type("echo")
    assert "delay" in user.patch.nodes


@pytest.mark.parametrize("share", [0.3, 0.5, 0.7])
def test_a_pedal_on_a_cable_between_two_rows_covers_nothing(open_editor, share):
    user = open_editor("rigs/crunch")
    scene, frames = user.editor.scene, dict(user.patch.frames)
    user.click(user.cable("phaser.out", "amp.in", share), times=2)
    user.type("wah")
    assert {("phaser.out", "wah.in"), ("wah.out", "amp.in")} <= scene.cables.keys()
    assert scene.nodes_in(scene.rects["wah"]) == ["wah"] and user.editor.view.shows(scene.rects["wah"])
    assert user.patch.frames == frames


def test_a_patch_dragged_from_the_list_sounds_as_it_does_when_opened(open_editor):
    user = open_editor(blank())
    user.drag(user.widget("patch", "stringsauce/lead"), user.cable("guitar.out", "speakers.in"))
    assert sounds_like(user.patch, open_patch("stringsauce/lead"))
    user.click(user.widget("control", "lead.patch", "inspector"))
    user.pick("Wah")
    assert user.patch.get("lead.patch") == "effekt/wah"


def test_a_patch_is_refused_as_its_own_pedal(open_editor):
    user = open_editor("stringsauce/rhythm")
    user.drag(user.widget("patch", "stringsauce/rhythm"), user.canvas(0.5, 0.5))
    assert "inside itself" in user.said and not user.editor.document.unsaved


def test_a_selection_saved_as_a_pedal_is_found_in_another_patch_and_is_not_replaced_unasked(user, home):
    original = user.patch
    for _ in range(2):
        user.choose(user.node("fx"), "Save as a pedal…")
        user.type("Dark: 1/2")
    assert user.sees("Replace Dark- 1-2.toml?") and user.patch == original
    user.key("Escape", "Ctrl+N")
    user.click(user.cable("guitar.out", "speakers.in"), times=2)
    user.type("dark")
    assert sounds_like(user.patch, original)
    user.editor.document.save(home / "patches" / "board.toml")
    assert 'patch = "Dark- 1-2.toml"' in user.patch.dumps()


def test_previous_and_next_go_round_a_folder_in_a_file_managers_order(open_editor, tmp_path):
    for name in "cab 10.wav", "Cab 2.WAV", "cab 1.wav", "._cab 1.wav":
        soundfile.write(tmp_path / name, impulse(64), RATE, format="WAV")
    (tmp_path / "cab 3.txt").write_text("notes")
    user, heard = open_editor(effect("convolver", file=str(tmp_path / "cab 1.wav"))), []
    user.click(user.node("fx"))
    for press in (".", ".", ".", ",", "button"):
        user.click(user.widget("previous_file")) if press == "button" else user.key(press)
        heard.append(Path(user.patch.get("fx.file")).name)
    assert heard == ["Cab 2.WAV", "cab 10.wav", "cab 1.wav", "cab 10.wav", "Cab 2.WAV"]
    user.key("Ctrl+Z")
    assert not user.editor.document.unsaved


# The input and the tuner


def test_the_trim_is_remembered_and_the_lamp_says_what_clips(user, monkeypatch):
    editor, level = user.editor, [0.5]
    monkeypatch.setattr(editor.meters, "history", lambda path, frames: np.full((frames, 2), level[0]))
    editor.playback.choose(LIVE_INPUT)
    user.play()
    live_input = editor.stage.live_input
    user.wait_for(lambda: live_input.level == 0.5)
    assert not live_input.clipping
    user.scroll(user.widget("trim"), 7)
    user.wait_for(lambda: "Lower the trim" in live_input.clipping)
    assert editor.player.monitor.trim == 7 and user.sees("Input trim +7 dB")
    user.scroll(user.widget("trim"), -17)
    level[0] = 1.0
    user.wait_for(lambda: "interface is clipping" in live_input.clipping)
    level[0] = 0.0
    user.wait(1)
    assert live_input.clipping
    user.wait(3)
    assert not live_input.clipping
    editor.settings.save()
    assert Settings.load().input_trim == -10


def test_the_tuner_opens_over_an_instrument_and_leaves_things_as_they_were(open_editor):
    user = open_editor("synth/wavetable")
    player, before = user.editor.player, user.editor.player.monitor
    user.key("M")
    user.wait_for(lambda: player.playing)
    assert player.monitor.tuning and user.sees("the output is muted")
    user.key("=", "=", "Ctrl+A", "Delete", "Escape")
    assert user.editor.settings.tuner_reference == 442 and not user.editor.document.unsaved
    assert player.monitor == before and not player.playing and not user.editor.overlays.stack


# Set lists


def test_recalling_presets_is_no_unsaved_change_but_hides_none(open_editor, rig):
    user = open_editor(patcher.load(rig))
    document = user.editor.document
    for press in ("2", "1", "Ctrl+Z", "PageUp", "PageDown"):
        user.key(press)
        assert not document.unsaved
    midi(user, 0xC0, 0)
    assert user.patch.get("fx.gain") == 3 and not document.unsaved
    document.turn("Bypass", {"fx.bypass": True})
    user.key("2")
    assert document.unsaved


def test_a_foot_switch_steps_with_no_help_from_the_window_and_skips_what_is_missing(gig):
    editor = gig.editor
    assert gig.patch.get("fx.gain") == -12 and editor.presets.current == "Soft"
    midi(gig, *NEXT)
    midi(gig, 0xB0, 81, 0)
    assert editor.player.store.patch.get("fx.gain") == 3
    gig.key("V")
    assert gig.sees("3 of 4") and gig.sees("Chorus") and gig.sees("Solo")
    assert editor.stage.set_lists.describe().detail == "Rig  ·  Loud"
    for _ in range(2):
        midi(gig, *NEXT)
    gig.wait()
    assert "synth" in editor.scene.rects and gig.sees("Nothing follows") and not editor.playback.score
    midi(gig, 0xC0, 0)
    midi(gig, *PREVIOUS)
    midi(gig, *TUNER)
    assert editor.player.monitor.tuning
    gig.wait()
    gig.key("M")
    assert gig.sees("1 of 4") and editor.overlays.stack == [editor.stage.view] and not editor.document.unsaved


def test_edits_follow_the_patch_through_the_set_and_are_asked_about_only_on_quitting(gig, rig):
    editor = gig.editor
    editor.document.turn("Bypass", {"fx.bypass": True})
    gig.key("PageDown")
    assert gig.patch.get("fx.bypass") and gig.patch.get("fx.gain") == 3 and editor.document.unsaved
    gig.key("PageDown")
    assert not editor.overlays.stack and not editor.document.unsaved
    gig.key("Ctrl+Q")
    assert gig.sees("Rig has changes") and not editor.is_done
    gig.answer("Save")
    assert editor.is_done and patcher.load(rig).get("fx.bypass")


def test_edits_that_were_left_behind_survive_a_crash(gig):
    gig.editor.document.turn("Bypass", {"fx.bypass": True})
    midi(gig, 0xC0, 3)
    gig.wait()
    gig.editor.close()
    assert find_orphan().patch.get("fx.bypass")


def test_what_a_pedal_did_is_not_carried_to_the_next_visit(gig):
    gig.key("V")
    midi(gig, 0xB0, 11, 0)
    gig.editor.player.store.perform({"fx.bypass": True}, "Bypass")
    gig.key("Right", "Left")
    assert not gig.patch.get("fx.bypass") and not gig.editor.document.edited


def test_an_edit_that_a_foot_switch_overtakes_does_not_bring_the_old_patch_back(gig):
    with gig.editor.document.edit("Add") as patch:
        patch.add("lfo")
        midi(gig, 0xC0, 3)
    assert "synth" in gig.patch.nodes and "synth" in gig.editor.scene.rects


def test_a_set_list_is_made_in_the_dialog_and_each_change_is_in_its_file(open_editor, rig, home):
    user = open_editor(patcher.load(rig))
    user.key("2", "Ctrl+L")
    for _ in range(2):
        user.click(user.widget("command", "add_entry"))
    user.click(user.widget("add another"))
    user.type("wah")
    user.pick("Cocked")
    user.drag(user.widget("entry", "Cocked"), user.widget("entry", "Soft"))
    user.choose(user.widget("entry", "Soft 2"), "Rename…")
    user.type("Outro")
    user.click(user.widget("remove entry", "Soft"))
    user.click(user.widget("switch", "next"))
    midi(user, 0xB3, 64, 127)
    user.wait()
    stored = load_set_list(home / "setlists" / "My set.setlist")
    assert [(each.name, each.preset) for each in stored.entries] == [("Cocked", "Cocked"), ("Outro", "Soft")]
    assert stored.midi == {"next": (64, 4)} and stored.find_patch(stored.entries[1]) == rig
    user.click(user.widget("entry", "Cocked"))
    assert user.editor.document.title == "Wah" and user.sees("MIDI FOOT SWITCHES")


@pytest.fixture
def shipped_set(user, tmp_path):
    """At the first of two entries that share a shipped patch."""
    (path := tmp_path / "gig.setlist").write_text(
        '[entries]\nVerse = { patch = "effekt/wah", preset = "Cocked" }\n'
        'Solo = { patch = "effekt/overdrive" }\nOutro = { patch = "effekt/wah" }\n'
    )
    user.inputs.drop(path)
    user.editor.host.answer = tmp_path / "mine.toml"
    return path


@pytest.mark.parametrize("saving", [("Ctrl+S",), ("PageDown", "Ctrl+Q", "Enter")])
def test_entries_follow_a_shipped_patch_to_its_saved_copy(user, shipped_set, saving):
    with user.editor.document.edit("Add") as patch:
        patch.add("lfo", "extra")
    user.key(*saving)
    stored = load_set_list(shipped_set)
    assert [each.patch for each in stored.entries] == ["mine.toml", "effekt/overdrive", "mine.toml"]
    user.editor.stage.set_lists.go_to(stored.entries[2])
    assert "extra" in user.patch.nodes and not user.editor.document.unsaved


def test_a_copy_made_outside_the_set_is_only_offered(user, shipped_set):
    user.editor.document.load(open_patch("effekt/overdrive"))
    user.key("Ctrl+S")
    assert "mine" not in shipped_set.read_text()
    next(each for each in user.editor.messages.current if each.button == "Use the copy").action()
    assert load_set_list(shipped_set).entries[1].patch == "mine.toml"


def test_what_another_program_writes_is_taken_up_and_never_overwritten(gig, rig):
    path, set_lists = rig.with_name("gig.setlist"), gig.editor.stage.set_lists
    path.write_text(path.read_text() + 'Encore = { patch = "effekt/wah" }\n')
    set_lists.remove("Gone")
    assert [each.name for each in load_set_list(path).entries] == ["Verse", "Chorus", "Solo", "Encore"]
    path.write_text("[entries")
    gig.key("Ctrl+Shift+L", "PageDown")
    assert path.read_text() == "[entries" and set_lists.stepper.current == "Chorus"


# The stage view


def test_the_stage_view_switches_bypasses_and_takes_no_editing_key(open_editor):
    user = open_editor("rigs/lead")
    user.key("Ctrl+A", "V", "Delete", "B", "Tab", "Ctrl+N")
    assert not user.editor.document.unsaved and user.editor.overlays.stack == [user.editor.stage.view]
    user.click(user.widget("stage switch", "amp"))
    assert user.patch.get("amp.bypass") and user.sees("OFF")


def test_the_stage_view_never_names_a_preset_that_is_not_playing(user, rig):
    (path := rig.with_name("gig.setlist")).write_text(
        '[entries]\nSoft = { patch = "rig", preset = "Soft" }\nOutro = { patch = "rig", preset = "Soft" }\n'
    )
    user.inputs.drop(path)
    set_lists = user.editor.stage.set_lists
    user.wait_for(lambda: set_lists.stepper.is_prepared)
    assert set_lists.describe().name == "Soft"
    user.key("1")
    assert set_lists.describe().name == "Loud"
    user.key("]", "1")
    assert set_lists.describe().name == "Outro"


def test_switches_and_knobs_that_midi_works_are_always_on_stage():
    patch = effect("delay")
    for _ in range(9):
        patch.add("chorus")
    docked = [f"{id}.mix" for id in list(patch.nodes)[3:]]
    patch.midi = {"chorus9.bypass": MidiBinding(1), "chorus8.rate": MidiBinding(2)}
    assert list_switches(patch)[-1] == "chorus9" and list_knobs(patch, docked) == [
        *docked[:7],
        "chorus8.rate",
    ]


def test_a_pedals_page_gives_its_own_description(open_editor):
    patch = patcher.Patch()
    patch.add("subpatch", "pedal", patch="effekt/overdrive")
    user = open_editor(patch)
    user.editor.view.select(["pedal"])
    user.wait()
    assert user.sees("A diode clipper") and not user.sees("Any patch used as a node")
