"""Arguments as Python users pass them by habit: each gives the right result, or a PatchError."""

import contextlib
import importlib
import inspect
from pathlib import Path
from random import Random
from types import ModuleType

import mido
import numpy as np
import pytest

import patcher
from nodes import registry
from patcher import AudioIn, AudioOut, Buffer, Node, PatchError, kernel
from patcher.arguments import as_midi
from tests.command import succeeds
from tests.support import RATE, effect

ODD = [
    None,
    0,
    -1,
    2.5,
    float("nan"),
    True,
    "",
    "fx",
    "x.y",
    "\udc80",
    b"fx",
    [],
    ["fx"],
    {},
    {1: 2},
    object(),
]
ODD += [np.zeros(3), np.array("fx"), np.float32(0.1), np.int8(1), 1j, print]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("dtype", ["i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8"])
def test_every_integer_type_is_pcm(dtype, order):
    limits = np.iinfo(dtype)
    quarter = (limits.max - limits.min + 1) // 4
    audio = np.array([limits.min + quarter * step for step in range(4)], order + dtype)
    assert effect("gain").render(audio, RATE, tail=0)[:, 0].tolist() == [-1, -0.5, 0, 0.5]


def test_a_list_of_integers_is_refused_unless_it_is_within_full_scale():
    assert effect("gain").render([1, 0, -1], RATE, tail=0)[:, 0].tolist() == [1, 0, -1]
    with pytest.raises(PatchError, match=r"np\.int16"):
        effect("gain").render([16384, 0], RATE)


def test_numpy_scalars_are_numbers():
    patch = effect("gain", gain=np.float32(-6.1), bypass=np.False_)
    patch.connect("guitar", "fx", np.array(0.5))
    assert "gain = -6.1\n" in patch.dumps()
    wet = patch.render(None, np.int16(8000), seconds=np.uint8(1), tail=np.float16(0.5), block=np.uint8(64))
    assert len(wet) == 12000
    assert patch.processor(np.array(RATE), np.int64(1)).process(np.uint8(200)).shape == (200, 1)


@pytest.mark.parametrize(
    "message",
    [
        b"\x91\x45\x64",
        [0x91, 69.0, 100, 0],
        np.array([0x91, 69, 100], np.uint8),
        mido.Message("note_on", channel=1, note=69, velocity=100),
    ],
)
def test_a_midi_message_may_come_in_any_form(message):
    assert as_midi(message) == (0x91, 69, 100) and {type(each) for each in as_midi(message)} == {int}


@pytest.mark.parametrize("message", [(60, 100), (0x90, 128, 1), (0x90, 60.5, 1), "903c64", 0x90, ()])
def test_what_is_no_midi_message_is_refused(message):
    with pytest.raises(PatchError, match="a MIDI message is"):
        effect("gain").processor(RATE).send_midi(message)


def test_meta_messages_of_a_file_are_ignored():
    assert as_midi(mido.MetaMessage("set_tempo")) is None


def test_letter_case_does_not_matter():
    patch = effect("gain")
    patch.add("Macro Mapper", "macros", loud=0, curves={"FX.Gain": {"loud": [0, 6]}})
    patch.add("BIQUAD", "eq", Kind="Peak", Q=2)
    patch.connect("FX.Out", "EQ.Freq", 0.1)
    patch.set("LOUD", 1)
    patch.set("Eq.BYPASS", True)
    assert (patch.get("eq.kind"), patch.get("EQ.q"), patch.get("loud"), patch.get("eq.bypass")) == (
        "peak",
        2,
        1,
        True,
    )
    assert patch.cables[-1][:2] == ("fx.out", "eq.freq")
    assert patch.render([0.25], RATE, tail="Auto")[0, 0] == pytest.approx(0.25 * 10 ** (6 / 20), rel=1e-4)
    assert succeeds("NODES", "SVF", "--JSON").out == succeeds("nodes", "svf", "--json").out


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    mido.MidiFile(tracks=[[mido.Message("note_on"), mido.Message("note_off", time=480)]]).save(
        tmp_path / "a.mid"
    )
    effect("gain").save("~/a.toml")
    assert len(patcher.load("~/a.toml").render(None, RATE, midi="~/a.mid", tail=0)) == RATE // 2
    succeeds("render", "~/a.toml", "--midi=~/a.mid", "--output=~/a.wav")
    succeeds("new-node", "wobble", "--folder=~/nodes")
    assert (tmp_path / "a.wav").exists() and (tmp_path / "nodes" / "wobble.py").exists()


