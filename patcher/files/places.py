"""Says where in its file a fault lies."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from engine.api.params import Text
from engine.errors import PatchError
from nodes import registry
from patcher.files.library import is_shipped, shipped_name
from patcher.files.text import parse
from patcher.files.toml.scan import Keys, scan
from patcher.model.data import PatchData
from patcher.model.interface import SUBPATCH
from patcher.model.names import match_name
from patcher.model.parts import NodeEntry


def display_path(path: Path | None) -> str | None:
    """A patch's file as messages name it: short where it is shipped or nearby."""
    if path is None:
        return None
    if is_shipped(path):
        return shipped_name(path)
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def locate(patch: PatchData, error: PatchError) -> PatchError:
    """Adds the file and the line to an error that names a node, inside a subpatch too. Returns the error."""
    if error.file or error.line or not error.node:
        return error
    home, folder = patch, patch.folder
    keys: Keys = ()
    parts = error.node.split("/")
    for index, id in enumerate(parts):
        # What is not a node here is the number of a voice, or a mapper's knob.
        if (entry := patch.nodes.get(id)) is None:
            continue
        error.file = display_path(home.path)
        error.line = _line(home.text, (*keys, "nodes", id), error.setting or _find_culprit(entry))
        if entry.type != SUBPATCH or index == len(parts) - 1:
            break
        try:
            patch = patch.inner_patch(entry, folder)
        except PatchError:
            break
        keys, folder = (*keys, "nodes", id, "patch"), patch.folder or folder
        if patch.path:
            home, keys = patch, ()
    return error


@contextlib.contextmanager
def locate_errors(patch: PatchData) -> Iterator[None]:
    """Locates any PatchError that leaves the block."""
    try:
        yield
    except PatchError as error:
        locate(patch, error)
        raise


def _find_culprit(entry: NodeEntry) -> str | None:
    """For an error that names no setting: the one file or text that the node was given to read."""
    node = registry.find(entry.type)
    read = [
        name
        for name, value in entry.settings.items()
        if node and value and isinstance(node.options.get(name), Text)
    ]
    return read[0] if len(read) == 1 else None


def _line(text: str, node: Keys, setting: str | None) -> int | None:
    table = parse(text)
    typed: Keys = ()
    for key in node:
        key = match_name(key, table)
        if not isinstance(table.get(key), dict):
            return None
        table, typed = table[key], (*typed, key)
    return scan(text).line_of((*typed, match_name(setting, table)) if setting else typed)
