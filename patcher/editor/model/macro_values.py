"""Where macros stand, once those of the patches around them have had their say."""

import contextlib
from collections import defaultdict
from collections.abc import Mapping

from engine.errors import PatchError
from engine.graph.curves import Curve
from patcher.editor.model import lookup
from patcher.editor.model.grouping import FOLLOW
from patcher.editor.model.macro_edits import offset_at
from patcher.editor.model.nesting import open_nested
from patcher.model.interface import SUBPATCH
from patcher.model.parts import split
from patcher.patch import Patch


def macro_positions(root: Patch, inside: tuple[str, ...]) -> dict[str, float]:
    """Each macro of the open patch that is not bypassed, from 0 to 1, by "mapper.name"."""
    patch, positions = root, _positions(root, {})
    for id in inside:
        added: dict[str, float] = defaultdict(float)
        for mapper, (knob, target, curve) in lookup.curves(patch):
            if f"{mapper}.{knob}" in positions:
                added[target] += offset_at(curve, positions[f"{mapper}.{knob}"])
        for source, destination, depth in patch.cables:
            added[destination] += depth * positions.get(source, 0)
        patch = open_nested(patch, (id,))
        positions = _positions(
            patch, {split(key)[1]: each for key, each in added.items() if split(key)[0] == id}
        )
    return positions


def is_neutral_in_the_middle(patch: Patch, macro: str) -> bool:
    """Whether a macro adds nothing at half way, so that its knob is drawn from there."""
    own = [each for mapper, each in lookup.curves(patch) if f"{mapper}.{each.knob}" == macro]
    return bool(own) and all(_adds_nothing_in_the_middle(patch, each.target, each.curve) for each in own)


def _adds_nothing_in_the_middle(patch: Patch, target: str, curve: Curve) -> bool:
    """Grouping moves a macro's curves onto a macro of the group, which follows it."""
    id, name = split(target)
    with contextlib.suppress(PatchError, KeyError):
        if curve == FOLLOW and patch.entry(id).type == SUBPATCH and patch.get(target) == 0:
            inner = open_nested(patch, (id,))
            return is_neutral_in_the_middle(inner, inner.macros()[name][0])
    return abs(offset_at(curve, 0.5)) < 1e-9


def _positions(patch: Patch, added: Mapping[str, float]) -> dict[str, float]:
    found = {}
    for address, knob in lookup.macros(patch).items():
        entry = patch.nodes[split(address)[0]]
        if not entry.bypass:
            position = knob.position(lookup.value(entry.settings, knob)) + added.get(knob.name, 0)
            found[address] = min(max(position, 0), 1)
    return found
