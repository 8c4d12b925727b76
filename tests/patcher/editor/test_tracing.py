"""Every cable can be followed by eye, and every word read."""

import itertools

import numpy as np
import pytest
import soundfile

import patcher
from patcher.editor.canvas.camera import DETAIL_ZOOM
from patcher.editor.canvas.scene import Scene
from patcher.editor.ui import theme
from patcher.editor.ui.compositor import Plane
from patcher.files.library import shipped_names
from tests.support import RATE, effect, tone

STEP, NEAR, LONGEST_CROSSING = 2, 5, 16
"""In points of the canvas. Two lines that cross at 40 degrees or more are near for less than that."""
TOOLS = ("CanvasTools", "buttons"), ("CanvasTools", "map")


def sample(line):
    """Points at even steps along a line, as complex numbers."""
    points = np.array(line) @ (1, 1j)
    lengths = np.append(0, np.cumsum(abs(np.diff(points))))
    return np.interp(np.arange(0, lengths[-1], STEP), lengths, points)


def list_shared_stretches(scene):
    lines = {ends: sample(each.line) for ends, each in scene.cables.items() if not each.is_bundle}
    found = []
    for one, other in itertools.combinations(lines, 2):
        if (
            one[0] != other[0]
            and one[1] != other[1]
            and scene.cables[one].bounds.meets(scene.cables[other].bounds)
        ):
            is_near = (abs(lines[one][:, None] - lines[other]) < NEAR).any(axis=1)
            runs = [len(list(run)) * STEP for near, run in itertools.groupby(is_near) if near]
            if max(runs, default=0) > LONGEST_CROSSING:
                found.append((one, other, max(runs)))
    return found


def list_scenes(patch):
    """The patch as it opens, and each subpatch in it."""
    yield Scene(patch)
    for entry in patch.nodes.values():
        if entry.type == "subpatch":
            yield from list_scenes(patch.inner_patch(entry))


@pytest.mark.parametrize("name", shipped_names())
def test_cables_share_a_stretch_only_if_they_share_a_port(name):
    for scene in list_scenes(patcher.load(name)):
        assert list_shared_stretches(scene) == []


def test_six_cables_that_run_back_between_two_lines_each_have_a_track():
    patch = patcher.Patch()
    for index in range(6):
        patch.connect(patch.add("lfo", f"from{index}"), f"{patch.add('gain', f'to{index}')}.gain")
        patch.layout |= {f"from{index}": (900 + 180 * index, 0), f"to{index}": (150 * index, 240)}
    assert list_shared_stretches(Scene(patch)) == []


def test_a_patch_too_large_to_read_whole_opens_at_its_corner_and_home_fits_it(open_editor):
    patch = effect("gain")
    patch.layout = {"guitar": (0, 0), "fx": (300, 0), "speakers": (3000, 2000)}
    user = open_editor(patch)
    view, scene = user.editor.view, user.editor.scene
    assert view.shows(scene.rects["guitar"]) and user.sees("gain") and user.widget("minimap")
    user.key("Home")
    assert view.shows(scene.bounds())


def list_covered(user):
    """The cards and notes that lie under the canvas's buttons or the minimap."""
    view, scene = user.editor.view, user.editor.scene
    tools = [area.rect for layer, area in user.editor.compositor.hit_areas() if layer in TOOLS]
    assert tools
    things = {**scene.rects, **scene.notes}
    return [
        name for name, rect in things.items() if any(view.camera.seen(each).meets(rect) for each in tools)
    ]


@pytest.mark.parametrize("name", shipped_names())
def test_a_shipped_patch_stays_whole_and_uncovered_even_under_three_tracks(open_editor, name, tmp_path):
    user = open_editor(name)
    editor = user.editor
    assert not list_covered(user)
    for path in (paths := [tmp_path / f"{track}.wav" for track in range(3)]):
        soundfile.write(path, tone(220, 0.1), RATE)
    if any(entry.type == "input" for entry in user.patch.nodes.values()):
        user.inputs.drop(*paths)
        user.wait()
        assert editor.layout.source_height > 100
    assert editor.view.shows(editor.scene.bounds()) and not list_covered(user)
    assert editor.view.camera.zoom >= DETAIL_ZOOM


