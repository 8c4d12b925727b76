"""The command, the files that it writes, and where they go."""

import importlib.util
import os
import plistlib
import struct
import subprocess
import sys
import tomllib
from concurrent.futures import CancelledError
from pathlib import Path

import pedalboard
import pytest

import patcher
from patcher import PatchError
from patcher.export.identity import Identity
from patcher.export.placement import find_plugin_folder
from patcher.export.toolchain import REQUIREMENT
from tests.command import refusal, succeeds
from tests.jack import ROOT
from tests.patcher.export.clap_host import Clap
from tests.patcher.export.support import PEDAL, export_one, on_linux, pedal, require_program
from tests.support import RATE, effect

HOSTILE = '../"a\\" ??/ */ <b>&\'%s$(x) """ é吉🎸'


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: tmp_path / "home")
    for variable in ("APPDATA", "LOCALAPPDATA"):
        monkeypatch.delenv(variable, raising=False)
    return tmp_path / "home"


@pytest.fixture
def file(tmp_path):
    (tmp_path / "pedal.toml").write_text(PEDAL, encoding="utf-8")
    return tmp_path / "pedal.toml"


def test_the_command_writes_every_format_and_replaces_its_own(file, tmp_path):
    out = tmp_path / "plug-ins é"
    said = succeeds("export", file, "-o", out, "--rate", "48k").out
    names = [f"Test Pedal.{format}" for format in ("vst3", "clap", "lv2")]
    assert said.splitlines() == [f"Wrote {out / name}" for name in names]
    (out / names[2] / "stale.ttl").touch()
    succeeds("export", file, "-o", out, "--rate", "48000", "--format", "LV2", "--preset", "wet")
    assert {each.name for each in out.iterdir()} == {*names} and not (out / names[2] / "stale.ttl").exists()


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ([], "--install"),
        (["--install", "--format", "au"], "vst3"),
        (["--install", "--target", "windoze"], "Did you mean 'windows'"),
        (["--install", "--target", "linux" if sys.platform == "darwin" else "macos"], "cannot be installed"),
        (["--install", "--preset", "Wett"], "Did you mean 'Wet'"),
        (["--install", "--rate", "5"], "sample rate"),
        (["--install", "--name", " "], "needs a name"),
    ],
)
def test_a_mistake_is_explained_and_writes_nothing(file, home, words, advice):
    assert advice in refusal("export", file, *words) and not home.exists()


def test_without_the_linker_the_message_gives_the_command(file, tmp_path, monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda name, *rest: None if name == "ziglang" else find(name, *rest)
    )
    assert f'-m pip install "{REQUIREMENT}"' in refusal("export", file, "-o", tmp_path)
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    assert extras["export"] == [REQUIREMENT] and REQUIREMENT in extras["dev"]


@on_linux
def test_install_replaces_only_what_patcher_made(file, home):
    theirs = home / ".vst3" / "Test Pedal.vst3" / "Contents" / "x86_64-linux" / "Test Pedal.so"
    theirs.parent.mkdir(parents=True)
    theirs.write_bytes(b"another maker's")
    assert "Patcher did not make it" in refusal(
        "export", file, "--install", "--format", "clap", "--format", "vst3"
    )
    assert theirs.read_bytes() == b"another maker's" and not (home / ".clap").exists()
    for _ in range(2):
        succeeds("export", file, "--install", "--name", "Mine", "--rate", RATE)
    installed = {str(each.relative_to(home)) for each in home.glob("*/*")}
    assert installed == {".vst3/Test Pedal.vst3", ".vst3/Mine.vst3", ".clap/Mine.clap", ".lv2/Mine.lv2"}
    (home / ".clap" / "Link.clap").symlink_to("Mine.clap")
    assert "Patcher did not make it" in refusal("export", file, "--install", "--name", "Link")


