import pytest

import patcher
from patcher.editor.canvas.cable_paths import along
from patcher.editor.canvas.camera import DETAIL_ZOOM
from patcher.editor.canvas.scene import Scene
from patcher.files.library import shipped_names
from patcher.model.parts import Note
from scripts.tidiness import untidy
from tests.support import effect


@pytest.mark.parametrize("name", shipped_names())
def test_every_shipped_patch_opens_tidy(name):
    patch = patcher.load(name)
    assert untidy(patch) == []
    scene = Scene(patch)
    for ends, cable_view in scene.cables.items():
        points = [] if cable_view.is_bundle else [along(cable_view.line, step / 200) for step in range(201)]
        hiding = [id for id, rect in scene.rects.items() if any(map(rect.inset(6).holds, points))]
        assert not hiding, f"{ends} runs behind {hiding}"


@pytest.mark.parametrize("name", shipped_names())
def test_every_shipped_patch_opens_whole_with_its_knobs_showing(open_editor, name):
    editor = open_editor(name).editor
    assert editor.view.shows(editor.scene.bounds()) and editor.view.camera.zoom >= DETAIL_ZOOM


def test_each_flaw_is_named():
    patch = effect("gain")
    patch.layout = {"guitar": (400, 0), "fx": (0, 0), "speakers": (40, 8)}
    assert set(untidy(patch)) >= {
        "fx is in no frame",
        "no note says what to try",
        "fx overlaps speakers",
        "the cable from guitar to fx runs backwards",
    }


def test_nodes_without_a_place_are_laid_out_clear_of_those_with_one():
    patch = effect("gain")
    patch.layout, patch.notes = {"fx": (0, 0)}, {"try": Note("Turn it up.")}
    assert not [flaw for flaw in untidy(patch) if "overlaps" in flaw]
    assert Scene(patch).rects["fx"].corner == (0, 0)
