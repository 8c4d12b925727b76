"""What macros, subpatches and presets do at their edges."""

import numpy as np
import pytest

import patcher
from patcher.model.expansion import check_size
from patcher.model.flatten import flatten
from patcher.model.parts import MidiBinding
from tests.support import RATE, effect


def gain_db(patch):
    return 20 * np.log10(patch.render(np.ones(8), RATE, tail=0)[-1, 0])


def with_macro(**settings):
    patch = effect("gain")
    patch.add("macro_mapper", "macros", **{"loud": 1, "curves": {"fx.gain": {"loud": [-12, 6]}}, **settings})
    return patch


def test_a_bypassed_mapper_adds_nothing_not_even_the_start_of_its_curves():
    assert gain_db(with_macro(bypass=True)) == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize(("step", "gain"), [("low", -12), ("mid", -3), ("high", 6)])
def test_a_switchs_steps_span_its_curves(step, gain):
    patch = with_macro(loud=step, steps={"loud": ["low", "mid", "high"]})
    assert gain_db(patch) == pytest.approx(gain, abs=1e-3)


@pytest.mark.parametrize("points", [[[0, 0], [1.5, 1]], [[-0.5, 0], [1, 1]], [[0.5, 0], [0.5, 1]]])
def test_a_curves_positions_rise_within_the_knobs_travel(points):
    with pytest.raises(patcher.PatchError, match="rising from 0 to 1"):
        with_macro(curves={"fx.gain": {"loud": points}})


def test_a_curve_may_be_set_before_its_node_is_added():
    patch = patcher.loads(with_macro(curves={"later.gain": {"loud": [0, 6]}}).dumps())
    with pytest.raises(patcher.PatchError, match="no node 'later'"):
        gain_db(patch)
    patch.disconnect("fx", "speakers")
    patch.connect("fx", patch.add("gain", "later"))
    patch.connect("later", "speakers")
    assert gain_db(patch) == pytest.approx(6, abs=1e-3)


def test_removing_a_mapper_removes_its_macros_from_presets_and_bindings():
    patch = with_macro()
    patch.presets["A"], patch.midi["loud"] = {"loud": 0, "fx.gain": 1}, MidiBinding(11)
    patch.remove("macros")
    assert (patch.presets, patch.midi) == ({"A": {"fx.gain": 1}}, {})


def test_a_bare_name_in_a_file_is_the_first_macro_of_that_name():
    patch = with_macro(loud="low", steps={"loud": ["low", "high"]})
    patch.add("macro_mapper", "second", loud=0)
    patch.presets["A"] = {"loud": "HIGH"}
    assert patcher.loads(patch.dumps()).presets == {"A": {"loud": "high"}}


def test_a_subpatch_finds_files_from_its_own_folder_and_is_read_again_when_it_changes(tmp_path):
    (tmp_path / "parts").mkdir()
    for gain in (-6, -12.5):
        effect("gain", gain=gain).save(tmp_path / "parts" / "gain.toml")
        middle = effect("subpatch", patch=tmp_path / "parts" / "gain.toml")
        middle.save(tmp_path / "parts" / "middle.toml")
        assert middle.get("fx.patch") == "gain.toml"
        outer = effect("subpatch", patch=middle.path)
        assert gain_db(outer) == pytest.approx(gain, abs=1e-3)
    (tmp_path / "parts" / "cab.toml").write_text(effect("convolver", file="a.wav").dumps())
    nodes = flatten(effect("subpatch", patch=tmp_path / "parts" / "cab.toml")).graph.nodes
    assert nodes["fx/fx"].settings["file"] == str(tmp_path / "parts" / "a.wav")


def test_voices_count_towards_the_size_before_anything_is_expanded():
    patch = effect("gain")
    for _ in range(3):
        patch = effect("subpatch", patch=patch, voices=64)
    with pytest.raises(patcher.PatchError, match="more than 20,000 nodes"):
        check_size(patch)


def test_a_presets_files_are_found_after_saving_to_another_folder(tmp_path):
    patch = effect("subpatch", patch=effect("convolver"))
    patch.folder, patch.presets["A"] = tmp_path, {"fx/fx.file": "a.wav"}
    (tmp_path / "songs").mkdir()
    patch.save(tmp_path / "songs" / "rig.toml")
    assert patcher.load(patch.path).presets == {"A": {"fx/fx.file": "../a.wav"}}