@on_linux
def test_a_name_in_another_letter_case_replaces_the_earlier_export(tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    (out / "fUZZ.clap").write_bytes(b"another maker's")
    for name in ("fuzz", "Fuzz"):
        paths = patcher.export_plugin(effect("gain"), out, name=name, rates=[RATE]).paths
    assert {*out.iterdir()} == {*paths, out / "fUZZ.clap"}


def test_a_patch_with_no_cable_to_its_output_is_exported_with_a_warning(tmp_path):
    patch = patcher.Patch()
    patch.connect(patch.add("input"), patch.add("gain"))
    patch.add("output")
    options = {"formats": "clap", "name": "Test", "rates": [RATE]}
    (notice,) = patcher.export_plugin(patch, tmp_path, **options).notices
    assert "the patch is silent" in notice
    patch.connect("gain", "output")
    assert not patcher.export_plugin(patch, tmp_path, **options).notices


@on_linux
def test_an_lv2_host_finds_an_effects_category_and_maker(tmp_path):
    patcher.export_plugin(effect("gain"), tmp_path, formats="lv2", name="Test", rates=[RATE])
    words = require_program("lv2info"), Identity.of("Test").lv2_uri(2)
    # The categories are in the system's own bundles.
    search = {"LV2_PATH": f"{tmp_path}:/usr/lib/lv2"}
    told = subprocess.run(words, env=os.environ | search, capture_output=True, encoding="utf-8")
    lines = [line.split() for line in told.stdout.splitlines()]
    assert ["Class:", "Plugin"] in lines and ["Author:", "Patcher"] in lines


def test_each_system_has_its_own_folders(home):
    assert find_plugin_folder("vst3", "macos") == home / "Library/Audio/Plug-Ins/VST3"
    assert find_plugin_folder("clap", "windows") == home / "AppData/Local/Programs/Common/CLAP"
    assert find_plugin_folder("lv2", "windows") == home / "AppData/Roaming/LV2"


def test_progress_only_rises_and_cancelling_writes_nothing(tmp_path):
    fractions = []

    def follow(fraction, detail):
        fractions.append(fraction)
        if fraction == 1:
            raise CancelledError

    with pytest.raises(CancelledError):
        export_one(pedal(), tmp_path / "out", progress=follow)
    assert fractions == sorted(fractions) and len(fractions) > 5 and not (tmp_path / "out").exists()


def test_a_preset_whose_file_is_missing_stops_the_export(tmp_path):
    patch = effect("convolver")
    patch.presets["Hall"] = {"fx.file": str(tmp_path / "gone.wav")}
    with pytest.raises(PatchError, match=r"gone\.wav"):
        export_one(patch, tmp_path)


@pytest.mark.parametrize("name", ["..", "a/b", "a\\b", "CON", "nul.txt", "x" * 300, "🎸" * 80, "-", "dot."])
def test_any_name_gives_a_plain_and_distinct_file_name(name):
    stem = Identity.of(name).stem
    assert stem.endswith(Identity.of(name).key[:6]) and len(stem.encode()) < 120
    assert not set(stem) & set('/\\.:"') and stem == stem.strip()


@on_linux
def test_names_reach_hosts_as_text(tmp_path):
    macro, step = '"a\\" ?? #b é🎸', HOSTILE + " step"
    patch = effect("gain")
    patch.name, patch.description = HOSTILE, HOSTILE + "\n\0 more"
    patch.add(
        "macro_mapper", "macros", **{macro: 0.0, "latency": 0.5, "9": 0.5}, steps={macro: [step, "🎸" * 200]}
    )
    patch.presets[HOSTILE] = {"fx.gain": -3}
    vst3, clap, lv2 = patcher.export_plugin(patch, tmp_path, rates=[RATE]).paths
    assert vst3.parent == tmp_path

    plugin = Clap(clap)
    assert (plugin.descriptor.name.decode(), plugin.descriptor.description.decode()) == (
        HOSTILE,
        HOSTILE + "  more",
    )
    assert (plugin.format(macro, 0), plugin.format("Preset", 1)) == (step, HOSTILE)
    assert plugin.format(macro, 1, size=10) == "🎸🎸"

    loaded = pedalboard.load_plugin(str(vst3))
    shown = {each.name: each for each in loaded._parameters}[macro]
    assert (loaded.name, shown.string_value) == (HOSTILE, step)
    assert shown.get_text_for_raw_value(1.0, 512) == "🎸" * 63 and shown.get_raw_value_for_text(step) == 0

    words = require_program("lv2info"), Identity.of(HOSTILE).lv2_uri(2)
    (tmp_path / "lv2").mkdir(), lv2.rename(tmp_path / "lv2" / lv2.name)
    told = subprocess.run(
        words, env=os.environ | {"LV2_PATH": str(tmp_path / "lv2")}, capture_output=True, encoding="utf-8"
    )
    assert told.stdout.count(HOSTILE) >= 3 and macro in told.stdout and "error" not in told.stderr


def read_load_commands(library):
    place, commands = 32, []
    for _ in range(struct.unpack_from("<I", library, 16)[0]):
        kind, size = struct.unpack_from("<II", library, place)
        commands.append((kind, library[place : place + size]))
        place += size
    return commands


def test_a_macos_bundle_is_universal_signed_and_needs_only_the_system(tmp_path):
    x86_64, arm64, load_library, signature = 0x1000007, 0x100000C, 0xC, 0x1D
    vst3, clap, lv2 = patcher.export_plugin(
        effect("gain"), tmp_path, target="macos", name=HOSTILE, rates=[RATE]
    ).paths
    for bundle in (vst3, clap):
        info = plistlib.loads((bundle / "Contents" / "Info.plist").read_bytes())
        assert (info["CFBundleName"], info["CFBundlePackageType"]) == (HOSTILE, "BNDL")
        binary = (bundle / "Contents" / "MacOS" / info["CFBundleExecutable"]).read_bytes()
        assert binary == (lv2 / "plugin.dylib").read_bytes()
    assert struct.unpack_from(">2I", binary) == (0xCAFEBABE, 2)
    for cpu, entry in zip((x86_64, arm64), struct.iter_unpack(">5I", binary[8:48]), strict=True):
        _, _, start, size, alignment = entry
        library = binary[start : start + size]
        assert entry[0] == cpu and start % (1 << alignment) == 0
        assert struct.unpack_from("<2I", library) == (0xFEEDFACF, cpu)
        commands = read_load_commands(library)
        assert [body[24:].rstrip(b"\0") for kind, body in commands if kind == load_library] == [
            b"/usr/lib/libSystem.B.dylib"
        ]
        assert cpu != arm64 or signature in dict(commands)
        for symbol in (
            b"_GetPluginFactory",
            b"_bundleEntry",
            b"_bundleExit",
            b"_clap_entry",
            b"_lv2_descriptor",
        ):
            assert symbol + b"\0" in library


@pytest.mark.parametrize(
    ("target", "file", "machine"),
    [("linux-arm64", "aarch64-linux/Test.so", 0xB7), ("windows-arm64", "arm64-win/Test.vst3", 0xAA64)],
)
def test_arm64_plugins_are_linked_for_that_processor(target, file, machine, tmp_path):
    binary = (export_one(effect("gain"), tmp_path, "vst3", target=target) / "Contents" / file).read_bytes()
    place = 18 if binary.startswith(b"\x7fELF") else struct.unpack_from("<I", binary, 60)[0] + 4
    assert struct.unpack_from("<H", binary, place) == (machine,)
