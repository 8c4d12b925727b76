"""Patching with the pointer and the keys."""

import numpy as np
import pytest
import soundfile

import patcher
from patcher.editor.panels.canvas_tools import BUTTONS
from patcher.editor.ui.events import RIGHT
from patcher.model.parts import Cable
from tests.support import RATE, effect, noise, peak_db

BUTTON_KEYS = [("command", name) for name in BUTTONS]


def ends(user):
    return {cable[:2] for cable in user.patch.cables}


def test_zoom_keeps_what_is_under_the_pointer_and_fit_shows_everything(user):
    at, before = user.knob("fx.cutoff"), user.editor.view.camera
    user.scroll(at, 5)
    assert user.editor.view.camera.zoom > 1.5 * before.zoom
    assert user.knob("fx.cutoff") == pytest.approx(at)
    user.drag(at, (at[0] - 50, at[1] + 30), RIGHT)
    assert user.knob("fx.cutoff") == pytest.approx((at[0] - 50, at[1] + 30))
    assert not user.editor.overlays.stack and not user.editor.document.undos
    user.key("Home")
    assert user.editor.view.camera == before


def test_the_minimap_appears_when_the_patch_does_not_fit_and_pans_it(user):
    with pytest.raises(LookupError):
        user.widget("minimap")
    user.scroll(user.node("guitar"), 6)
    user.click(user.widget("minimap"))
    view = user.editor.view
    assert view.camera.to_canvas(view.rect.centre) == pytest.approx(user.editor.scene.bounds().centre)


def test_a_box_selects_and_a_drag_moves_on_the_grid_in_one_step(user):
    (x, y), readings = user.node("guitar"), user.editor.player.readings
    user.drag((x - 60, y - 40), user.node("lfo"))
    assert user.editor.view.selected == {"guitar", "lfo"}
    user.drag((x, y), (x + 21, y + 43))
    moved = user.patch.layout["guitar"]
    assert moved != (0, 0) and moved[0] % 8 == moved[1] % 8 == 0
    assert user.patch.layout["lfo"] == (moved[0], moved[1] + 160)
    assert user.editor.player.wait_until_ready(30)
    assert user.editor.player.readings is readings, "moving a node must not touch the sound"
    user.key("Ctrl+Z")
    assert user.patch.layout["guitar"] == (0, 0)


def test_escape_abandons_a_drag(user):
    before = user.patch
    for start in (user.node("fx"), user.knob("fx.cutoff"), user.inlet("fx.in")):
        user.hold(start, (start[0] + 30, start[1] - 60))
        user.key("Escape")
        user.button(False)
    assert user.patch == before and user.editor.scene.rects["fx"].corner == (280, 0)
    assert not user.editor.document.undos and not user.editor.document.redos


@pytest.mark.parametrize(
    ("words", "type"), [("echo", "delay"), ("verb", "reverb"), ("compresor", "compressor")]
)
def test_the_search_knows_synonyms_and_slips(user, words, type):
    user.click(user.canvas(0.6, 0.85), times=2)
    user.type(words)
    assert user.patch.nodes[user.editor.view.only].type == type


def test_a_cable_dropped_on_nothing_offers_what_fits_and_connects_it(user):
    user.drag(user.outlet("fx.highpass"), user.canvas(0.7, 0.85))
    assert "midi_in" not in [entry.name for entry in user.editor.overlays.stack[-1].found]
    user.type("fuzz")
    assert user.editor.scene.cards[user.editor.view.only].family == "drive"
    assert ("fx.highpass", f"{user.editor.view.only}.in") in ends(user)


def test_a_port_that_does_not_fit_says_why(user):
    user.hold(user.outlet("guitar.out"), user.inlet("lfo.reset"))
    assert user.sees("Audio cannot drive a gate")
    user.button(False)
    assert len(user.patch.cables) == 2 and "envelope_follower" in user.said


