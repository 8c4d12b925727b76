"""Exported plug-ins in other people's hosts. With PATCHER_THOROUGH=1, every shipped patch is tried."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pedalboard
import pytest
import soundfile

import patcher
from patcher.export.identity import Identity
from tests.jack import ROOT
from tests.patcher.export import pedalboard_host
from tests.patcher.export.support import (
    THOROUGH,
    assert_nulls,
    export_one,
    on_linux,
    pedal,
    recalled,
    require_program,
)
from tests.support import RATE, noise
from tests.wine import windows_python

SHIPPED = sorted(f"{path.parent.name}/{path.stem}" for path in ROOT.glob("patches/*/*.toml"))
ARDOUR_FOLDER = Path("/usr/lib/ardour7")
SAMPLE = ["stringsauce/rhythm", "synth/wavetable"]


def automate(patch):
    """Three settings of all macros: positions that a float32 holds exactly, and for a switch its ends."""
    pick = np.random.default_rng(1).integers
    macros = {name: macro for name, (_, macro) in patch.macros().items()}
    return [
        {name: float(pick(2) if macro.steps else pick(8, 57) / 64) for name, macro in macros.items()}
        for _ in range(3)
    ]


def name_titles(steps):
    return [{name.replace("_", " "): position for name, position in step.items()} for step in steps]


def render_automated(patch, audio, steps, has_notes=False):
    """What `render` would give, if it could automate: the processor's output, with the latency left in."""
    for name, position in steps[0].items():
        patch.set(name, position)
    running, parts = patch.processor(RATE, 1 if has_notes else 2), []
    for part, positions in zip(np.split(audio, len(steps)), steps, strict=True):
        for name, position in positions.items():
            running.set(name, position)
        running.stream.play_score(pedalboard_host.NOTES if has_notes else [])
        parts.append(running.process(len(part) if has_notes else part))
    return np.concatenate(parts)


@pytest.mark.parametrize("name", SHIPPED if THOROUGH else SAMPLE)
def test_a_shipped_patch_nulls_in_pedalboard_with_its_macros_automated(name, tmp_path):
    patch, audio = patcher.load(name), noise(1.5).astype(np.float32)
    path, steps = export_one(patch, tmp_path, "vst3", rates=[44100, RATE]), automate(patch)
    plugin = pedalboard.load_plugin(str(path))
    if plugin.is_effect:
        # Only with a reset does pedalboard trim the latency that is reported.
        assert_nulls(plugin(audio[:RATE], RATE), patch.render(audio[:RATE], RATE, tail=0))
    heard = pedalboard_host.play(path, audio, RATE, name_titles(steps))
    assert_nulls(heard, render_automated(patch, audio, steps, plugin.is_instrument))


@on_linux
def test_stringsauce_at_every_rate_is_under_2_mb(tmp_path):
    name = "stringsauce/modes" if THOROUGH else "stringsauce/rhythm"
    (path,), _ = patcher.export_plugin(patcher.load(name), tmp_path, formats="clap")
    assert path.stat().st_size < 2e6


def test_vst3_presets_and_state_restore_the_sound(pedal_paths):
    first, second = (pedalboard.load_plugin(str(pedal_paths["vst3"])) for _ in range(2))
    patch, audio = recalled(pedal(), "Dry"), noise(0.2).astype(np.float32)
    assert list(first.parameters) == ["bright", "volume", "range", "bypass", "preset"]
    assert (first.name, first.manufacturer_name, first.is_effect) == ("Test Pedal", "Patcher", True)
    first.preset = "Dry"
    assert_nulls(first(audio, RATE), patch.render(audio, RATE, tail=0))
    assert first.range == "high"
    first.parameters["volume"].raw_value = 0.25
    patch.set("volume", 0.25)
    first(audio, RATE)
    second.raw_state = first.raw_state
    assert_nulls(second(audio[:, :1].copy(), RATE), patch.render(audio[:, :1], RATE, tail=0))


def test_it_nulls_on_windows(tmp_path):
    patch, audio = patcher.load("stringsauce/rhythm") if THOROUGH else pedal(), noise(0.6).astype(np.float32)
    windows_python("-c", "")
    path, steps = export_one(patch, tmp_path, "vst3", target="windows-x86_64"), automate(patch)
    np.save(file := tmp_path / "audio.npy", audio)
    # Its pedalboard loads the file in a bundle, but not the bundle.
    library = path / "Contents" / "x86_64-win" / path.name
    windows_python(Path(pedalboard_host.__file__), library, file, str(RATE), json.dumps(steps))
    assert_nulls(np.load(file), render_automated(patch, audio, steps))


@on_linux
@pytest.mark.parametrize("channels", [1, 2])
def test_it_nulls_as_lv2_with_a_preset_and_a_port_set(pedal_paths, tmp_path, channels):
    patch, audio = recalled(pedal(), "Dry"), noise(0.3, channels=channels)
    patch.set("volume", 0.75)
    soundfile.write(tmp_path / "in.wav", audio, RATE, "FLOAT")
    words = (
        "-i",
        "in.wav",
        "-o",
        "out.wav",
        "-P",
        "Dry",
        "-p",
        "volume:0.75",
        Identity(patch.name).lv2_uri(channels),
    )
    environment = os.environ | {"LV2_PATH": str(pedal_paths["lv2"].parent)}
    subprocess.run([require_program("lv2file"), *words], cwd=tmp_path, env=environment, check=True)
    assert_nulls(soundfile.read(tmp_path / "out.wav", always_2d=True)[0], patch.render(audio, RATE, tail=0))


@on_linux
@pytest.mark.skipif(not THOROUGH, reason="Ardour is tried only with PATCHER_THOROUGH=1")
@pytest.mark.parametrize("format", ["VST3", "LV2"])
def test_ardour_plays_it_and_restores_its_state(format, tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    # The frequency of Ardour's sine is random, so the response must be flat.
    patch = recalled(pedal(), "Dry")
    patch.set("tone.bypass", True)
    (path,), _ = patcher.export_plugin(patch, formats=format, install=True, rates=[RATE])
    words = Path(__file__).with_name("ardour_session.lua"), tmp_path / "session", format, "Test Pedal"
    environment = {"HOME": str(tmp_path), "PATH": os.environ["PATH"]}
    require_program("ardour7-lua")
    if format == "VST3":
        # With no window, Ardour loads only what was scanned at least a second after it was written.
        os.utime(next(path.rglob("*.so")), (1e9, 1e9))
        scan = {**environment, "LD_LIBRARY_PATH": ARDOUR_FOLDER}
        subprocess.run([ARDOUR_FOLDER / "ardour-vst3-scanner", path], env=scan, check=True)
    printed = subprocess.check_output(["ardour7-lua", *words], env=environment, text=True)
    rows = (line.split()[2:] for line in printed.splitlines() if line.startswith("measured"))
    volumes, levels = np.array(list(rows), float).T
    assert volumes.tolist() == [0.5, 0.25, 0.25]
    assert levels[0] > -40 and levels[1:] - levels[0] == pytest.approx([-6, -6], abs=0.1)
