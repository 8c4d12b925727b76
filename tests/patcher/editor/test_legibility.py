"""No text is cut short, covered or drawn over, at the smallest size of the window or at its default."""

import numpy as np
import pytest

import patcher
from engine.api.node import Picture
from nodes import registry
from patcher.editor.model.openings import open_patch
from patcher.editor.model.settings import MIN_SIZE, Settings
from patcher.editor.overlays.search_list import ROWS
from patcher.editor.playback.meters import Meters
from patcher.editor.ui import plots, theme
from patcher.editor.ui.compositor import Plane
from patcher.editor.ui.events import RIGHT
from patcher.editor.ui.geometry import Rect
from patcher.files.library import shipped_names
from patcher.live.monitor import LIVE_INPUT
from tests.patcher.editor.legibility import RealMetrics, find_flaws

SIZES = MIN_SIZE, (Settings().width, Settings().height)
NOT_RUN = ("quit", "record", "play")


class Reader:
    """Looks at a screen in both sizes, and keeps what is wrong."""

    def __init__(self, user):
        self.user, self.editor, self.flaws = user, user.editor, {}
        self.editor.compositor.metrics = RealMetrics()
        self.editor.compositor.begin()
        # Nothing need be heard, and preparing each patch would take most of the time.
        self.editor.player._loader.worker.wake = lambda: None

    def look(self, screen):
        for size in SIZES:
            self.editor.layout.size = size
            self.user.wait()
            for flaw in find_flaws(self.editor):
                self.flaws.setdefault(flaw, f"{screen} at {size[0]}×{size[1]}")

    def check(self):
        if self.flaws:
            pytest.fail("\n".join(f"{screen}: {flaw}" for flaw, screen in self.flaws.items()))


@pytest.fixture(autouse=True)
def loud(monkeypatch):
    """Every tap hears noise and a low note at full scale, so that traces go wherever they can."""
    frames = np.arange(1 << 15)
    sound = 0.3 * np.random.default_rng(0).uniform(-1, 1, len(frames)) + 0.7 * np.sin(frames / 60)
    monkeypatch.setattr(Meters, "mono", lambda self, tap, count: sound[-count:])


def test_each_kind_of_flaw_is_found(user):
    def paint(p):
        p.rect(Rect(0, 0, 2000, 2000), theme.PANEL)
        for y, text in ((20, "one"), (24, "other"), (60, "fine"), (100, "covered"), (140, "traced")):
            p.text((10, y), text)
        p.rect(Rect(30, 90, 100, 20), theme.WELL)
        plots.trace(p, Rect(0, 130, 100, 20), np.full(50, 0.5), theme.GOOD)
        p.text((10, 180), "much too long", most=40)
        p.text((SIZES[1][0] - 10, 180), "outside")

    Reader(user)
    user.editor.compositor.layer(Plane.TIPS, "test", None, paint)
    assert find_flaws(user.editor, [Plane.TIPS]) == [
        "'covered' is partly covered",
        "'much too long' is cut to 'muc…'",
        "'one' overlaps 'other'",
        "'outside' runs over the edge",
        "a trace runs over 'traced'",
    ]


def test_the_panels_around_every_shipped_patch(user):
    reader = Reader(user)
    for name in shipped_names():
        user.editor.document.load(open_patch(name))
        reader.look(name)
    reader.check()


def test_every_nodes_page_and_every_kind_of_plot(user, monkeypatch):
    reader, editor, unseen = Reader(user), user.editor, set(Picture)
    measure = editor.plot_cache.plot
    for id in filter(registry.built_in, registry.names()):
        patch = patcher.Patch()
        patch.add(id, id, **({"patch": "effekt/wah"} if id == "subpatch" else {}))
        editor.document.load(patch)
        picture, subject = registry.find(id).picture, editor.meters.plot_subject(id)
        is_new = picture in unseen and not any(
            each.kind == "file" for each in registry.find(id).options.values()
        )
        monkeypatch.setattr(editor.plot_cache, "plot", measure if is_new else lambda *_: None)
        editor.view.select([id])
        if is_new:
            user.wait_for(lambda: measure(id, subject))  # noqa: B023
            unseen.remove(picture)
        reader.look(id)
        user.scroll(editor.layout.regions.inspector.at(0.02, 0.05), -8)
        reader.look(f"{id}, scrolled")
    assert not unseen
    reader.check()


def test_whatever_a_command_opens(user):
    reader, editor, patch = Reader(user), user.editor, open_patch("stringsauce/rhythm")
    for name, command in editor.commands._named.items():
        if name not in NOT_RUN:
            editor.document.load(patch)
            editor.view.select(["input_gain"])
            with editor.messages.reporting_errors():
                command.run()
            reader.look(name)
            if editor.commands.find(command.keys) and command.is_on():
                command.run()
            editor.overlays.close_all()
            editor.messages.dismiss()
    reader.check()


def test_the_stage_view_of_the_fullest_patches_and_the_set_list(user):
    reader, editor = Reader(user), user.editor
    editor.playback.choose(LIVE_INPUT)
    reader.look("the live input")
    user.key("V")
    for name in (names := ("rigs/lead", "stringsauce/rhythm", "tonelab/five-lanes", "synth/subtractive")):
        editor.document.load(open_patch(name))
        user.key("Ctrl+L", "Ctrl+Shift+L", "Escape")
        reader.look(f"{name} on stage")
    user.key("Ctrl+L")
    assert len(editor.stage.set_lists.set_list.entries) == len(names)
    reader.look("the set list")
    user.click(user.widget("add another"))
    reader.look("the search for an entry")
    reader.check()


def test_menus_probes_and_messages(user):
    reader, editor = Reader(user), user.editor
    places = {
        "node": lambda: user.node("fx"),
        "knob": lambda: user.knob("fx.cutoff"),
        "cable": lambda: user.cable("guitar.out", "fx.in"),
        "canvas": lambda: user.canvas(0.9, 0.1),
    }
    for name, place in places.items():
        user.click(place(), RIGHT)
        assert editor.overlays.stack
        reader.look(f"the menu of a {name}")
        user.key("Escape")
    for key in ("menu", "source"):
        user.click(user.widget(key))
        reader.look(key)
        user.key("Escape")
    user.key("Tab")
    palette = editor.overlays.stack[-1]
    for _ in range(0, len(palette.found), ROWS):
        reader.look("the node search")
        user.scroll(user.widget("palette"), -ROWS)
    user.key("Escape")
    user.drag(user.outlet("lfo.out"), user.knob("fx.cutoff"))
    for ends in (("guitar.out", "fx.in"), ("lfo.out", "fx.cutoff")):
        user.move(user.cable(*ends))
        user.wait(1)
        assert editor.probe.pointed and not find_flaws(editor)
        user.key("I")
        reader.look(f"a pin on {ends[0]}")
    for number in range(4):
        editor.messages.say(f"Mistake {number}. " + "It has a long explanation. " * 6, is_fault=True)
    reader.look("messages")
    reader.check()


def test_a_choice_on_a_card_drops_its_name_rather_than_cut_its_number(user):
    Reader(user)
    user.editor.document.load(open_patch("synth/sequence"))
    user.wait()
    shapes = user.editor.compositor.planes[Plane.CARDS]["clock"].shapes
    assert [shape[2] for shape in shapes if shape[0] == "text" and "1/" in shape[2]] == ["1/16"]
