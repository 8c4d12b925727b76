import unicodedata

import pytest

import patcher
from patcher.files.library import find_file
from patcher.files.text import MAX_FILE_BYTES
from patcher.model.macros import MAX_MACROS
from patcher.model.parts import MAX_CABLES, MAX_NODES
from tests.patcher.files.samples import SAMPLE
from tests.support import RATE

ACCENTED = SAMPLE.replace('"Wah"', '"Müller’s café wah"')


def loaded(folder, content):
    (folder / "мой 音.toml").write_bytes(content)
    return patcher.load(folder / "мой 音.toml")


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_usual_encoding_and_line_end_loads_like_a_clean_file(encoding, end, tmp_path):
    assert loaded(tmp_path, ACCENTED.replace("\n", end).encode(encoding)) == patcher.loads(ACCENTED)


def test_one_old_byte_does_not_garble_the_rest(tmp_path):
    assert loaded(tmp_path, 'name = "Zoë Nörä-Foçgü"'.encode() + b" # caf\xe9").name == "Zoë Nörä-Foçgü"


@pytest.mark.parametrize(
    ("name", "encoding"), [("Гитара", "cp1251"), ("ギター", "cp932"), ("ファズ", "cp932"), ("吉他", "gbk")]
)
def test_another_scripts_code_page_is_refused_rather_than_garbled(name, encoding, tmp_path, monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "cp1252")
    with pytest.raises(patcher.PatchError, match=r"line 2: .*old code page.*Save the file as UTF-8"):
        loaded(tmp_path, f'format = 1\nname = "{name}"'.encode(encoding))


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ('"svf"', '" SVF"'),
        ('"macro_mapper"', '"Macro Mapper"'),
        ("[cables]", "[Cables]"),
        ("type =", "Type ="),
        ("cutoff =", "Cutoff ="),
        ('"guitar.out"', '"Guitar.OUT"'),
        ('"guitar.out"', '"guitar"'),
        ("filter.resonance", '"Filter.Resonance"'),
        ("pedal = 0\n", "PEDAL = 0\n"),
        ('"1.2 kHz"', '"1,2k"'),
        ("0.850", '"0,85"'),
        ("0.850", '"85 %"'),
        ("depth = 0.25", 'Depth = "25%"'),
        ("bypass = false", 'bypass = "Off"'),
        ('mode = "dark"', 'mode = "DARK"'),
        ("format = 1\n", ""),
    ],
)
def test_other_spellings_mean_the_same(clean, typed):
    assert clean in SAMPLE
    assert patcher.loads(SAMPLE.replace(clean, typed)) == patcher.loads(SAMPLE)


@pytest.mark.parametrize(
    ("clean", "typed", "says"),
    [
        ("format = 1", "format = 2", "format 2, which is newer"),
        ("[cables]", "[cabels]", "Did you mean 'cables'?"),
        ("resonance = 0.850", "resonanse = 0.8", "Did you mean 'resonance'?"),
        ("resonance = 0.850", "resonance = 8.5", "Use a value from 0 to 1"),
        ("resonance = 0.850", "resonance = nan", "Use a value from 0 to 1"),
        ("resonance = 0.850", "resonance = 0,85", "Write the decimal with a point"),
        ("resonance = 0.850", "resonance = .85", "a digit on each side"),
        ('cutoff = "1.2 kHz"', "cutoff = 1.2 kHz", "Put a value with a unit in quotes"),
        ('cutoff = "1.2 kHz"', 'cutoff = "1,200"', "could mean 1200 or 1.200"),
        ('cutoff = "1.2 kHz"', 'cutoff = "3 dB"', "cutoff is in Hz"),
        ('type = "svf"', "type = svf", "Put text in quotes"),
        ('type = "svf"', "type = “svf”", "Use straight quotes"),
        ('type = "svf"', r'type = "C:\Users"', "Write paths with /"),
        ("bypass = false", "bypass = False", "in small letters"),
        ("# The sweep.", "<<<<<<< HEAD", "merge conflict"),
        ("# The sweep.", "```", "Markdown fence"),
        ('amp.in = "filter.bandpass"', 'filter.in = "amp.out"', "go in a list"),
        ('filter.in = "guitar.out"', 'filter.in = "guitar.ot"', "Did you mean 'out'?"),
        ('amp.in = "filter.bandpass"', 'amp.in = "filtre.notch"', "Did you mean 'filter'?"),
        ("pedal = { cc = 11 }", "pedal = { cc = 128 }", "up to 127"),
        ("guitar = [0, 0]", "guitar = [0]", "a place is [x, y]"),
    ],
)
def test_a_fault_has_its_line_and_its_fix(clean, typed, says, tmp_path):
    with pytest.raises(patcher.PatchError) as caught:
        loaded(tmp_path, SAMPLE.replace(clean, typed).encode())
    assert says in caught.value.message
    assert caught.value.file.endswith("мой 音.toml")
    assert caught.value.line == SAMPLE[: SAMPLE.index(clean)].count("\n") + 1


