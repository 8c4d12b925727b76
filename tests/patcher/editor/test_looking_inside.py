"""Probes, scopes, sources and messages, with no window."""

import numpy as np
import pytest

import patcher
from nodes import registry
from patcher.editor.model.messages import MAX_SHOWN, Notice
from patcher.editor.ui import plots
from patcher.editor.ui.axes import HOLD_LOOKS, AutoRange
from patcher.editor.ui.compositor import Plane
from patcher.user_nodes import discovery

TONE = "tone.out", "fx.in"


@pytest.fixture(autouse=True)
def no_user_nodes(monkeypatch):
    for module, table in ((discovery, "faults"), (discovery, "loaded_versions"), (registry, "_added")):
        monkeypatch.setattr(module, table, {})


@pytest.fixture
def student(open_editor):
    """At a 1 kHz sine of 0.3, then 20 dB of attenuation, then a scope."""
    patch = patcher.Patch()
    patch.add("oscillator", "tone", wave="sine", frequency=1000, level=0, amplitude=0.3)
    patch.connect("tone", patch.add("gain", "fx", gain=-20))
    patch.connect("fx", patch.add("scope"))
    patch.connect("scope", patch.add("output"))
    patch.layout = {"tone": (0, 400), "fx": (360, 400), "scope": (600, 400), "output": (900, 400)}
    return open_editor(patch)


def peak_of(pin):
    return float(np.abs(pin.read_waveform()[0]).max())


def test_a_pinned_probe_follows_its_signal_on_labelled_axes_until_it_is_frozen(student):
    student.play()
    student.move(student.cable("fx.out", "scope.in"))
    student.key("I")
    student.move(student.canvas(0.5, 0.95))
    (pin,) = student.editor.probe.pins
    student.wait_for(lambda: peak_of(pin) == pytest.approx(0.03, rel=0.01) and student.sees("−30 dB"))
    assert pin.read_waveform()[1] == (-0.05, 0.05)
    assert all(map(student.sees, ("−0.05", "20 ms", "0 dB", "−60", "100 Hz", "10k")))
    heights = pin.read_spectrum()
    assert plots.hz_at(heights.argmax() / (len(heights) - 1)) == pytest.approx(1000, rel=0.07)

    student.click(student.widget("freeze", "fx.out"))
    student.move(student.cable("fx.out", "scope.in"))
    student.key("I")
    student.editor.document.turn("Turn", {"fx.gain": 0})
    frozen, running = student.editor.probe.pins
    student.wait_for(lambda: peak_of(running) == pytest.approx(0.3, rel=0.01))
    student.key("Space")
    student.scroll(student.editor.compositor.planes[Plane.PANELS][frozen].hit_areas[0].rect.centre, 1)
    assert peak_of(frozen) == pytest.approx(0.03, rel=0.01) and student.sees("10 ms")


def test_pins_are_few_can_be_moved_and_go_with_their_node_unless_frozen(student):
    probe = student.editor.probe
    student.key("I")
    assert "oint at a cable" in student.said
    for ends in (TONE, ("fx.out", "scope.in"), ("scope.out", "output.in")):
        student.click(student.cable(*ends))
        student.key("I")
    assert len({pin.place for pin in probe.pins}) == 3
    before = student.widget("probe", "fx.out")
    assert student.node("fx")[1] > 2 * before[1] - student.editor.view.rect.y
    student.drag(before, (before[0], before[1] + 30))
    assert student.widget("probe", "fx.out") == pytest.approx((before[0], before[1] + 30), abs=1)
    student.click(student.widget("freeze", "tone.out"))
    student.editor.view.pick(student.editor.view.picked._replace(name=TONE))
    student.key("I")
    assert "Close one first" in student.said
    student.key("Ctrl+A", "Delete")
    assert [pin.address for pin in probe.pins] == ["tone.out"]
    student.click(student.widget("unpin", "tone.out"))
    assert not probe.pins and not student.editor.player.monitor.pins


def test_the_first_pin_takes_its_room_from_the_inspector_until_it_is_dragged_out(open_editor):
    user = open_editor("stringsauce/rhythm")
    view, layout, camera = user.editor.view, user.editor.layout, user.editor.view.camera
    user.move(user.cable("eq.out", "detector.in"))
    user.key("I")
    docked, inspector = user.widget("probe", "eq.out"), layout.regions.inspector
    assert view.camera == camera and docked == layout.regions.probe.centre
    assert not inspector.meets(layout.regions.probe)
    user.drag(docked, user.canvas(0.5, 0.6))
    assert (
        view.rect.holds(user.widget("probe", "eq.out")) and layout.regions.inspector.height > inspector.height
    )


def test_a_docked_pin_moves_to_the_canvas_when_the_side_panels_go(student):
    student.move(student.cable(*TONE))
    student.key("I", "Ctrl+B")
    assert student.editor.view.rect.holds(student.widget("probe", "tone.out"))


