"""Renames and removes nodes in every table of a patch, any number of them in one pass."""

from collections.abc import Mapping
from typing import Any

from patcher.model.addresses import FROM
from patcher.model.data import PatchData
from patcher.model.macros import MAPPER
from patcher.model.parts import Cable, split

NewIds = Mapping[str, str | None]


def relabel(patch: PatchData, new_ids: NewIds) -> None:
    """Gives each node its new id, which must be free, or with None removes it.

    A snapshot keeps what it lists for a removed node. That is how it knows that its sound cannot be restored.
    """
    removed = {id for id, new_id in new_ids.items() if new_id is None}
    lost_macros = {name for name, (address, _) in patch.macros().items() if split(address)[0] in removed}
    renamed = {id: new_id for id, new_id in new_ids.items() if new_id}
    # A removed node's entries give way to those of the node that takes its id.
    in_snapshots = dict.fromkeys(set(renamed.values()) - patch.nodes.keys()) | renamed
    mappers = {f"{id}.curves" for id, entry in patch.nodes.items() if entry.type == MAPPER}

    def readdress(table: Mapping[str, Any], ids: NewIds) -> dict[str, Any]:
        pairs = (
            (move_address(key, ids), _rekey(value, ids) if key in mappers else value)
            for key, value in table.items()
            if key not in lost_macros
        )
        return {key: value for key, value in pairs if key}

    patch.nodes, patch.layout = _rekey(patch.nodes, new_ids), _rekey(patch.layout, new_ids)
    cables = (Cable(_move(start, new_ids), _move(end, new_ids), depth) for start, end, depth in patch.cables)
    patch.cables = [cable for cable in cables if cable.source and cable.destination]
    patch.dock = tuple(filter(None, (_move(address, new_ids) for address in patch.dock)))
    patch.midi = readdress(patch.midi, new_ids)
    patch.presets = {
        name: readdress(values, in_snapshots if name in patch.snapshots else new_ids)
        for name, values in patch.presets.items()
    }
    for name, frame in patch.frames.items():
        members = (_move(id, new_ids) for id in frame.nodes)
        patch.frames[name] = frame._replace(nodes=tuple(filter(None, members)))
    for name, entry in patch.nodes.items():
        if entry.type == MAPPER and "curves" in entry.settings:
            curves = _rekey(entry.settings["curves"], new_ids)
            patch.nodes[name] = entry._replace(settings={**entry.settings, "curves": curves})


def _move(end: str, new_ids: NewIds) -> str:
    """An id, a path or a port under its node's new id, or "" if the node is removed."""
    id = split(end)[0].partition("/")[0]
    new_id = new_ids.get(id, id)
    return "" if new_id is None else new_id + end[len(id) :]


def move_address(address: str, new_ids: NewIds) -> str:
    """An address under its nodes' new ids, or "" if one is removed."""
    if "." not in address:
        return address
    if "/" in split(address)[0]:
        return _move(address, new_ids)
    ends = [_move(end, new_ids) for end in address.split(FROM)]
    return FROM.join(ends) if all(ends) else ""


def _rekey(table: Any, new_ids: NewIds) -> Any:
    if not isinstance(table, Mapping):
        return table
    return {moved: value for key, value in table.items() if (moved := _move(key, new_ids))}
