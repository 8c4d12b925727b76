"""Drawing a sequencer's notes."""

import pytest

from patcher.editor.model.step_pattern import read_pattern
from patcher.editor.ui import theme
from patcher.editor.ui.compositor import Plane
from tests.support import effect

E2, G2, B2 = 40, 43, 47


@pytest.fixture
def user(open_editor):
    patch = effect("oscillator")
    patch.add("sequencer", "riff", steps="e2 - | Bb2! _ _ -", tempo=300)
    patch.connect("riff.pitch", "fx.frequency")
    return open_editor(patch)


def test_clicks_and_drags_rewrite_only_their_own_steps(user):
    user.click(user.display("riff"))
    user.click(user.step(1, G2))
    assert user.patch.get("riff.steps") == "e2 G2 | Bb2! _ _ -"
    user.click(user.step(1, B2), shift=True)
    user.click(user.widget("accent", 1))
    assert user.patch.get("riff.steps") == "e2 G2+B2! | Bb2! _ _ -"
    user.click(user.step(1, G2))
    user.click(user.step(3, 46))
    assert user.patch.get("riff.steps") == "e2 B2! | Bb2! - - -"
    user.click(user.widget("more steps"))
    user.drag(user.step(4, E2), user.step(6, E2))
    assert user.patch.get("riff.steps") == "e2 B2! | Bb2! - E2 _ _"
    user.key("Ctrl+Z")
    user.click(user.widget("fewer steps"))
    assert user.patch.get("riff.steps") == "e2 B2! | Bb2! - - -"


def test_dragging_a_held_note_changes_its_length(user):
    user.click(user.display("riff"))
    user.drag(user.step(4, 46), user.step(3, 46))
    assert [bar[:3] for bar in read_pattern(user.patch.get("riff.steps")).bars] == [(E2, 0, 1), (46, 2, 2)]


def find_playhead(user, plane, key):
    """Its left edge, if it is drawn."""
    shapes = user.editor.compositor.planes[plane][key].shapes
    return next((each[1][0] for each in shapes if each[3:4] == (theme.fade_colour(theme.ACCENT, 0.3),)), None)


@pytest.mark.parametrize("is_open", [False, True])
def test_the_playhead_visits_every_step_while_the_sound_plays(user, is_open):
    layer = Plane.LIVE, ("riff", "display")
    if is_open:
        user.click(user.display("riff"))
        layer = Plane.OVERLAY, user.editor.overlays.stack[-1]
    assert find_playhead(user, *layer) is None
    user.play()
    seen = {None}
    user.wait_for(lambda: seen.add(find_playhead(user, *layer)) or len(seen) == 7)
    user.key("Space")
    assert find_playhead(user, *layer) is None


def test_a_long_pattern_has_pages_and_an_empty_one_a_rest(user):
    assert read_pattern("").add(0, E2) == "E2"
    user.editor.controls.at("riff.steps").set("E2 " * 40)
    user.click(user.display("riff"))
    user.click(user.widget("next page"))
    user.click(user.step(39, G2))
    assert user.patch.get("riff.steps").split() == ["E2"] * 39 + ["G2"]


def test_a_pattern_that_cannot_be_read_says_why_and_is_kept(user):
    user.editor.controls.at("riff.steps").set("E2 H9")
    user.click(user.display("riff"))
    assert "'H9', is not a note" in user.said and not user.editor.overlays.stack
    assert user.patch.get("riff.steps") == "E2 H9"