def test_a_node_dropped_on_a_cable_goes_in_and_deleting_it_heals_the_chain(user):
    before = ends(user)
    user.click(user.widget("tab", "Nodes"))
    user.drag(user.widget("node", "bitcrusher"), user.cable("guitar.out", "fx.in"))
    assert ends(user) - before == {("guitar.out", "bitcrusher.in"), ("bitcrusher.out", "fx.in")}
    assert not user.editor.scene.rects["bitcrusher"].meets(user.editor.scene.rects["fx"])
    user.key("Delete")
    assert ends(user) == before


def test_a_cables_end_is_repatched_or_pulled_out(user):
    user.drag(user.cable("fx.lowpass", "speakers.in", 0.2), user.outlet("fx.notch"))
    assert ends(user) == {("guitar.out", "fx.in"), ("fx.notch", "speakers.in")}
    user.drag(user.inlet("speakers.in"), user.canvas(0.8, 0.8))
    assert ends(user) == {("guitar.out", "fx.in")}


def test_a_cable_on_a_knob_modulates_it_and_the_knob_shows_it(user):
    user.drag(user.outlet("lfo.out"), user.knob("fx.cutoff"))
    user.turn(user.knob("fx.cutoff"), -20, alt=True)
    assert Cable("lfo.out", "fx.cutoff", 0.16) in user.patch.cables
    assert user.patch.get("fx.cutoff") == 1000
    user.play()
    knob = user.editor.scene.option("fx.cutoff")
    user.wait_for(lambda: user.editor.meters.sounding("fx.cutoff", knob) > 1500)


def test_a_cable_reaches_a_knob_that_only_the_inspector_shows(user):
    user.click(user.node("fx"))
    user.drag(user.outlet("lfo.out"), user.widget("control", "fx.shelf", "inspector"))
    assert ("lfo.out", "fx.shelf") in ends(user) and "shelf" in user.editor.scene.cards["fx"].controls


def test_knobs_turn_finely_with_shift_and_reset_on_a_double_click(user):
    knob, at = user.editor.scene.option("fx.cutoff"), user.knob("fx.cutoff")
    start = knob.position(1000)
    user.turn(at, 40)
    assert knob.position(user.patch.get("fx.cutoff")) == pytest.approx(start + 0.2, abs=0.002)
    user.turn(at, -40, shift=True)
    assert knob.position(user.patch.get("fx.cutoff")) == pytest.approx(start + 0.18, abs=0.002)
    assert len(user.editor.document.undos) == 2
    assert user.editor.player.store.patch.get("fx.cutoff") == user.patch.get("fx.cutoff")
    user.click(at, times=2)
    assert user.patch.get("fx.cutoff") == knob.default


@pytest.mark.parametrize(
    ("address", "typed", "value"), [("fx.cutoff", "1.2k", 1200), ("fx.resonance", "0,25", 0.25)]
)
def test_a_value_is_typed_with_its_unit(user, address, typed, value):
    user.click(user.value(address))
    user.type(typed)
    assert user.patch.get(address) == value


def test_a_bad_value_is_explained_and_keys_do_nothing_while_typing(user):
    user.click(user.node("fx"))
    user.click(user.value("fx.cutoff"))
    user.key("B", "Space", "Backspace")
    user.type("loud")
    assert "takes a number" in user.said
    assert not user.editor.document.undos and not user.editor.player.playing


def test_copied_nodes_are_patch_text_and_paste_with_their_cables(user):
    user.key("Ctrl+V")
    assert "clipboard holds no patch" in user.said
    user.key("Ctrl+A", "Ctrl+C")
    assert patcher.loads(user.editor.host.read_clipboard()).nodes == user.patch.nodes
    user.key("Ctrl+V")
    assert user.patch.get("fx2.cutoff") == 1000 and ("guitar2.out", "fx2.in") in ends(user)
    user.key("Ctrl+D")
    rects = list(user.editor.scene.rects.values())
    assert len(rects) == 12 and sum(a.meets(b) for a in rects for b in rects) == 12


