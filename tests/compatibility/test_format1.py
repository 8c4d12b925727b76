"""What the first release stored still means what it meant. A new format gets a folder of its own."""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import patcher
from nodes import registry
from patcher.capture.probe import sections
from patcher.editor.model.autosave import find_orphan
from patcher.editor.model.settings import Settings
from patcher.user_nodes.discovery import read_types
from tests.support import RATE, effect, peak_db, tone

FROZEN = Path(__file__).parent / "format1"


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("PATCHER_HOME", str(shutil.copytree(FROZEN, tmp_path / "home")))


def steady(patch, level):
    return patch.render(np.full(RATE // 10, level), RATE, tail=0)[RATE // 20, 0]


# The gain is the knob, the macro's offset, a sixteenth of the knob's 144 dB from the cable, and the trim.
@pytest.mark.parametrize(
    ("preset", "gain", "pad"),
    [(None, -3 + 9 + 2, 0.5), ("Loud", -3 + 12 + 9 + 8, 0.5), ("Quiet, without the pad", 3 - 20 + 9 + 2, 1)],
)
def test_a_patch_and_its_presets_sound_the_same(preset, gain, pad):
    patch = patcher.load(FROZEN / "everything.toml")
    if preset:
        patch.apply_preset(preset)
    assert steady(patch, 0.01) == pytest.approx(0.01 * (pad * 10 ** (gain / 20) - 0.125), rel=1e-3)


def test_a_pickled_patch_can_be_played_edited_and_saved(tmp_path):
    patch = pickle.loads((FROZEN / "everything.pickle").read_bytes())
    patch.folder = FROZEN
    assert patch == patcher.load(FROZEN / "everything.toml")
    patch.store_preset("Before")
    patch.apply_preset("Loud")
    assert steady(patch, 0.01) == pytest.approx(0.01 * (0.5 * 10 ** (26 / 20) - 0.125), rel=1e-3)
    patch.save(tmp_path / "saved.toml")
    saved = patcher.load(patch.path)
    saved.apply_preset("Before")
    assert steady(saved, 0.01) == pytest.approx(0.01 * (0.5 * 10 ** (8 / 20) - 0.125), rel=1e-3)
    assert patch.get("embedded.patch").dumps().startswith("format = 1")


@pytest.mark.parametrize(("preset", "factor"), [("Plain", 1), ("Loud", 0.5 * 10 ** ((3 + 2 + 4) / 20))])
def test_a_snapshot_restores_the_whole_sound(preset, factor):
    patch = patcher.load(FROZEN / "snapshots.toml")
    patch.apply_preset(preset)
    assert steady(patch, 0.01) == pytest.approx(0.01 * factor, rel=1e-4)
    assert patch.matches_preset(preset) and patch.option(*patch.midi).unit == "dB"


def test_a_patch_keeps_what_is_not_heard():
    patch = patcher.load(FROZEN / "everything.toml")
    assert (patch.name, patch.get("shipped.thump")) == ("Everything", 0.8)
    assert patch.macros()["push"][1].help == "Louder"
    assert patch.midi == {"push": (11, 0), "off.bypass": (80, 2)}
    assert patch.frames == {"level": ("Level", ("amp", "off"))}
    assert patch.notes == {"try": ("Turn it up.", (0, -80))}
    assert patch.layout == {"guitar": (0, 0), "amp": (200.5, -40)}
    assert patch.dumps() == (FROZEN / "everything.toml").read_bytes().decode()


@pytest.mark.parametrize("x", [-0.8, 0.4])
def test_a_model_is_the_same_series(x):
    u = x / 2
    wanted = x / 2 + u / 4 + u**2 / 8 + u**3 / 16 + u * u / 8
    assert steady(effect("volterra", file=FROZEN / "parts" / "model.npz"), x) == pytest.approx(
        wanted, abs=1e-3
    )


def test_a_models_taps_are_at_the_same_times():
    x = tone(220, 0.1)
    u = x - np.roll(x, 1) / 4
    wanted = x / 4 + np.roll(x, 1) / 8 + u / 2 + 0.2 * u**2 - 0.1 * u**3 + 0.3 * u * np.roll(u, 1)
    wet = effect("volterra", file=FROZEN / "parts" / "memory.npz").render(x, RATE, tail=0)[:, 0]
    assert peak_db((wet - wanted)[500:-500]) < -80


def test_a_recorded_probe_is_still_read_in_the_same_places():
    plan = sections(20 * RATE, RATE)
    assert (plan.markers, plan.marker_length) == ((12000, 737102, 916800), 24000)
    assert (plan.training, [each.start for each in plan.phrases]) == (
        slice(55200, 717902),
        [780302, 818702, 857102],
    )


def test_settings(home):
    settings = Settings.load()
    assert (settings.scale, settings.width, settings.height, settings.volume) == (1.5, 1400, 900, -6)
    assert (settings.midi_port, settings.recent) == ("Keys", ["songs/wah.toml"])
    assert settings.audio[:6] == ("Box out", "Box in", 44100, 256, 3, True)


def test_an_autosave(home):
    patch = find_orphan().patch
    assert (patch.get("amp.gain"), patch.path, patch.folder) == (-6, Path("songs/wah.toml"), Path("songs"))
    assert patch.dumps().startswith("# Not yet saved.")


def test_a_users_node(monkeypatch):
    registry.names()
    monkeypatch.setattr(registry, "_added", {})
    patcher.register(*read_types(FROZEN / "user_node.py"))
    wet = effect("frozen_echo", level=-20, late=2, polarity="inverted").render([1.0, 2, 3, 4], RATE, tail=0)
    assert wet[:, 0] == pytest.approx([0, 0, -0.1, -0.2])
