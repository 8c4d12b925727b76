"""Keeps the whole patch's presets and MIDI bindings in step with edits made inside a subpatch.

While a subpatch is open, it holds what they list inside it as presets of its own. Renaming, grouping and
removing then treat those like any others.
"""

from patcher.model.addresses import FROM
from patcher.model.parts import split
from patcher.model.snapshots import take_snapshot, within
from patcher.patch import Patch

OUTER_PRESET, OUTER_MIDI = "\0preset ", "\0midi"
"""No file can give a preset such a name."""


def lend(outer: Patch, id: str, inner: Patch) -> None:
    """Gives a subpatch that is being opened the outer entries that lie inside it."""
    if bindings := within(outer.midi, id):
        inner.presets[OUTER_MIDI] = bindings
    for name, values in outer.presets.items():
        part = within(values, id)
        if name in outer.snapshots and f"{id}.patch" in values and _has_one_file(outer, id):
            # An edit will embed the file. Recalling its name would then throw the edit away.
            file = outer.inner_patch(outer.nodes[id])
            macros = file.macros().items()
            part = take_snapshot(inner)
            part |= {address: values.get(f"{id}.{knob}", file.get(address)) for knob, (address, _) in macros}
        if part:
            inner.presets[OUTER_PRESET + name] = part
            inner.snapshots |= {OUTER_PRESET + name} if name in outer.snapshots else set()


def take_back(outer: Patch, id: str, inner: Patch) -> None:
    """Returns the entries to the outer patch, as the edits have left them."""
    prefix = f"{id}/"
    outer.midi = {address: each for address, each in outer.midi.items() if not address.startswith(prefix)}
    outer.midi |= {prefix + address: each for address, each in inner.presets.pop(OUTER_MIDI, {}).items()}
    for name, values in outer.presets.items():
        if (part := inner.presets.pop(OUTER_PRESET + name, None)) is None:
            continue
        own = f"{id}.bypass", f"{id}.voices"
        kept = {
            address: value
            for address, value in values.items()
            if not address.startswith(prefix)
            and not (name in outer.snapshots and _is_setting_of(id, address) and address not in own)
        }
        outer.presets[name] = kept | {
            prefix + address: value for address, value in part.items() if "." in address
        }
    inner.snapshots = inner.snapshots.intersection(inner.presets)


def _has_one_file(patch: Patch, id: str) -> bool:
    file = patch.nodes[id].settings.get("patch")
    return isinstance(file, str) and all(
        each.get(f"{id}.patch", file) == file for each in patch.presets.values()
    )


def _is_setting_of(id: str, address: str) -> bool:
    return split(address)[0] == id and FROM not in address