def test_a_patch_that_overflows_both_ways_opens_clear_of_the_minimap_and_the_buttons(open_editor):
    patch = patcher.Patch()
    patch.layout = {patch.add("gain"): (160 * (n % 12), 140 * (n // 12)) for n in range(120)}
    user = open_editor(patch)
    assert user.widget("minimap") and not list_covered(user)


def test_a_dimmed_port_is_as_dim_outside_its_card_as_inside(user):
    user.move(user.node("guitar"))
    user.wait(0.3)
    planes = user.editor.compositor.planes
    *_, bright = (each for each in planes[Plane.CARDS]["speakers"].shapes if each[0] == "circle")
    dim = planes[Plane.MARKS]["dimmed", "speakers"].shapes[-1]
    assert dim[:3] == bright[:3] and dim[3] == theme.mix_colours(theme.CANVAS, bright[3], 0.5)


def list_bright(user):
    """The cables that are drawn opaque, and the nodes that nothing covers."""
    user.wait(0.3)
    planes, scene = user.editor.compositor.planes, user.editor.scene
    drawn = planes[Plane.CABLES]
    cables = {ends for ends in scene.cables if ends in drawn and drawn[ends].shapes[-1][2][3:] == (255,)}
    return cables, {id for id in scene.rects if ("dimmed", id) not in planes[Plane.MARKS]}


@pytest.mark.parametrize("name", shipped_names())
def test_a_shipped_patch_opens_with_text_of_10_pixels_and_pointing_at_a_node_dims_the_rest(open_editor, name):
    user = open_editor(name)
    planes = user.editor.compositor.planes[: Plane.PANELS]
    texts = [
        shape for plane in planes for layer in plane.values() for shape in layer.shapes if shape[0] == "text"
    ]
    assert len(texts) > 10 and [shape[2] for shape in texts if shape[4] < 10] == []
    cables = {cable[:2] for cable in user.patch.cables}
    assert list_bright(user)[0] == cables
    for id in {end.split(".")[0] for ends in cables for end in ends}:
        user.move(user.node(id))
        assert list_bright(user)[0] == {ends for ends in cables if any(e.startswith(f"{id}.") for e in ends)}


def test_pointing_at_a_cable_or_a_port_dims_the_rest_until_the_pointer_leaves(user):
    first = ("guitar.out", "fx.in")
    for place in (user.cable(*first), user.inlet("fx.in")):
        user.move(place)
        assert list_bright(user) == ({first}, {"guitar", "fx"})
    user.move(user.canvas(0.7, 0.9))
    assert list_bright(user) == ({first, ("fx.lowpass", "speakers.in")}, set(user.patch.nodes))


@pytest.mark.parametrize("name", ["stringsauce/rhythm", "synth/sequence", "basics/echo"])
def test_new_nodes_land_in_view_and_cover_nothing(open_editor, name):
    user = open_editor(name)
    scene, view = user.editor.scene, user.editor.view
    for across, down in ((0.5, 0.5), (0.99, 0.99), (0.01, 0.01), (0.5, 0.9), (0.5, 0.5)):
        user.move(user.canvas(across, down))
        user.key("Tab")
        user.type("adsr")
        rect = scene.rects[view.only]
        assert view.shows(rect) and sum(map(rect.meets, scene.rects.values())) == 1


def test_a_card_that_grows_with_a_cable_pushes_its_neighbours_aside(open_editor):
    patch = effect("oscillator")
    for type in ("adsr", "gain"):
        patch.add(type)
    patch.layout = {
        "guitar": (0, 0),
        "fx": (304, 0),
        "gain": (464, 0),
        "speakers": (600, 0),
        "adsr": (200, 152),
    }
    user = open_editor(patch)
    user.drag(user.outlet("adsr.out"), user.knob("fx.level"))
    rects = user.editor.scene.rects
    assert not any(one.inset(-8).meets(other) for one, other in itertools.combinations(rects.values(), 2))
    assert [rects[id].corner for id in ("guitar", "fx")] == [(0, 0), (304, 0)]


@pytest.mark.parametrize("seed", range(8))
def test_a_route_joins_its_ports_however_the_cards_lie(seed):
    patch, random = patcher.load("basics/string-from-parts"), np.random.default_rng(seed)
    patch.layout = {id: tuple(random.integers(0, 4**seed, 2).tolist()) for id in patch.nodes}
    scene = Scene(patch)
    for ends in (cable[:2] for cable in patch.cables):
        line = scene.cables[ends].line
        assert np.isfinite(line).all()
        assert [line[0], line[-1]] == [scene.jack(ends[0], True).at, scene.jack(ends[1], False).at]


def test_a_new_node_takes_a_gap_in_view_before_the_view_is_moved(open_editor):
    user = open_editor(effect("gain"))
    camera = user.editor.view.camera
    user.click(user.canvas(0.99, 0.98), times=2)
    user.type("sequencer")
    assert user.editor.view.camera == camera and user.editor.view.shows(user.editor.scene.rects["sequencer"])