def test_rename_bypass_frame_and_note(user):
    user.click(user.node("fx"), times=2)
    user.type("wah")
    user.key("B", "Ctrl+J")
    user.type("Tone")
    user.move(user.canvas(0.6, 0.8))
    user.key("N")
    user.type("Sweep it", then="Ctrl+Enter")
    again = patcher.loads(user.patch.dumps())
    assert again.nodes["wah"].bypass and ("guitar.out", "wah.in") in ends(user)
    assert list(again.frames.values()) == [("Tone", ("wah",))]
    assert [note.text for note in again.notes.values()] == ["Sweep it"]


def test_grouping_opening_and_ungrouping_keep_the_sound(open_editor):
    user, dry = open_editor("stringsauce/rhythm"), noise(0.2)
    before, nodes = user.patch.render(dry, RATE, tail=0), set(user.patch.nodes)
    for id in ("eq", "detector", "compressor"):
        user.click(user.node(id), shift=True)
    user.key("Ctrl+G")
    assert "eq" not in user.patch.nodes
    assert peak_db(user.patch.render(dry, RATE, tail=0) - before) < -80
    user.click(user.node("group"), times=2)
    assert "eq" in user.editor.scene.rects
    user.click(user.widget("crumb", 0))
    user.click(user.node("group"))
    user.key("Ctrl+Shift+G")
    assert set(user.patch.nodes) == nodes
    assert peak_db(user.patch.render(dry, RATE, tail=0) - before) < -80


def test_an_edit_inside_a_shipped_subpatch_embeds_it(open_editor):
    user = open_editor("stringsauce/modes")
    user.click(user.node("lead"), times=2)
    user.turn(user.knob("input_gain.gain"), 20)
    assert user.patch.nodes["lead"].settings["patch"].get("input_gain.gain") > 0
    assert patcher.load("stringsauce/lead").get("input_gain.gain") == 0


def test_a_hovered_cable_is_probed_and_one_key_listens_to_it(user):
    user.play()
    user.move(user.cable("guitar.out", "fx.in"))
    user.wait_for(lambda: np.any(user.editor.meters.history("<probe>", 256)))
    assert user.sees("guitar.out")
    user.key("C")
    assert user.editor.player.monitor.listen == "guitar.out"
    user.click(user.node("guitar"))
    user.key("Delete")
    assert user.editor.player.monitor.listen is None


def test_faults_and_loops_are_shown_where_they_are(open_editor):
    patch = effect("convolver", file="gone.wav")
    patch.add("gain", "again", gain=-12)
    patch.connect("guitar", "again")
    patch.connect("again", "again")
    patch.connect("again", "speakers")
    user = open_editor(patcher.loads(patch.dumps() + '\n[nodes.odd]\ntype = "flanjer"\n'))
    user.play()
    user.wait_for(lambda: user.editor.meters.faults.keys() == {"fx", "odd"})
    assert "gone.wav" in user.editor.meters.faults["fx"] and user.sees("no node type")
    assert user.editor.meters.loop_ends == {("again.out", "again.in")} and user.sees("1 sample")


def test_the_nodes_shares_of_the_cpu_add_up(user):
    user.play()
    user.key("Ctrl+U")
    shares = user.wait_for(lambda: user.editor.meters.cpu.get("fx") and user.editor.meters.cpu)
    assert sum(shares.values()) == pytest.approx(1)


def test_the_tuner_names_the_note(open_editor):
    patch = effect("oscillator", frequency=110)
    patch.connect("fx", patch.add("tuner"))
    user = open_editor(patch)
    user.play()
    user.wait_for(lambda: user.sees("A2"))


def test_the_buttons_keep_off_the_cards_when_a_take_leaves_too_little_height(open_editor, tmp_path):
    user = open_editor("stringsauce/rhythm")
    soundfile.write(tmp_path / "take.wav", noise(0.2), RATE)
    user.inputs.drop(tmp_path / "take.wav")
    user.wait_for(lambda: user.sees("48 kHz") and user.sees("0:00"))
    user.wait()
    editor = user.editor
    buttons = [area.rect for _, area in editor.compositor.hit_areas() if area.key in BUTTON_KEYS]
    assert len(buttons) == len(BUTTONS)
    assert not any(editor.scene.nodes_in(editor.view.camera.seen(rect)) for rect in buttons)
