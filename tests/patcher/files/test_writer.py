import difflib
import pickle
import tomllib
from random import Random

import pytest

import patcher
from patcher.files.library import SHIPPED, find_file, shipped_names
from patcher.model.parts import MidiBinding
from tests.patcher.files.samples import SAMPLE, edit, respelled


def changes(patch, text=SAMPLE):
    """The lines that saving takes out and puts in."""
    saved = patch.dumps()
    assert patcher.loads(saved) == patch
    lines = difflib.ndiff(text.splitlines(), saved.splitlines())
    return [line.rstrip() for line in lines if line[0] in "+-"]


@pytest.fixture
def patch():
    return patcher.loads(SAMPLE)


def test_an_unedited_patch_gives_its_text_back(patch):
    assert patch.dumps() == SAMPLE
    assert pickle.loads(pickle.dumps(patch)).dumps() == SAMPLE


@pytest.mark.parametrize("name", shipped_names())
def test_shipped_patches_survive_being_written_afresh(name):
    patch = patcher.load(name)
    assert patch.dumps() == patch.path.read_bytes().decode()
    patch.text = ""
    assert patcher.loads(patch.dumps()) == patch


def test_a_turned_knob_changes_its_value_and_keeps_its_comment(patch):
    patch.set("filter.cutoff", 800)
    assert changes(patch) == [
        '- cutoff = "1.2 kHz"      # where it rests',
        "+ cutoff = 800      # where it rests",
    ]
    patch.set("filter.cutoff", 1200.0)
    assert patch.dumps() == SAMPLE


def test_new_things_go_where_a_person_would_put_them(patch):
    patch.add("gain", "trim", gain=-6)
    patch.connect("guitar", "trim")
    patch.connect("trim", "speakers")
    patch.set("filter.bypass", True)
    patch.set("speakers.bypass", True)
    patch.description = "For funk."
    patch.layout["trim"] = (10.0, 20.5)
    saved = patch.dumps()
    assert 'title bar\ndescription = "For funk."\n' in saved or 'kept"\ndescription = "For funk."\n' in saved
    assert "resonance = 0.850\nbypass = true\n\n" in saved
    assert '"output"\nbypass = true\n\n[nodes.trim]\ntype = "gain"\ngain = -6\n\n[cables]' in saved
    assert '# dry\n    "trim.out",\n]\ntrim.in = "guitar.out"\n' in saved
    assert saved.endswith("filter = [200, 0]\ntrim = [10, 20.5]\n")
    assert [line for line in changes(patch) if line[0] == "-"] == ["- bypass = false"]


def test_a_renamed_node_keeps_its_place_and_its_comments(patch):
    patch.rename("filter", "wah")
    assert patch.dumps() == SAMPLE.replace("filter", "wah")


def test_a_removed_cable_takes_only_its_line(patch):
    patch.disconnect("filter.bandpass", "amp.in")
    assert changes(patch) == ['- amp.in = "filter.bandpass"']


def test_a_removed_node_takes_its_section(patch):
    patch.remove("speakers")
    assert 'out.in = "boost.out"\n\n[cables]  ' in patch.dumps()
    assert all(line[0] == "-" for line in changes(patch))


def test_an_edit_inside_an_embedded_patch(patch):
    inner = patch.nodes["amp"].settings["patch"].copy()
    inner.set("boost.gain", 4.5)
    inner.add("gain", "more")
    patch.set("amp.patch", inner)
    assert sorted(changes(patch)) == [
        '+ boost = { type = "gain", gain = 4.5 }',
        '+ more = { type = "gain" }',
        '- boost = { type = "gain", gain = 3 }',
    ]


def test_a_macro_and_a_node_of_one_name_share_a_table(patch):
    patch.presets["Heel"] = {"amp": 1, "amp.bypass": True}
    patch.midi |= {"amp": MidiBinding(7), "amp.bypass": MidiBinding(8)}
    assert '+ "amp.bypass" = true' in changes(patch)


def test_unknown_types_keep_their_settings_and_cables():
    text = SAMPLE.replace('"svf"', '"future"\nodd = [nan, 1979-05-27 07:32:00, { a = 1 }]')
    patch = patcher.loads(text)
    patch.set("pedal", 0.75)
    assert patch.dumps() == text.replace("pedal = 0.5", "pedal = 0.75")


