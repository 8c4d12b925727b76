"""Renames and removes nodes in every table of a patch, any number of them in one pass."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from patcher.model.macros import MAPPER
from patcher.model.parts import Cable, split

if TYPE_CHECKING:
    from patcher.patch import Patch


def relabel(patch: "Patch", new_ids: Mapping[str, str | None]) -> None:
    """Gives each node its new id, which must be free, or with None removes it."""
    removed = {id for id, new_id in new_ids.items() if new_id is None}
    lost_macros = {name for name, (address, _) in patch.macros().items() if split(address)[0] in removed}

    def end(address: str) -> str:
        node, dot, rest = address.partition(".")
        return "" if node in removed else f"{new_ids.get(node, node)}{dot}{rest}"

    def rekeyed(table: Mapping[str, Any]) -> dict[str, Any]:
        return {end(key): value for key, value in table.items() if end(key)}

    def readdressed(table: Mapping[str, Any]) -> dict[str, Any]:
        kept = ((key, value) for key, value in table.items() if key not in lost_macros)
        pairs = ((end(key) if "." in key else key, value) for key, value in kept)
        return {key: value for key, value in pairs if key}

    patch.nodes, patch.layout = rekeyed(patch.nodes), rekeyed(patch.layout)
    cables = (Cable(end(source), end(destination), depth) for source, destination, depth in patch.cables)
    patch.cables = [cable for cable in cables if cable.source and cable.destination]
    patch.midi = readdressed(patch.midi)
    patch.presets = {name: readdressed(values) for name, values in patch.presets.items()}
    for name, frame in patch.frames.items():
        patch.frames[name] = frame._replace(nodes=tuple(filter(None, map(end, frame.nodes))))
    for name, entry in patch.nodes.items():
        if entry.type == MAPPER and "curves" in entry.settings:
            curves = rekeyed(entry.settings["curves"])
            patch.nodes[name] = entry._replace(settings={**entry.settings, "curves": curves})
