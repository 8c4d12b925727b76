"""Files that only a node can read, dropped on the window."""

from pathlib import Path

import pytest

from tests.nodes import models
from tests.nodes.amps.neural_models import saved, small_wavenet
from tests.support import effect

METADATA = {
    "gear_make": "Marsh & <All>",
    "gear_model": "JCM##800 %s",
    "modeled_by": "Zoë",
    "gear_type": "amp",
}


@pytest.fixture
def capture(tmp_path):
    return Path(saved(tmp_path, small_wavenet() | {"metadata": METADATA}, "Lead.NAM"))


def drop_on_nothing(user, path):
    user.move(user.editor.view.rect.at(0.5, 0.85))
    user.inputs.drop(path)


def shows_the_capture(user):
    texts = "Make: Marsh & <All>", "Model: JCM##800 %s", "Author: Zoë", "It needs a cabinet"
    return user.wait_for(lambda: all(map(user.sees, texts)))


def test_a_capture_dropped_on_the_canvas_adds_an_amp_that_says_what_it_is(open_editor, capture):
    user = open_editor(effect("gain"))
    drop_on_nothing(user, capture)
    assert Path(user.patch.get("neural_amp.file")) == capture and shows_the_capture(user)
    user.key("Ctrl+Z")
    assert "neural_amp" not in user.patch.nodes


def test_an_amp_with_no_file_takes_the_first_capture_and_the_next_adds_another(open_editor, capture):
    user = open_editor(effect("neural_amp"))
    drop_on_nothing(user, capture)
    assert Path(user.patch.get("fx.file")) == capture and len(user.patch.nodes) == 3
    assert shows_the_capture(user)
    drop_on_nothing(user, capture)
    assert len(user.patch.nodes) == 4


def test_any_node_that_declares_a_suffix_is_added_on_the_cable_under_the_file(open_editor, tmp_path):
    user = open_editor(effect("gain"))
    user.move(user.cable("fx.out", "speakers.in"))
    user.inputs.drop(Path(models.saved(tmp_path)))
    assert ("volterra.out", "speakers.in") in {(each.source, each.destination) for each in user.patch.cables}


def test_a_damaged_capture_is_named_before_its_node_is_wired(open_editor, capture):
    capture.write_bytes(capture.read_bytes()[:100])
    user = open_editor(effect("gain"))
    drop_on_nothing(user, capture)
    assert user.wait_for(lambda: user.sees("cut short"))
