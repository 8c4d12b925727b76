"""A saved preset brings its whole sound back, whatever has been done since."""

import itertools
from random import Random

import numpy as np
import pytest
import soundfile

import patcher
from patcher.editor.model import fragments, presets
from patcher.editor.model.grouping import group, ungroup
from patcher.editor.model.macro_values import macro_positions
from patcher.model.addresses import cable_address, open_subpatch
from patcher.model.parts import MidiBinding
from tests.support import RATE, noise

AUDIO = noise(0.03)


def sound(patch):
    return patch.render(AUDIO, RATE, tail=0)


def sounds_like(patch, wanted):
    return np.allclose(sound(patch), wanted, rtol=1e-4, atol=1e-6)


def chain(patch, *ids):
    for source, destination in itertools.pairwise(ids):
        patch.connect(source, destination)


def booster(**settings):
    patch = patcher.Patch()
    chain(patch, patch.add("input"), patch.add("gain", "boost", **settings), patch.add("output"))
    patch.add("macro_mapper", "macros", push=0.5, curves={"boost.gain": {"push": [-6, 6]}})
    return patch


@pytest.fixture
def files(tmp_path):
    for name, taps in {"a": [1, 0.5], "b": [0.2, -1, 0.3]}.items():
        soundfile.write(tmp_path / f"{name}.wav", np.r_[taps, np.zeros(60)], RATE, "FLOAT")
    booster(gain=-3).save(tmp_path / "a.toml")
    booster(gain=-9).save(tmp_path / "b.toml")
    return tmp_path


@pytest.fixture
def rig(files):
    patch = patcher.Patch()
    patch.folder = files
    patch.add("input", "guitar")
    patch.add("biquad", "tone", freq=3000)
    patch.add("subpatch", "pedal", patch=booster())
    patch.add("subpatch", "shared", patch="a.toml")
    patch.add("convolver", "cab", file="a.wav")
    patch.add("gain", "level")
    patch.add("output", "speakers")
    patch.add("macro_mapper", "macros", bright=0.7, curves={"tone.freq": {"bright": [-500, 2000]}})
    chain(patch, "guitar", "tone", "pedal", "shared", "cab", "level", "speakers")
    patch.connect("macros.bright", "level.gain", 0.05)
    return patch


def addresses(patch):
    for id, entry in patch.nodes.items():
        embedded = isinstance(entry.settings.get("patch"), patcher.Patch)
        names = [name for name in patch.interface(id).options if not (embedded and name == "patch")]
        yield from (f"{id}.{name}" for name in (*names, "bypass") if name not in ("voices", "layout"))
        if embedded:
            yield from (f"{id}/{each}" for each in addresses(open_subpatch(patch, id)))
    yield from map(cable_address, patch.cables)


def edit_settings(patch, random, count):
    for _ in range(count):
        # The signal of an input or an output changes the patch's ports, which is rewiring.
        address = random.choice([each for each in addresses(patch) if not each.endswith(".signal")])
        option = patch.option(address)
        if option.kind == "file":
            value = random.choice("ab") + (".toml" if option.name == "patch" else ".wav")
        else:
            value = random.choice([option.default, option.from_midi(random.randrange(40, 90))])
        patch.set(address, value)


@pytest.mark.parametrize("seed", range(8))
def test_any_edits_between_saving_and_recalling_give_the_same_render(rig, files, seed):
    random, wanted = Random(seed), {}
    for name in ("Verse", "Chorus", "Solo"):
        edit_settings(rig, random, random.randrange(8))
        rig.store_preset(name)
        wanted[name] = sound(rig)
    rig.set("macros.curves", {"level.gain": {"bright": [0, 3]}})
    (files / "elsewhere").mkdir()
    moved = rig.copy()
    moved.save(files / "elsewhere" / "rig.toml")
    edit_settings(rig, random, 40)
    for patch in (rig, patcher.load(moved.path)):
        for name in random.sample(list(wanted), 3):
            assert not patch.matches_preset(name) or np.array_equal(sound(patch), wanted[name])
            patch.apply_preset(name)
            assert patch.matches_preset(name) and np.array_equal(sound(patch), wanted[name])


@pytest.mark.parametrize("seed", range(6))
def test_grouping_and_ungrouping_keep_every_presets_sound(rig, seed):
    random, wanted = Random(seed), {}
    rig.presets["Partial"] = {"tone.q": 4, "pedal/boost.gain": -2, "pedal.push": 1, "cab.bypass": True}
    rig.midi = {"tone.q": MidiBinding(11), "pedal/boost.bypass": MidiBinding(80, 2)}
    listed = dict(rig.presets["Partial"]), dict(rig.midi)
    for name in ("Verse", "Chorus"):
        edit_settings(rig, random, 10)
        rig.set("macros.bypass", False)
        rig.store_preset(name)
        wanted[name] = sound(rig)

    id = group(rig, ["tone", "pedal", "cab"])
    assert list(rig.midi) == [f"{id}/{address}" for address in listed[1]]
    assert list(rig.presets["Partial"]) == [f"{id}/{address}" for address in listed[0]]
    for restructure in (lambda: None, lambda: ungroup(rig, id)):
        restructure()
        for name in wanted:
            rig.apply_preset(name)
            assert rig.matches_preset(name) and sounds_like(rig, wanted[name])
    assert (rig.presets["Partial"], rig.midi) == listed