def test_an_unknown_type_loads_and_is_placed_when_it_is_played():
    patch = patcher.loads(SAMPLE.replace('"gain"', '"gian"'))
    line = SAMPLE[: SAMPLE.index('"gain"')].count("\n") + 1
    with pytest.raises(patcher.PatchError, match=f"line {line}, node 'amp/boost'.*Did you mean 'gain'"):
        patch.render([0.0], RATE)


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf\n", "is empty"),
        (b"\x89PNG\r\n\0\0", "not a text file"),
        (b"\xff\xfea", "cut off"),
    ],
)
def test_what_is_no_patch_is_named(content, says, tmp_path):
    with pytest.raises(patcher.PatchError, match=says):
        loaded(tmp_path, content)


def test_load_and_loads_point_to_each_other(tmp_path):
    for call, argument, says in (
        (patcher.load, SAMPLE, "use loads"),
        (patcher.loads, tmp_path, "use load"),
        (patcher.load, None, "path"),
    ):
        with pytest.raises(patcher.PatchError, match=says):
            call(argument)


@pytest.mark.parametrize(
    "typed", [r"IRs\Tweed é.wav", "irs\tweed é.wav", "./irs/TWEED É.WAV", "irs/tweed é.wav "]
)
def test_a_file_is_found_whatever_the_slashes_case_and_unicode_form(typed, tmp_path):
    (tmp_path / "IRs").mkdir()
    (file := tmp_path / "IRs" / unicodedata.normalize("NFD", "Tweed é.wav")).touch()
    assert find_file(typed, tmp_path).samefile(file)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        pytest.param("#" * (MAX_FILE_BYTES + 1), "at most 4 MB", id="size"),
        pytest.param(
            "[nodes]\n" + "".join(f"n{n}=1\n" for n in range(MAX_NODES + 1)), "10,000 nodes", id="nodes"
        ),
        pytest.param(f"cables.a.in = {[1] * (MAX_CABLES + 1)}", "50,000 cables", id="cables"),
        pytest.param(
            '[nodes.m]\ntype="macro_mapper"\n' + "".join(f"k{n}=0\n" for n in range(MAX_MACROS + 1)),
            "256 macros",
            id="macros",
        ),
        pytest.param("a = " + "[" * 100_000, "nested more than", id="lists"),
        pytest.param("a." * 100_000 + "a = 1", "nested more than", id="keys"),
        pytest.param("a = " + "9" * 100_000, "too many digits", id="digits"),
    ],
)
def test_past_a_limit_a_patch_is_refused(text, says):
    with pytest.raises(patcher.PatchError, match=says):
        patcher.loads(text)


def test_a_patch_that_would_fill_the_memory_is_refused_before_it_does():
    patch = patcher.Patch()
    patch.add("output")
    echoes = patch.copy()
    for _ in range(50):
        echoes.connect(echoes.add("delay"), "output")
    patch.connect(patch.add("subpatch", patch=echoes, voices=64), "output")
    with pytest.raises(patcher.PatchError, match="needs more than 4 GB"):
        patch.processor(192000)
