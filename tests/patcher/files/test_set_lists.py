import codecs
import difflib
import random

import pytest

from patcher import PatchError
from patcher.files.set_lists import SetList, SetListEntry, is_set_list, load_set_list, save_set_list
from patcher.model.parts import MidiBinding
from tests.support import effect

TEXT = """# The first night
format = 1
venue = "The Crown"

[entries.Intro]
patch = "effekt/wah"   # heel down
preset = "Cocked"

[entries."Café"]   # capo 2
patch = "basics/echo"

[entries.Encore]
patch = "effekt/lo-fi"
"""
INLINE = """[Entries]
Intro = { Patch = "effekt/wah", PRESET = "Cocked" }
"Café" = { patch = "basics/echo" }
Encore = { patch = "effekt/lo-fi" }
"""
ENTRIES = (
    SetListEntry("Intro", "effekt/wah", "Cocked"),
    SetListEntry("Café", "basics/echo"),
    SetListEntry("Encore", "effekt/lo-fi"),
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "gig.setlist"


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode(),
        INLINE.encode(),
        codecs.BOM_UTF8 + TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode("cp1252"),
        TEXT.encode("utf-16"),
        TEXT.replace("entries", "ENTRIES").replace("format = 1", 'Format = "1"').encode(),
    ],
    ids=["plain", "inline", "notepad", "old", "utf-16", "case"],
)
def test_files_as_people_save_them_read_alike_and_take_an_edit(path, data):
    path.write_bytes(data)
    read = load_set_list(path)
    assert read.entries == ENTRIES and read.title == "gig"
    save_set_list(read._replace(entries=ENTRIES[::-1]), path)
    assert load_set_list(path).entries == ENTRIES[::-1]


def test_an_edit_changes_only_its_own_lines_and_comments_move_with_their_entry(path):
    path.write_text(TEXT, "utf-8")
    read = load_set_list(path)
    assert save_set_list(read, path).text == TEXT
    added = save_set_list(read._replace(entries=(*ENTRIES, SetListEntry("Last", "basics/comb"))), path)
    changed = [line for line in difflib.ndiff(TEXT.splitlines(), added.text.splitlines()) if line[0] != " "]
    assert changed == ["+ ", "+ [entries.Last]", '+ patch = "basics/comb"']
    moved = save_set_list(read._replace(entries=(ENTRIES[1], ENTRIES[2], ENTRIES[0])), path)
    assert sorted(filter(None, moved.text.splitlines())) == sorted(filter(None, TEXT.splitlines()))


@pytest.mark.parametrize("start", ["", TEXT, INLINE], ids=["empty", "sections", "inline"])
def test_any_run_of_edits_is_read_back(path, start):
    dice = random.Random(1)
    path.write_text(start, "utf-8")
    for step in range(60):
        before = load_set_list(path)
        entries, midi = list(before.entries), dict(before.midi)
        taken = entries.pop(dice.randrange(len(entries))) if entries and dice.random() < 0.7 else None
        name = f"{dice.choice(['Song', 'a.b', 'Дом', '[x] #', 'it' + chr(34)])} {step}"
        choices = [SetListEntry(name, "effekt/wah", dice.choice(["", "Pedal"])), taken, None]
        if entry := dice.choice([*choices, taken and taken._replace(name=name)]):
            entries.insert(dice.randint(0, len(entries)), entry)
        midi = dice.choice([midi, {}, midi | {"next": MidiBinding(step, step % 3)}])
        save_set_list(before._replace(entries=tuple(entries), midi=midi), path)
        after = load_set_list(path)
        assert (list(after.entries), after.midi) == (entries, midi), before.text


def test_a_patch_nearby_is_named_from_the_set_list_so_the_folder_can_move(tmp_path):
    for folder in "patches", "setlists":
        (tmp_path / "old" / folder).mkdir(parents=True)
    effect("gain").save(rig := tmp_path / "old" / "patches" / "Rig.toml")
    saved = save_set_list(
        SetList(entries=(SetListEntry("A", str(rig)),)), tmp_path / "old/setlists/a.setlist"
    )
    assert saved.entries[0].patch == "../patches/Rig.toml"
    (tmp_path / "old").rename(tmp_path / "new")
    moved = load_set_list(tmp_path / "new/setlists/A.SETLIST")
    assert (
        moved.find_patch(SetListEntry("A", "..\\Patches\\rig"))
        == (tmp_path / "new/patches/Rig.toml").resolve()
    )


@pytest.mark.parametrize(
    ("text", "words", "line"),
    [
        ("format = 2", "newer than this Patcher", 1),
        ('format = 1\n[entires.A]\npatch = "x"', "Did you mean 'entries'", 2),
        ('[entries.A]\npatch = "x"\n[entries.B]\npreset = "x"', "'B' has no patch", 3),
        ('[entries.A]\npatch = "x"\npresets = "y"', "Did you mean 'preset'", 1),
        ("[entries.A]\npatch = 3", "text in quotes", 2),
        ('[[entries]]\npatch = "x"', "entries is written", 1),
        ('[entries.A]\npatch = "x"\n[entries.A]\npatch = "y"', "Each name is written once", 3),
        ("[midi]\nnext = { cc = 200 }", "up to 127", 2),
        ("[midi]\nnxt = { cc = 2 }", "Did you mean 'next'", 1),
        ('[nodes.a]\ntype = "gain"', "this is a patch", None),
    ],
)
def test_a_mistake_is_named_with_its_line(path, text, words, line):
    path.write_text(text)
    with pytest.raises(PatchError, match=words) as caught:
        load_set_list(path)
    assert caught.value.line == line and caught.value.file.endswith("gig.setlist")


def test_a_set_list_is_known_by_its_suffix():
    assert all(map(is_set_list, ["a.setlist", "A.SETLIST", "a.setlist.txt", "1.2.setlist"]))
    assert not any(map(is_set_list, ["a.toml", "setlist", "a.setlist/b.toml", "effekt/wah"]))
