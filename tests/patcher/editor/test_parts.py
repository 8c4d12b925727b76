"""Parts built alone, what nodes declare for the editor, and errors on its threads."""

import pytest

import patcher
from nodes import registry
from nodes.meters.meter import Meter
from patcher.editor.app import Editor
from patcher.editor.commands import Commands, UserCommand
from patcher.editor.model.document import Document
from patcher.editor.model.settings import Settings
from patcher.editor.ui.compositor import Plane
from patcher.live.store import PatchStore
from patcher.midi.controller import MidiController
from patcher.model.parts import MidiBinding
from tests.patcher.editor.user import FakeDesktop, User
from tests.support import effect


def fail(*_, **__):
    raise ZeroDivisionError("on purpose")


def test_a_controllers_sweep_is_in_the_document_at_once_and_is_one_undo_step(monkeypatch):
    monkeypatch.setattr("patcher.midi.controller.GESTURE_SECONDS", 1e9)
    patch = effect("svf", "lowpass", cutoff=1000)
    patch.midi["fx.cutoff"] = MidiBinding(11)
    document = Document(PatchStore(patch))
    controller = MidiController(document.store, print)
    with document.edit("Add") as draft:
        draft.add("lfo")
        controller.receive((0xB0, 11, 0))
    assert document.root.get("fx.cutoff") == 20 and "lfo" in document.root.nodes
    for amount in (64, 127):
        controller.receive((0xB0, 11, amount))
    assert document.root.get("fx.cutoff") == 20000
    assert document.undo() == "Turn a controller" and document.patch.get("fx.cutoff") == 20


def test_two_features_cannot_take_one_key():
    commands = Commands()
    commands.add("View", one=UserCommand("One", "T", print))
    with pytest.raises(ValueError, match="two"):
        commands.add("Sound", two=UserCommand("Two", "U T", print))


@pytest.mark.parametrize(("read", "shown"), [(lambda running: [0.01], "-40"), (fail, "on purpose")])
def test_a_users_node_has_a_live_display_and_a_mistake_in_it_is_shown(open_editor, monkeypatch, read, shown):
    class Mine(Meter):
        bars = patcher.LevelDisplay(read)

    registry.names()
    monkeypatch.setitem(registry._added, "mine", Mine)
    user = open_editor(effect("mine"))
    user.play()
    user.wait_for(lambda: user.sees(shown))


def test_the_shipped_displays_draw_the_signal(open_editor):
    patch = effect("scope")
    for type in ("spectrum", "tuner", "meter"):
        patch.connect("guitar", patch.add(type))
    user = open_editor(patch)
    user.play()

    def height(id):
        layer = user.editor.compositor.planes[Plane.LIVE][id, "display"]
        ys = [y for shape in layer.shapes if shape[0] == "polyline" for _, y in shape[1]]
        return max(ys) - min(ys)

    user.wait_for(lambda: height("fx") > 5 and height("spectrum") > 5 and not user.sees("−∞"))
    user.wait_for(lambda: user.sees(" ct"))


def test_a_player_that_cannot_start_says_why_instead_of_starting_for_ever(monkeypatch):
    monkeypatch.setattr("patcher.live.transport.Connection", fail)
    user = User(Editor(effect("gain"), Settings(midi_port=""), FakeDesktop()))
    try:
        user.wait_for(lambda: user.sees("on purpose"))
        assert not user.sees("Starting…")
    finally:
        user.editor.close()


def test_an_error_in_a_job_is_shown(user, monkeypatch):
    monkeypatch.setattr("patcher.analysis.analyze", fail)
    user.key("Ctrl+Shift+E")
    user.wait_for(lambda: "on purpose" in user.said)
    assert user.editor.jobs.running is None


def test_an_error_in_a_plot_is_shown_and_the_next_plot_is_measured(user, monkeypatch):
    with monkeypatch.context() as broken:
        broken.setattr("patcher.editor.model.plot_cache.measure", fail)
        user.click(user.node("fx"))
        user.wait_for(lambda: "on purpose" in user.said)
    user.turn(user.knob("fx.cutoff"), 20)
    user.wait_for(lambda: user.editor.plot_cache.plot("fx", user.editor.meters.plot_subject("fx")))


def test_an_error_in_autosave_is_shown_and_it_goes_on(user, monkeypatch, home):
    with monkeypatch.context() as broken:
        broken.setattr("patcher.editor.model.autosave.write_text", fail)
        user.turn(user.knob("fx.cutoff"), 20)
        user.wait_for(lambda: "on purpose" in user.said)
    user.wait_for(lambda: list(home.glob("autosave/*.json")))


def test_an_error_in_taking_midi_is_shown(user, monkeypatch):
    monkeypatch.setattr("patcher.midi.controller.find_turns", fail)
    user.editor.midi.controller.receive((0xB0, 11, 0))
    user.wait_for(lambda: "on purpose" in user.said)


def test_a_recordings_overrun_is_shown_at_once_and_when_it_ends(user):
    user.key("Ctrl+R")
    recorder = user.editor.player.recorder
    recorder.lost_frames = recorder.rate / 2
    user.wait_for(lambda: "missing 0.5 s" in user.said)
    user.key("Ctrl+R")
    assert user.said.startswith("Recorded") and "missing 0.5 s" in user.said
