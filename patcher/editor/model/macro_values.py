"""Where macros stand, once those of the patches around them have had their say."""

from collections import defaultdict
from collections.abc import Mapping

from patcher.editor.model import lookup
from patcher.editor.model.macro_edits import offset_at
from patcher.editor.model.nesting import open_nested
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


def _positions(patch: Patch, added: Mapping[str, float]) -> dict[str, float]:
    found = {}
    for address, knob in lookup.macros(patch).items():
        entry = patch.nodes[split(address)[0]]
        if not entry.bypass:
            position = knob.position(lookup.value(entry.settings, knob)) + added.get(knob.name, 0)
            found[address] = min(max(position, 0), 1)
    return found
