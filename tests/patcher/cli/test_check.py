import re

import pytest

import patcher
from patcher.files.library import shipped_names
from tests.command import command, succeeds
from tests.support import effect

FAULTY = """\
[nodes.odd]
type = "revreb"
[nodes.filter]
type = "svf"
cutof = 300
resonance = 7
[nodes.keys]
type = "midi_in"
[nodes.backing]
type = "file_player"
file = "missing.wav"
[nodes.speakers]
type = "output"
[cables]
filter.in = "keys.out"
speakers.in = "filtre.lowpass"
"""


def test_every_fault_is_listed_once_with_its_line_and_its_fix(tmp_path):
    (tmp_path / "faulty.toml").write_text(FAULTY)
    ended = command("check", tmp_path / "faulty.toml")
    *faults, total = ended.err.splitlines()
    fixes = {
        2: "'reverb'?",
        5: "'cutoff'?",
        6: "0 to 1",
        11: "missing.wav",
        15: "note_to_control",
        16: "'filter'?",
    }
    assert ended.status == 1 and total.startswith("6 errors")
    for fault, (line, fix) in zip(faults, fixes.items(), strict=True):
        assert f"faulty.toml, line {line}" in fault and fix in fault


def test_a_fault_in_a_subpatch_is_placed_in_its_own_file_once_for_all_voices(tmp_path):
    (tmp_path / "inner.toml").write_text('[nodes.backing]\ntype = "file_player"\nfile = "missing.wav"')
    (tmp_path / "outer.toml").write_text('[nodes.poly]\ntype = "subpatch"\npatch = "inner"\nvoices = 4')
    fault, _ = command("check", tmp_path / "outer.toml").err.splitlines()
    assert "inner.toml, line 3" in fault


def test_the_schedule_shows_loops_and_the_latency_is_the_processors(tmp_path):
    patch = effect("limiter")
    for id in ("a", "b", "spare"):
        patch.add("gain", id)
    for source, destination in ("guitar", "a"), ("a", "b"), ("b", "a"), ("b", "fx"):
        patch.connect(source, destination, 0.5)
    patch.save(tmp_path / "loop.toml")
    ended = succeeds("check", tmp_path / "loop.toml")
    assert "guitar, loop(a, b), fx, speakers" in ended.out
    assert "b to a (one sample late)" in ended.out
    assert f" {patch.processor(48000).latency} samples" in ended.out
    assert "node 'spare': it reaches no output" in ended.err


def list_feedback(patch, folder):
    patch.save(folder / "loop.toml")
    said = " ".join(succeeds("check", folder / "loop.toml").out.split())
    return re.findall(r"(\S+ to \S+) \(one sample late\)", said)


@pytest.mark.parametrize("voices", [1, 12])
def test_a_loop_around_or_inside_a_subpatch_is_named_once_by_the_users_own_cable(tmp_path, voices):
    inner = effect("gain")
    inner.connect(inner.add("oscillator"), "fx")
    patch = patcher.Patch()
    patch.connect(patch.add("subpatch", "voice", patch=inner, voices=voices), patch.add("output"))
    direct, inside = patch.copy(), patch.copy()
    patch.connect("voice", patch.add("gain", "back"))
    patch.connect("back", "voice", 0.01)
    assert list_feedback(patch, tmp_path) == ["back to voice"]
    direct.connect("voice", "voice", 0.01)
    assert list_feedback(direct, tmp_path) == ["voice to voice"]
    inner.connect("fx", "fx", 0.5)
    inside.set("voice.patch", inner)
    assert list_feedback(inside, tmp_path) == ["voice/fx to voice/fx"]


def test_the_built_in_cabinet_draws_no_warning(tmp_path):
    effect("convolver").save(tmp_path / "cab.toml")
    assert "Note:" not in succeeds("check", tmp_path / "cab.toml").out
    ended = succeeds("render", tmp_path / "cab.toml", "--seconds", 0.1, "-o", tmp_path / "out.wav")
    assert "Warning" not in ended.out + ended.err


def test_a_patch_with_no_output_is_said_to_be_silent(tmp_path):
    patcher.Patch("Blank").save(tmp_path / "blank.toml")
    assert "the patch is silent" in succeeds("check", tmp_path / "blank.toml").err


@pytest.mark.parametrize("name", shipped_names())
def test_shipped_patches_draw_no_remark(name):
    assert not succeeds("check", name).err


def test_a_patchs_words_cannot_steer_the_terminal(tmp_path):
    patcher.Patch("\x1b[2J[bold]Wah[/]").save(tmp_path / "odd.toml")
    assert succeeds("check", tmp_path / "odd.toml").out.startswith(r"\x1b[2J[bold]Wah[/]")


def test_a_set_list_is_checked_with_its_patches_and_presets(tmp_path):
    good = '[midi]\nnext = { cc = 81 }\n[entries]\nIntro = { patch = "effekt/wah", preset = "cocked" }\n'
    (path := tmp_path / "gig.setlist").write_text(good)
    assert succeeds("check", path).out.startswith("gig: 1 entry, no errors.")
    (tmp_path / "odd.toml").write_text('[nodes.odd]\ntype = "revreb"')
    path.write_text(
        good + 'Gone = { patch = "gone.toml" }\nTypo = { patch = "effekt/wah", preset = "Coked" }\n'
        'Odd = { patch = "odd" }\nAgain = { patch = "odd" }\n'
    )
    ended = command("check", path)
    gone, typo, odd, total = ended.err.splitlines()
    assert ended.status == 1 and total.startswith("3 errors") and "odd.toml, line 2" in odd
    assert "gig.setlist, line 5" in gone and "gig.setlist, line 6" in typo and "'Cocked'?" in typo