def test_names_keep_the_letter_case_that_they_were_typed_in():
    text = SAMPLE.replace("[nodes.filter]", "[nodes.Filter]").replace("cutoff = ", "CUTOFF = ")
    patch = patcher.loads(text.replace("[cables]", "[Cables]"))
    patch.set("Filter.cutoff", 99)
    patch.connect("guitar", "Filter.in", 0.5)
    assert [line for line in changes(patch, patch.text) if line[0] == "+"] == [
        "+ CUTOFF = 99      # where it rests",
        '+ filter.in = { from = "guitar.out", depth = 0.5 }',
    ]


def test_cables_written_as_an_array_of_tables():
    text = '[nodes]\na.type = "input"\nb.type = "output"\n[[cables.b.in]]\nfrom = "a.out"\n'
    patch = patcher.loads(text)
    patch.connect("a", "b", 0.5)
    assert patcher.loads(patch.dumps()) == patch


def test_line_ends_and_the_byte_order_mark_are_kept(tmp_path):
    path = tmp_path / "wah.toml"
    path.write_bytes(SAMPLE.replace("\n", "\r\n").encode("utf-8-sig"))
    patch = patcher.load(path)
    patch.add("gain")
    patch.save(path)
    saved = path.read_bytes()
    assert saved.startswith(b"\xef\xbb\xbf# A wah") and saved.count(b"\n") == saved.count(b"\r\n")


@pytest.mark.parametrize("seed", range(60))
def test_any_edits_of_any_spelling_load_back(seed):
    random = Random(seed)
    text = respelled(tomllib.loads(SAMPLE), random) if seed % 6 else SAMPLE
    patch = patcher.loads(text)
    assert patch == patcher.loads(SAMPLE)
    assert patch.dumps() == text
    for _ in range(12):
        for _ in range(random.randint(1, 4)):
            edit(patch, random)
        again = patcher.loads(patch.dumps())
        assert again == patch
        assert "not ours, but kept" in again.text
        if seed % 6 == 0:
            assert (list(again.nodes), list(again.presets)) == (list(patch.nodes), list(patch.presets))
        patch = again if random.random() < 0.3 else patch


def test_save_as_keeps_file_paths_valid(tmp_path):
    for folder in ("old/irs", "new"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "old/irs/cab.wav").touch()
    (tmp_path / "old/inner.toml").write_text(SAMPLE)
    (tmp_path / "old/rig.toml").write_text(
        '[nodes.cab]\ntype = "convolver"\nfile = "irs/cab.wav"  # ours\n'
        '[nodes.wah]\ntype = "subpatch"\npatch = "inner.toml"\n'
        '[nodes.group]\ntype = "subpatch"\npatch.nodes.cab = { type = "convolver", file = "irs/cab.wav" }\n'
        f'[nodes.stock]\ntype = "subpatch"\npatch = "{shipped_names()[0]}"\n'
        '[presets.A]\ncab.file = "irs/cab.wav"\n'
    )
    patch = patcher.load(tmp_path / "old/rig.toml")
    patch.save(tmp_path / "new/rig.toml")
    expected = patch.text.replace("irs/", "../old/irs/").replace("inner.toml", "../old/inner.toml")
    assert (tmp_path / "new/rig.toml").read_bytes().decode() == expected
    assert patch.path == tmp_path / "new/rig.toml"
    assert find_file(patch.get("cab.file"), patch.folder).exists()


def test_a_patch_moved_with_its_folder_finds_its_files(tmp_path):
    (tmp_path / "rig").mkdir()
    (tmp_path / "rig/кабинет 1.wav").touch()
    patch = patcher.Patch()
    patch.add("convolver", "cab", file=tmp_path / "rig/кабинет 1.wav")
    patch.save(tmp_path / "rig/a.toml")
    (tmp_path / "rig").rename(tmp_path / "moved")
    moved = patcher.load(tmp_path / "moved/a.toml")
    assert find_file(moved.get("cab.file"), moved.folder).exists()


def test_shipped_patches_are_never_overwritten():
    patch = patcher.load(shipped_names()[0])
    with pytest.raises(patcher.PatchError, match="never overwritten"):
        patch.save(SHIPPED / "new.toml")
    assert not (SHIPPED / "new.toml").exists()
