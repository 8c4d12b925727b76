import numpy as np
import pytest

import patcher
from patcher import PatchError
from patcher.model.expansion import MAX_NESTING
from patcher.model.flatten import flatten
from patcher.model.parts import Cable
from tests.support import RATE, effect, noise, tone

INNER = """
format = 1
[nodes]
in = { type = "input" }
macros = { type = "macro_mapper", boost = 0.5, curves = { "amp.gain" = { boost = [-12, 0, 12] } } }
amp = { type = "gain" }
echo = { type = "comb", time = 3, feedback = 0.7 }
out = { type = "output" }
[cables]
amp.in = "in.out"
echo.in = "amp.out"
out.in = "echo.out"
"""
AUDIO = noise(0.1)


def around(inner, **settings):
    return effect("subpatch", patch=inner, **settings)


def heard(patch, audio=AUDIO):
    return patch.render(audio, RATE, tail=0)


def including(*names, voices=1):
    nodes = (
        f'part{index} = {{ type = "subpatch", patch = "{name}", voices = {voices} }}'
        for index, name in enumerate(names)
    )
    return "\n".join(["format = 1", "[nodes]", *nodes])


def test_a_subpatch_sounds_as_its_patch_does_from_a_file_or_embedded(tmp_path):
    (tmp_path / "inner.toml").write_text(INNER)
    embedded = around(patcher.loads(INNER))
    for outer in around(tmp_path / "inner.toml"), embedded, patcher.loads(embedded.dumps()), around(embedded):
        np.testing.assert_array_equal(heard(outer), heard(patcher.loads(INNER)))


def test_its_macros_are_knobs_that_can_be_set_and_cabled():
    plain = heard(patcher.loads(INNER))
    cabled = around(patcher.loads(INNER))
    cabled.connect(cabled.add("constant", value=0.5), "fx.boost")
    for outer in around(patcher.loads(INNER), boost=1), cabled:
        np.testing.assert_allclose(heard(outer), plain * 10 ** (12 / 20), atol=1e-4)


def test_two_instances_keep_their_own_state_and_knobs():
    outer, inner = around(patcher.loads(INNER), boost=0), patcher.loads(INNER)
    outer.add("subpatch", "second", patch=outer.get("fx.patch"))
    outer.disconnect("fx", "speakers")
    outer.connect("fx", "second")
    outer.connect("second", "speakers")
    quiet = inner.copy()
    quiet.set("boost", 0)
    np.testing.assert_array_equal(heard(outer), heard(inner, heard(quiet)))


def test_state_survives_an_edit_outside():
    outer = around(patcher.loads(INNER))
    edited, untouched = outer.processor(RATE), outer.processor(RATE)
    for each in edited, untouched:
        each.process(AUDIO)
    outer.connect("guitar", outer.add("meter"))
    edited.update(outer)
    tail = untouched.process(500)
    assert tail.any()
    np.testing.assert_array_equal(edited.process(500), tail)


def test_further_inputs_and_outputs_are_ports_named_for_their_nodes():
    inner = patcher.loads(INNER)
    inner.connect(inner.add("input", "side"), inner.add("output", "spare"), 0.5)
    outer = around(inner)
    outer.disconnect("fx", "speakers")
    outer.connect("guitar", "fx.side")
    outer.connect("fx.spare", "speakers")
    np.testing.assert_array_equal(heard(outer), AUDIO / 2)


@pytest.mark.parametrize("voices", [1, 3])
def test_bypass_is_exact(voices):
    np.testing.assert_array_equal(heard(around(patcher.loads(INNER), bypass=True, voices=voices)), AUDIO)


def test_copies_that_take_no_notes_are_summed():
    np.testing.assert_allclose(
        heard(around(effect("gain"), voices=3), tone(220))[:, 0], 3 * tone(220), atol=1e-6
    )


def test_files_are_found_from_the_patch_that_names_them(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "inner.toml").write_text(INNER)
    (tmp_path / "parts" / "middle.toml").write_text(including("inner.toml"))
    (tmp_path / "outer.toml").write_text(including("parts/middle.toml"))
    assert "part0/part0/echo" in flatten(patcher.load(tmp_path / "outer.toml")).graph.nodes


@pytest.mark.parametrize("circle", [["a"], ["a", "b"], ["a", "b", "c"]])
def test_a_patch_that_includes_itself_is_refused_by_name(tmp_path, circle):
    for name, following in zip(circle, [*circle[1:], "a"], strict=True):
        (tmp_path / f"{name}.toml").write_text(including(f"{following}.toml"))
    with pytest.raises(PatchError, match=r"'[abc]\.toml' includes itself"):
        heard(patcher.load(tmp_path / "a.toml"))


def test_a_fault_inside_is_named_once_by_its_path_and_the_rest_is_kept():
    inner = patcher.loads(INNER.replace('"comb", time = 3, feedback = 0.7', '"flux"'))
    flat = flatten(around(inner, voices=4))
    assert [fault.node for fault in flat.faults] == ["fx/1/echo"] and "fx/4/amp" in flat.graph.nodes


# Limits


@pytest.fixture
def nothing_expands(monkeypatch):
    monkeypatch.setattr("patcher.model.flatten._Scope", None)


def nested(depth, inner=None, **settings):
    patch = effect("gain") if inner is None else inner
    for _ in range(depth):
        outer = patcher.Patch()
        outer.add("subpatch", "fx", patch=patch, **settings)
        patch = outer
    return patch


def test_the_deepest_nesting_is_allowed():
    assert not flatten(nested(MAX_NESTING)).faults


def test_deeper_nesting_is_refused(nothing_expands):
    with pytest.raises(PatchError, match=f"'fx'.*nested more than {MAX_NESTING} deep"):
        heard(nested(MAX_NESTING + 1))


@pytest.mark.parametrize("inner", [None, patcher.Patch()])
def test_voices_within_voices_are_refused_before_any_is_made(nothing_expands, inner):
    with pytest.raises(PatchError, match="more than 20,000 nodes"):
        heard(nested(8, inner, voices=64))


def test_files_that_multiply_are_refused_before_any_is_expanded(tmp_path, nothing_expands):
    (tmp_path / "0.toml").write_text(INNER)
    for level in range(1, 13):
        (tmp_path / f"{level}.toml").write_text(including(*[f"{level - 1}.toml"] * 10))
    with pytest.raises(PatchError, match="more than 20,000 nodes"):
        heard(patcher.load(tmp_path / "12.toml"))


def test_too_many_cables_are_refused():
    outer = around(effect("gain"), voices=64)
    outer.cables += [Cable(f"{outer.add('constant', f'n{index}')}.out", "fx.in") for index in range(3200)]
    with pytest.raises(PatchError, match="more than 200,000 cables"):
        heard(outer)


@pytest.mark.parametrize("voices", [0, 65, 10**9, 2.5, "many"])
def test_an_impossible_number_of_voices_is_refused(voices):
    with pytest.raises(PatchError, match="voices"):
        around(effect("gain"), voices=voices)
