"""Edits inside a subpatch keep the whole patch's presets and bindings."""

import numpy as np
import pytest

from patcher.editor.model.grouping import group
from patcher.editor.model.nesting import open_nested, with_inner
from patcher.model.parts import MidiBinding
from tests.support import RATE, effect


@pytest.mark.parametrize("is_file", [False, True])
def test_renaming_and_grouping_inside_a_subpatch(is_file, tmp_path):
    inner = effect("gain")
    inner.add("macro_mapper", "macros", push=0.5, curves={"fx.gain": {"push": [-6, 6]}})
    inner.save(tmp_path / "inner.toml")
    rig = effect("subpatch", patch=inner.path if is_file else inner)
    for name, push in [("Verse", 0), ("Chorus", 1)]:
        rig.set("fx.push", push)
        rig.store_preset(name)
    rig.midi["fx/fx.gain"] = MidiBinding(7)
    for edit in (
        lambda patch: patch.set("fx.gain", 12),
        lambda patch: patch.rename("fx", "louder"),
        lambda patch: group(patch, ["louder"]),
    ):
        inner = open_nested(rig, ("fx",))
        edit(inner)
        rig = with_inner(rig, ("fx",), inner)
    assert list(rig.midi) == ["fx/group/louder.gain"] and not rig.get("fx.patch").presets
    for name, gain in [("Verse", -6), ("Chorus", 6)]:
        rig.apply_preset(name)
        assert rig.render(np.ones(8), RATE, tail=0)[-1, 0] == pytest.approx(10 ** (gain / 20), rel=1e-4)
        assert rig.matches_preset(name) and "group" in rig.get("fx.patch").nodes
