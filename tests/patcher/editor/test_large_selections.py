"""The work that a selection causes is counted rather than timed; `benchmarks/editor.py` times it."""

import cProfile
import pstats

import pytest

import patcher
from patcher.editor.canvas.gestures import MAX_LIFTED_NODES
from patcher.editor.canvas.scene import Scene
from patcher.editor.model import fragments, wiring


def chain(count):
    patch = patcher.Patch()
    last = patch.add("input", "guitar")
    for number in range(count):
        patch.connect(last, last := patch.add("gain", f"n{number}"))
    patch.connect(last, patch.add("output", "speakers"))
    patch.layout = {id: (160 * (n % 40), 160 * (n // 40)) for n, id in enumerate(patch.nodes)}
    return patch


def count_calls(action):
    profile = cProfile.Profile()
    profile.runcall(action)
    return pstats.Stats(profile).total_calls


@pytest.mark.parametrize(
    "edit",
    [
        lambda patch: wiring.delete(patch, list(patch.nodes)[1:-1]),
        lambda patch: fragments.merge(patch, fragments.extract(patch, list(patch.nodes)), (0, 0)),
        Scene,
    ],
)
def test_the_work_grows_linearly(edit):
    small, large = chain(100), chain(1000)
    assert count_calls(lambda: edit(large)) < 11 * count_calls(lambda: edit(small))


def test_a_scene_that_follows_edits_is_the_one_that_a_fresh_start_gives():
    patch = chain(50)
    scene = Scene(patch)
    for edit in (
        lambda patch: patch.layout.update(n3=(40, 900)),
        lambda patch: patch.connect(patch.add("lfo"), "n7.gain"),
        lambda patch: patch.rename("n9", "a_much_longer_name"),
        lambda patch: wiring.delete(patch, ["n20", "n21"]),
    ):
        patch = patch.copy()
        edit(patch)
        scene.show(patch)
        fresh = Scene(patch)
        assert (scene.cards, scene.rects, scene.cables) == (fresh.cards, fresh.rects, fresh.cables)


def test_a_large_selection_is_dragged_as_outlines_duplicated_deleted_and_restored(open_editor):
    count = 2 * MAX_LIFTED_NODES
    user = open_editor(chain(count))
    before, scene = user.patch, user.editor.scene
    user.key("Ctrl+A")
    start = user.node("n1")
    user.hold(start, (start[0], start[1] + 80 * user.editor.view.camera.zoom))
    assert scene.rects["n1"].corner == before.layout["n1"]
    user.button(False)
    assert user.patch.layout == {id: (x, y + 80) for id, (x, y) in before.layout.items()}
    user.key("Ctrl+D")
    assert len(user.patch.nodes) == 2 * len(before.nodes) and len(user.patch.cables) == 2 * len(before.cables)
    user.key("Ctrl+Z")
    user.editor.view.select(f"n{number}" for number in range(count))
    user.key("Delete")
    assert [cable[:2] for cable in user.patch.cables] == [("guitar.out", "speakers.in")]
    user.key("Ctrl+Z", "Ctrl+Z")
    assert user.patch is before
