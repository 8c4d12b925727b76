import pytest

from patcher import PatchError
from patcher.live.store import ChangeScope, PatchStore
from tests.support import effect


def test_a_change_is_told_with_its_addresses_and_leaves_the_old_version_alone():
    first, changes = effect("gain", gain=-6), []
    store = PatchStore(first)
    store.subscribe(changes.append)
    store.set({"fx.gain": -12})
    store.set({"fx.gain": -12})
    with pytest.raises(PatchError):
        store.set({"fx.gain": 0, "fx.nothing": 1})
    assert [(each.scope, each.addresses) for each in changes] == [(ChangeScope.SETTINGS, ("fx.gain",))]
    assert (first.get("fx.gain"), store.patch.get("fx.gain")) == (-6, -12)


def test_a_knob_turned_during_a_slow_edit_is_kept_but_an_earlier_turn_is_not_replayed():
    store = PatchStore(effect("svf", "lowpass"))
    store.set({"fx.resonance": 0.9})
    base = store.patch
    draft = base.copy()
    draft.set("fx.resonance", 0.1)
    store.set({"fx.cutoff": 300})
    store.replace(draft, base=base)
    assert (store.patch.get("fx.cutoff"), store.patch.get("fx.resonance")) == (300, 0.1)