def public_calls():
    """Each function with arguments that work."""
    patch = effect("gain")
    patch.add("macro_mapper", "macros", loud=0.5)
    patch.presets["A"] = {}
    running, audio = patch.processor(RATE), np.zeros(4)
    yield from [(patcher.Patch, ["a", "b"]), (patcher.Processor, [patch, RATE, 1]), (patcher.loads, [""])]
    yield from [(patcher.load, ["effekt/wah"]), (patcher.register, [None]), (patcher.nearest_timbre, [None])]
    yield from [(patcher.timbre_wave, [0.5]), (patcher.analyze, [None, None, None])]
    yield from [(patcher.capture.fit, [audio, audio, RATE]), (patcher.capture.fit_patch, [None, RATE])]
    yield patcher.capture.make_probe, [0]
    calls = {
        "add": ["gain", "new"],
        "remove": ["fx"],
        "rename": ["fx", "new"],
        "get": ["loud"],
        "save": ["a.toml"],
    }
    calls |= {"connect": ["fx", "speakers", 1], "disconnect": ["fx", "speakers"], "set": ["fx.gain", 0]}
    calls |= {"add_macro": ["macros", "new", 0], "processor": [RATE, 1], "render": [audio, RATE]}
    calls |= {name: ["A"] for name in ("apply_preset", "store_preset", "matches_preset")}
    yield from ((getattr(patch.copy(), name), arguments) for name, arguments in calls.items())
    calls = {
        "process": [audio, 4],
        "set": ["fx.gain", 0],
        "update": [patch],
        "replace": [patch],
        "send_midi": [()],
    }
    yield from ((getattr(running, name), arguments) for name, arguments in calls.items())


def test_an_argument_of_any_type_raises_nothing_but_a_patch_error(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    escaped = []
    for function, good in public_calls():
        parameters = inspect.signature(function).parameters.values()
        keywords = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]
        for odd in ODD:
            calls = [([*good[:index], odd, *good[index + 1 :]], {}) for index in range(len(good))]
            for arguments, named in calls + [(good, {name: odd}) for name in keywords]:
                try:
                    function(*arguments, **named)
                except PatchError:
                    pass
                except Exception as error:
                    escaped.append(f"{function.__qualname__}{arguments}{named}: {error!r}")
    assert escaped == []


def edit_at_random(patch, random):
    names = [
        "a",
        "A",
        "b c",
        "é",
        "type",
        "Type",
        "help",
        "Bypass",
        "patch",
        "in",
        'q"\\#',
        "1",
        "tempo",
        "cc",
    ]
    id, other = random.choices([*patch.nodes, "a"], k=2)
    found = patch.interface(id)
    name = random.choice([*found.options, "bypass"])
    address, word = f"{id}.{name}", random.choice(names)
    value = random.choice(
        [*ODD, 0.5, 1, "two\nlines\r\t\\", word, Path("a b/c.wav"), patch.copy(), "effekt/wah"]
    )
    offsets = random.choice([(0, 1), np.linspace(-1, 1, 3), [(0, 1), (1, np.float32(2))], value])
    target = f"{other}.{random.choice(['gain', 'kind', word])}"
    random.choice(
        [
            lambda: patch.add(
                random.choice(["subpatch", "macro_mapper", "gain", *random.sample(registry.names(), 2)]), word
            ),
            lambda: patch.add("macro_mapper", **{word: 0.5, "x": 0}),
            lambda: patch.set(address, value),
            lambda: patch.set(address, patch.option(address).from_midi(random.randrange(128))),
            lambda: patch.set(
                f"{id}.patch",
                random.choice([patch.copy(), "effekt/wah"]) if len(patch.dumps()) < 2000 else "",
            ),
            lambda: patch.set(f"{id}.curves", {target: {name: offsets}}),
            lambda: patch.set(f"{id}.steps", random.choice([{name: random.sample(names, 2)}, value])),
            lambda: patch.set(f"{id}.help", {name: value}),
            lambda: patch.add_macro(id, word, value),
            lambda: patch.connect(other, random.choice([id, address]), random.choice([1, 0.3, value])),
            lambda: patch.rename(id, word),
            lambda: patch.remove(id) if random.random() < 0.3 and len(patch.nodes) > 1 else None,
            lambda: patch.store_preset(word),
            lambda: patch.apply_preset(word),
            lambda: patch.presets.setdefault(word, {address: patch.get(address)}),
            lambda: patch.midi.update({address: (np.uint8(11), 2)}),
            lambda: patch.layout.update({id: (np.float32(0.5), 3)}),
        ]
    )()


