import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import patcher
from patcher.model.parts import Cable, Frame, MidiBinding
from tests.support import RATE, click_db, effect, noise, peak_db, tone


def with_macro():
    patch = effect("gain")
    patch.add("macro_mapper", "macros", loud=0.5, curves={"fx.gain": {"loud": [-12, 0, 6]}})
    patch.presets["Hot"] = {"loud": 1, "fx.gain": 3}
    patch.midi["fx.gain"] = MidiBinding(7)
    patch.layout["fx"], patch.frames["all"] = (1, 2), Frame("All", ("guitar", "fx"))
    return patch


@pytest.mark.parametrize(
    ("mistake", "says"),
    [
        (lambda p: p.add("gian", "g"), "no node type 'gian'. Did you mean 'gain'"),
        (lambda p: p.add("volume", "g"), "Did you mean 'gain'"),
        (lambda p: p.add("gain", "fx"), "already a node 'fx'"),
        (lambda p: p.add("gain", "a.b"), "cannot name a node"),
        (lambda p: p.add("gain", "g", gian=1), "node 'g'.*Did you mean 'gain'"),
        (lambda p: p.set("fx.gain", 100), "node 'fx'.*out of range.*-96 to 48 dB"),
        (lambda p: p.set("fx.gain", float("nan")), "out of range"),
        (lambda p: p.set("fx.gain", None), "takes a number"),
        (lambda p: p.set("fz.gain", 0), "no node 'fz'"),
        (lambda p: p.set("gain", 0), "Did you mean 'fx.gain'"),
        (lambda p: p.set("lout", 0), "Did you mean 'loud'"),
        (lambda p: p.set("macros.lout", 0), "Did you mean 'loud'"),
        (lambda p: p.set("loud", 2), "out of range"),
        (lambda p: p.set("macros.curves", {"fx.gain": {"loud": [1]}}), "needs 2 to"),
        (lambda p: p.connect("fx.ot", "speakers.in"), "Did you mean 'out'"),
        (lambda p: p.connect("fx.out", "speakers.host"), "no input 'host'"),
        (lambda p: p.connect("fx.out", "speakers.in", float("inf")), "depth"),
        (lambda p: p.disconnect("guitar.out", "speakers.in"), "no cable"),
        (lambda p: p.apply_preset("hit"), "Did you mean 'Hot'"),
        (lambda p: p.rename("fx", "guitar"), "already"),
    ],
)
def test_a_mistake_is_explained_and_changes_nothing(mistake, says):
    patch = with_macro()
    with pytest.raises(patcher.PatchError, match=says):
        mistake(patch)
    assert patch == with_macro()


def test_a_cable_of_the_wrong_type_says_what_to_put_between():
    patch = effect("gain")
    patch.add("midi_in", "keys")
    with pytest.raises(patcher.PatchError, match=r"keys\.out \(notes\) cannot feed fx\.in.*note_to_control"):
        patch.connect("keys.out", "fx.in")


@pytest.mark.parametrize(("position", "gain"), [(0, -12), (0.5, 0), (1, 6)])
def test_a_macro_adds_its_curve_to_the_setting(position, gain):
    patch = with_macro()
    patch.set("fx.gain", -3)
    patch.set("loud", position)
    assert peak_db(patch.render(tone(250, 0.01), RATE)) == pytest.approx(-6 - 3 + gain, abs=1e-3)


def test_a_preset_sets_macros_and_parameters():
    patch = with_macro()
    patch.apply_preset("hot")
    assert (patch.get("loud"), patch.get("fx.gain")) == (1, 3)


def test_renaming_and_removing_reach_every_table():
    patch = with_macro()
    patch.rename("fx", "amp")
    assert "fx" not in patch.dumps() and Cable("amp.out", "speakers.in") in patch.cables
    assert peak_db(patch.render(tone(250, 0.01), RATE)) == pytest.approx(-6, abs=1e-3)
    patch.remove("amp")
    assert "amp" not in patch.dumps() and patch.presets == {"Hot": {"loud": 1}}


def test_a_pickled_patch_renders_the_same_in_a_thread_pool():
    patch, audio = with_macro(), noise(0.1)
    patch.set("loud", 0.8)
    with ThreadPoolExecutor(4) as pool:
        outputs = pool.map(lambda each: each.render(audio, RATE), [pickle.loads(pickle.dumps(patch))] * 8)
    assert all(np.array_equal(output, patch.render(audio, RATE)) for output in outputs)


def test_a_processor_glides_bypasses_and_takes_edits_without_touching_the_patch():
    patch, parts = with_macro(), np.array_split(tone(220), 4)
    running = patch.processor(RATE, channels=1)
    outputs = [running.process(parts[0])]
    for change in (("loud", 1), ("fx.bypass", True)):
        running.set(*change)
        outputs.append(running.process(parts[len(outputs)]))
    assert patch == with_macro()
    patch.set("loud", 0)
    running.update(patch)
    outputs.append(running.process(parts[3]))
    assert [round(peak_db(each[-2000:])) for each in outputs] == [-6, 0, -6, -18]
    assert click_db(np.concatenate(outputs)) < -70


@pytest.mark.parametrize(
    "audio",
    [
        np.full(6, 0.5),
        [0.5] * 6,
        np.full((6, 2), 0.5)[::1, ::-1],
        np.full((2, 6), 0.5, np.float32).T,
        np.full(6, 16384, np.int16),
        np.full(6, 0.5, ">f4"),
    ],
)
def test_audio_may_come_in_any_layout(audio):
    output = effect("gain").processor(RATE).process(audio)
    assert output.dtype == np.float32 and output.tolist() == [[0.5, 0.5]] * 6


def test_audio_the_wrong_way_round_is_explained():
    with pytest.raises(patcher.PatchError, match="Transpose"):
        effect("gain").render(np.zeros((2, 100)), RATE)
