"""The dock's knobs, and how a knob that a macro moves is drawn."""

import math

import pytest

import patcher
from nodes import registry
from patcher.editor.model import macro_edits
from patcher.editor.ui import theme
from patcher.editor.ui.compositor import Plane
from tests.support import effect


def list_docked(user):
    areas = [area for _, area in user.editor.compositor.hit_areas() if isinstance(area.key, tuple)]
    return [a.key[1] for a in sorted(areas, key=lambda a: a.rect.x) if a.key[::2] == ("control", "dock")]


def test_the_user_chooses_and_orders_the_docks_knobs_and_the_patch_keeps_them(user):
    assert list_docked(user) == ["fx.cutoff", "fx.resonance", "lfo.rate", "lfo.depth"]
    user.choose(user.knob("lfo.rate"), "Keep in the dock")
    user.click(user.node("fx"))
    user.choose(user.widget("control", "fx.shelf", "inspector"), "Show in the dock")
    user.choose(user.widget("control", "fx.shelf", "dock"), "Move left in the dock")
    assert list_docked(user) == ["fx.shelf", "lfo.rate"]
    user.turn(user.widget("control", "fx.shelf", "dock"), 20)
    assert user.patch.get("fx.shelf") == 2
    user.click(user.node("fx"), times=2)
    user.type("wah")
    assert patcher.loads(user.patch.dumps()).dock == ("wah.shelf", "lfo.rate")
    user.choose(user.widget("control", "lfo.rate", "dock"), "Take out of the dock")
    user.click(user.node("wah"))
    user.key("Delete")
    assert user.patch.dock == () and list_docked(user) == ["lfo.rate", "lfo.depth"]


def test_a_chosen_knob_joins_the_macros_and_so_does_a_new_macro(open_editor):
    user = open_editor("basics/echo")
    macros, id = list_docked(user), next(id for id, each in user.patch.nodes.items() if each.type == "gain")
    user.choose(user.knob(f"{id}.gain"), "Show in the dock")
    user.click(user.widget("new macro"))
    user.type("more")
    assert list_docked(user) == [*macros, f"{id}.gain", "macros.more"]


@pytest.mark.parametrize("size", [(1000, 600), (1280, 720)])
def test_no_caption_is_cut_or_meets_another_for_any_main_knob(open_editor, size):
    patch = patcher.Patch()
    for name, node in registry.all_types().items():
        patch.add(name)
        patch.dock += tuple(f"{name}.{key}" for key, knob in node.params.items() if knob.main)
    user, seen = open_editor(patch), []
    user.editor.layout.size, compositor = size, user.editor.compositor
    user.wait()
    while len(seen) < len(patch.dock):
        edge = 0
        for address in list_docked(user):
            texts = [
                each for each in compositor.planes[Plane.PANELS]["Dock", address].shapes if each[0] == "text"
            ]
            assert address.split(".")[0] in [each[2] for each in texts]
            assert not any("…" in each[2] for each in texts) and min(each[1][0] for each in texts) > edge
            edge = max(each[1][0] + compositor.metrics.width(each[2]) * each[4] for each in texts)
            seen.append(address)
        user.click(user.widget("more macros"))
    assert seen == list(patch.dock)


@pytest.mark.parametrize("where", ["canvas", "dock"])
def test_the_pointer_and_the_number_of_a_macro_driven_knob_agree(open_editor, where):
    patch = effect("pan", pan=-0.5)
    macro_edits.assign(patch, macro_edits.add_macro(patch, "wide"), "fx.pan", 0, 1)
    patch.dock = ("fx.pan",)
    user = open_editor(patch)
    plane, key = (Plane.CARDS, "fx") if where == "canvas" else (Plane.PANELS, ("Dock", "fx.pan"))

    def read():
        """The value that the pointer points at, and the last text."""
        shapes = user.editor.compositor.planes[plane][key].shapes
        (ax, ay), (bx, by) = next(
            each[1] for each in shapes if each[0] == "polyline" and each[2] == theme.TEXT
        )
        number = [each[2] for each in shapes if each[0] == "text"][-1]
        return math.degrees(math.atan2(bx - ax, ay - by)) / 135, float(number)

    assert read() == pytest.approx((0.5, 0.5))
    user.move(user.knob("fx.pan") if where == "canvas" else user.widget("control", "fx.pan", "dock"))
    assert read() == pytest.approx((-0.5, -0.5))


@pytest.mark.parametrize("name", ["rigs/crunch", "stringsauce/rhythm"])
def test_grouping_changes_no_macros_arc(open_editor, name):
    user = open_editor(name)

    def look():
        return {
            key: each.shapes
            for key, each in user.editor.compositor.planes[Plane.PANELS].items()
            if key[0] == "Dock"
        }

    before = look()
    for _ in range(2):
        user.editor.view.select(user.patch.nodes)
        user.key("Ctrl+G")
        assert any(id.startswith("group") for id in user.patch.nodes) and look() == before