@pytest.mark.parametrize("seed", range(12))
def test_whatever_the_api_builds_saves_and_loads_again(seed, tmp_path):
    random, patch = Random(seed), effect("gain")
    patch.folder = tmp_path
    for _ in range(5):
        for _ in range(40):
            with contextlib.suppress(PatchError):
                edit_at_random(patch, random)
        patch.save(tmp_path / "built.toml")
        loaded = patcher.load(tmp_path / "built.toml")
        assert [*loaded.presets.values()] == [*patch.presets.values()] and loaded == patch
        patch = loaded


@pytest.mark.parametrize(
    ("table", "entries"), [("midi", {"fx.gain": 200}), ("layout", {"fx": "here"}), ("presets", {1: 2})]
)
def test_a_table_that_would_not_load_is_not_saved(table, entries, tmp_path):
    patch = effect("gain")
    setattr(patch, table, entries)
    with pytest.raises(PatchError):
        patch.save(tmp_path / "a.toml")
    assert not list(tmp_path.iterdir())


def test_every_public_module_can_be_imported_by_its_name():
    modules = [name for name in patcher.__all__ if isinstance(getattr(patcher, name), ModuleType)]
    assert len(modules) >= 6
    for name in modules:
        assert getattr(patcher, name) is importlib.import_module(f"patcher.{name}")


class LongEcho(Node):
    """One echo after 600 ms, with no tail declared."""

    in_ = AudioIn(1)
    out = AudioOut(1)
    line = Buffer()

    def prepare(self):
        self.line = np.zeros(round(0.6 * self.sample_rate))

    @kernel
    def process(io, p, s):
        for i in range(io.frames):
            k = (io.clock + i) % len(s.line)
            io.out[i] = io.in_[i] + 0.5 * s.line[k]
            s.line[k] = io.in_[i]


def test_a_render_waits_for_a_node_that_declares_no_tail(monkeypatch):
    registry.names()
    monkeypatch.setattr(registry, "_added", {})
    patcher.register(LongEcho)
    assert np.flatnonzero(effect("long_echo").render([1.0, 0], RATE)[:, 0]).tolist() == [0, 28800]


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ('out.in = { from = "in", depth = "-12 dB" }', "that is 0.251."),
        ('fx.gain = { from = "in", depth = "36 dB" }', "Write 0.25."),
        ("x = 1,200", "sets off thousands"),
    ],
)
def test_advice_on_a_file_gives_what_was_meant(line, advice):
    nodes = 'in.type = "input"\nfx.type = "gain"\nout.type = "output"'
    with pytest.raises(PatchError, match=advice):
        patcher.loads(f"[nodes]\n{nodes}\n[cables]\n{line}")


def test_a_port_cannot_change_to_a_kind_that_its_cable_does_not_fit():
    patch = effect("gain")
    before = patch.copy()
    with pytest.raises(PatchError, match="Remove that cable first"):
        patch.set("speakers.signal", "gate")
    assert patch == before
