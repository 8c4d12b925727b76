"""The library of pedals: every shipped or saved patch, for use as a node of another."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from engine.errors import PatchError
from patcher.editor.model import catalog, fragments, grouping, lookup
from patcher.editor.model.nesting import open_nested
from patcher.editor.model.openings import open_patch
from patcher.editor.model.search import SearchEntry
from patcher.files.library import SUFFIX, find_patch
from patcher.model.interface import SUBPATCH, Interface, interface_of
from patcher.model.parts import NodeEntry
from patcher.patch import Patch

SEARCH_WEIGHT = 0.999
"""A pedal's title ranks just below a node's first synonym: "echo" is the delay, but "wah" is the pedal."""


def is_pedal(name: str) -> bool:
    """Whether the name of something to add is a patch's, rather than a node type's."""
    return "/" in name or name.casefold().endswith(SUFFIX)


def short_name(name: str) -> str:
    return Path(name).stem if is_pedal(name) else name


def list_pedals(recent: Sequence[str], open_file: Path | None) -> dict[SearchEntry, Interface]:
    """Each patch that loads, with the ports that it has as a node. A patch cannot hold itself."""
    found, outer = {}, Patch()
    for entry in catalog.patch_entries(recent):
        try:
            interface = interface_of(NodeEntry(SUBPATCH, {"patch": entry.name}), outer)
        except (PatchError, OSError):
            continue
        if catalog.path_of(entry) != open_file:
            found[entry._replace(synonyms=(entry.title,), weight=SEARCH_WEIGHT)] = interface
    return found


def add_pedal(patch: Patch, name: str, open_file: Path | None) -> str:
    """Adds a patch as a subpatch that sounds as the patch does when it is opened, and returns its id."""
    if find_patch(name) == open_file:
        raise PatchError("a patch cannot be a pedal inside itself. Open another patch first.")
    stem = re.sub(r"\W+", "_", short_name(name).casefold()).strip("_")
    try:
        id = patch.add(SUBPATCH, patch.unused_id(stem), patch=name)
    except PatchError:  # Its file's name is no node's.
        id = patch.add(SUBPATCH, patch.unused_id("pedal"), patch=name)
    first = open_patch(name)
    for macro, (address, _) in first.macros().items():
        if lookup.option(patch, f"{id}.{macro}") and patch.get(f"{id}.{macro}") != first.get(address):
            patch.set(f"{id}.{macro}", first.get(address))
    return id


def extract_pedal(patch: Patch, ids: Collection[str], positions: dict[str, float]) -> Patch:
    """A group as a patch of its own, sounding as it does now. Any other selection is grouped first.

    `positions` are those of the macros that stay behind.
    """
    patch = patch.copy()
    is_group = len(ids) == 1 and all(patch.nodes[id].type == SUBPATCH for id in ids)
    id = next(iter(ids)) if is_group else grouping.group(patch, ids)
    return open_nested(fragments.extract_sounding(patch, [id], positions), (id,))