def test_source_is_set_in_columns(student):
    student.choose(student.node("fx"), "Open source")
    (view,) = student.editor.overlays.stack
    rows = {}
    for kind, at, text, *_ in student.editor.compositor.planes[Plane.OVERLAY][view].shapes:
        if kind == "code":
            rows[at] = rows.get(at, "").ljust(len(text) - len(text.lstrip())) + text.lstrip()
    lines = ["".join(text for text, _ in runs) for runs in view.lines if runs]
    assert len(rows) > 10 and [row.split() for row in rows.values()] == [
        line.split() for line in lines[: len(rows)]
    ]
    assert all(len(row) == len(line) for row, line in zip(rows.values(), lines, strict=False))


def test_a_scope_fits_its_signal_unless_its_gain_is_set(student):
    student.play()
    student.wait_for(lambda: student.sees("−0.05") and student.sees("20 ms"))
    student.editor.document.turn("Turn", {"fx.gain": 20})
    student.wait_for(lambda: student.sees("−5 "))
    student.editor.document.turn("Turn", {"scope.gain": 20})
    student.wait_for(lambda: student.sees("−0.1 "))


def test_a_range_grows_at_once_and_shrinks_after_a_while():
    fitted, wave = AutoRange(), np.array([-1.0, 1.0])
    assert [fitted.fit(peak * wave)[1] for peak in (0.011, 0.3, 1.0000001, 0.01, 0)] == [0.02, 0.5, 1, 1, 1]
    assert [fitted.fit(np.array([0.1, np.nan])) for _ in range(HOLD_LOOKS)][-2:] == [(-1, 1), (0, 0.1)]
    assert fitted.fit(0.01 * wave) == (-0.1, 0.1)


def test_a_long_waveform_keeps_a_single_spike():
    samples = np.zeros(9000)
    samples[4321] = -0.7
    assert plots.decimate(samples).min() == -0.7


def test_a_new_node_lands_on_the_selected_cable_and_opens_in_the_text_editor(student, home):
    student.click(student.cable(*TONE))
    student.key("Ctrl+Shift+N")
    student.type("gain")
    assert student.sees("already a node type")
    student.type("Ring Mod")
    assert student.editor.host.edited == [home / "nodes" / "ring_mod.py"]
    assert {("tone.out", "ring_mod.in"), ("ring_mod.out", "fx.in")} <= {
        each[:2] for each in student.patch.cables
    }


def test_a_shipped_source_is_only_read_and_ones_own_shows_its_mistake(student, home):
    student.choose(student.node("fx"), "Open source")
    assert student.sees("routing/gain.py") and not student.editor.host.edited
    student.answer("Copy as my own node…")
    student.key("Enter")
    path = home / "nodes" / "my_gain.py"
    assert student.patch.nodes["fx"][:2] == ("my_gain", {"gain": -20}) and student.editor.host.edited == [
        path
    ]
    path.write_text(path.read_text() + "\n" * 80 + "oops(\n")
    student.wait_for(lambda: student.sees("SyntaxError"))
    student.key("Ctrl+I")
    assert student.sees("oops(")
    student.key("Enter", "Ctrl+Z")
    assert student.editor.host.edited == [path, path] and student.patch.nodes["fx"].type == "gain"


def test_an_error_is_not_replaced_and_each_has_its_turn(user):
    messages = user.editor.messages
    user.wait()
    messages.dismiss()
    errors = [f"Error {letter}." for letter in "ABCD"]
    for text in (*errors, errors[-1]):
        messages.say(text, is_fault=True)
    messages.say("Undid one.")
    messages.say("Undid two.")
    assert [each.text for each in messages.current] == [*errors[:MAX_SHOWN], "Undid two."]
    messages.make_way()
    messages.post(Notice("Rendered.", button="Show", action=print))
    seen = []
    while messages.current:
        user.wait(0.5)
        seen += [each.text for each in messages.current]
    assert all(seen.count(text) >= 5 for text in (*errors, "Rendered.")) and "Undid two." not in seen


@pytest.mark.parametrize(
    "text",
    [
        "",
        "Dear all, the nodes are = fine.",
        "https://example.org/?a=1",
        "x = [",
        "name = 3",
        "nodes.\n[a]",
        "\0",
    ],
)
def test_pasting_plain_text_shows_no_parser_error(user, text):
    user.editor.host.write_clipboard(text)
    user.key("Ctrl+V")
    assert user.said == "The clipboard holds no patch. Copy some nodes first."


def test_pasting_patch_text_with_a_mistake_says_where(user):
    user.editor.host.write_clipboard('format = 1\n[nodes.a]\ntype = "gain\n')
    user.key("Ctrl+V")
    assert "line 3" in user.said