def test_ungrouping_hands_the_groups_bypass_to_its_nodes(rig):
    id = group(rig, ["cab", "level"])
    rig.set(f"{id}.bypass", True)
    rig.store_preset("Off")
    wanted, rig.midi = sound(rig), {f"{id}.bypass": MidiBinding(80)}
    rig.set(f"{id}.bypass", False)
    ungroup(rig, id)
    rig.apply_preset("Off")
    assert sounds_like(rig, wanted) and list(rig.midi) == ["cab.bypass", "level.bypass"]


def test_nodes_added_later_are_switched_off_and_not_deleted(rig):
    rig.connect("cab", "level", 0.5)
    rig.store_preset("Verse")
    verse = sound(rig)
    rig.disconnect("cab", "level")
    chain(rig, "cab", rig.add("gain", "inline", gain=-12), rig.add("biquad", "also"), "level")
    chain(rig, "guitar", rig.add("gain", "send"), "speakers")
    rig.connect(rig.add("constant", value=1), "tone.freq", 0.2)
    rig.add("macro_mapper", "more", dark=1, curves={"level.gain": {"dark": [0, -20]}})
    assert not rig.matches_preset("Verse")
    rig.store_preset("Chorus")
    chorus = sound(rig)
    for name, wanted in [("Verse", verse), ("Chorus", chorus)]:
        rig.apply_preset(name)
        assert sounds_like(rig, wanted) and presets.find_current(rig) == name


def test_a_preset_never_silences_a_rewired_patch_or_claims_its_sound(rig):
    rig.store_preset("Verse")
    rig.remove("cab")
    rig.connect("shared", "level")
    wanted = sound(rig)
    rig.apply_preset("Verse")
    assert np.array_equal(sound(rig), wanted) and not rig.matches_preset("Verse")


def test_a_renamed_node_or_preset_keeps_its_sound(rig):
    rig.store_preset("Verse")
    wanted = sound(rig)
    for id in ("tone", "pedal", "macros"):
        rig.rename(id, id.upper() + "2")
    presets.rename(rig, "Verse", "Intro")
    rig.set("TONE2.q", 9)
    rig.set("PEDAL2/boost.gain", 9)
    rig.apply_preset("Intro")
    assert np.array_equal(sound(rig), wanted) and rig.matches_preset("Intro")


def test_a_partial_preset_still_leaves_the_rest(rig):
    rig.presets["Bright"] = {"bright": 1}
    rig.set("level.gain", -5)
    rig.store_preset("Mine")
    rig.set("level.gain", -7)
    rig.apply_preset("Bright")
    assert rig.presets["Bright"] == {"bright": 1} and rig.get("level.gain") == -7


def test_the_label_says_when_the_sound_differs(rig):
    status = presets.PresetStatus()
    rig.presets["Bright"] = {"bright": 1}
    rig.store_preset("Verse")
    for name in ("Verse", "Bright"):
        rig.apply_preset(name)
        status.settle(rig, name)
        for file, label in [("b.wav", f"{name} (edited)"), ("a.wav", name)]:
            rig.set("cab.file", file)
            status.follow(rig)
            assert status.label == label


def test_an_edit_does_not_hand_the_label_to_a_partial_preset_that_ignores_it():
    patch, status = patcher.load("rigs/capture"), presets.PresetStatus()

    def label_at(drive):
        patch.set("amp.drive", drive)
        status.follow(patch)
        return status.label

    assert [label_at(0), label_at(3)] == ["As captured", "As captured (edited)"]
    patch.store_preset("Verse")
    status.settle(patch, "Verse")
    assert [label_at(drive) for drive in (9, 3, 0, 3)] == ["Verse (edited)", "Verse", "As captured", "Verse"]
    presets.rename(patch, "Verse", "Intro")
    assert label_at(3) == "Intro"
    presets.morph(patch, "Intro", "Warm", 1)
    assert label_at(3) == "Warm"


def test_a_morph_reaches_defaults_depths_and_grouped_knobs(rig):
    rig.store_preset("A")
    for address, value in {"level.gain": -20, "pedal/boost.gain": 8, "level.in <- cab.out": 0}.items():
        rig.set(address, value)
    rig.store_preset("B")
    presets.morph(rig, "A", "B", 0.75)
    assert [rig.get(each) for each in ("level.gain", "pedal/boost.gain", "level.in <- cab.out")] == [
        -15,
        6,
        0.25,
    ]


def test_a_duplicate_sounds_like_its_original_and_follows_the_macro(rig):
    original = rig.copy()
    copies = fragments.merge(rig, fragments.extract(rig, ["tone", "level"]), (0, 0))
    fragments.copy_modulation(rig, copies)
    for id in copies:
        rig.remove(id)
    chain(rig, "guitar", "tone2", "pedal")
    chain(rig, "cab", "level2", "speakers")
    for patch in (rig, original):
        patch.set("bright", 0.2)
    assert sounds_like(rig, sound(original))


def test_a_copy_takes_the_sound_of_the_macros_that_stay_behind(rig):
    rig.connect("macros.bright", "tone.freq", -0.1)
    part = fragments.extract_sounding(rig, rig.nodes.keys() - {"macros"}, macro_positions(rig, ()))
    assert np.allclose(sound(part), sound(rig), atol=1e-4)
