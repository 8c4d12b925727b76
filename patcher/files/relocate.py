"""Keeps a patch's file paths valid when the patch goes to another folder."""

import os
from pathlib import Path
from typing import Any, TypeVar

from engine.api.params import File
from engine.errors import PatchError
from nodes import registry
from patcher.files.library import find_file, find_patch, is_shipped, shipped_name
from patcher.model.addresses import find_owner
from patcher.model.data import PatchData
from patcher.model.interface import SUBPATCH
from patcher.model.parts import NodeEntry, split

P = TypeVar("P", bound=PatchData)


def relocate(patch: P, folder: Path) -> P:
    """A copy of the patch that finds the same files from `folder`."""
    copy = _Move(patch.folder, folder.resolve(), patch.text).patch(patch)
    copy.folder = folder
    return copy


def relocate_patch_name(name: str, start: Path | None, end: Path, text: str) -> str:
    """A name that finds the same patch from `end` as from `start`. An absolute path in `text` stays."""
    return _Move(start, end, text).subpatch(name)


class _Move:
    def __init__(self, start: Path | None, end: Path, text: str) -> None:
        self.start, self.end, self.text = start, end, text

    def patch(self, patch: P) -> P:
        copy = patch.copy()
        for id, entry in patch.nodes.items():
            settings = {name: self._setting(entry, name, value) for name, value in entry.settings.items()}
            copy.nodes[id] = entry._replace(settings=settings)
        for preset, values in patch.presets.items():
            copy.presets[preset] = {
                address: self._preset_value(patch, address, value) for address, value in values.items()
            }
        return copy

    def _preset_value(self, patch: PatchData, address: str, value: Any) -> Any:
        value = os.fspath(value) if isinstance(value, os.PathLike) else value
        if not isinstance(value, str | PatchData):
            return value
        path, name = split(address)
        try:
            owner, id = find_owner(patch, path)
        except PatchError:
            return value
        return _Move(owner.folder or self.start, self.end, self.text)._setting(
            owner.nodes.get(id), name, value
        )

    def _setting(self, entry: NodeEntry | None, name: str, value: Any) -> Any:
        if isinstance(value, PatchData):
            inner = _Move(value.folder or self.start, self.end, self.text).patch(value)
            inner.path = inner.folder = None
            return inner
        node = registry.find(entry.type) if entry and value and isinstance(value, str) else None
        if not (node and isinstance(node.options.get(name), File)):
            return value
        return self.subpatch(value) if node.type_name == SUBPATCH else self._file(value)

    def subpatch(self, name: str) -> str:
        try:
            path = find_patch(name, self.start)
        except PatchError:
            return self._file(name)
        return shipped_name(path) if is_shipped(path) else self._file(name)

    def _file(self, name: str) -> str:
        is_absolute = os.path.isabs(name) or name.startswith("~")
        stays = (self.start or Path()).resolve() == self.end
        if (is_absolute and name in self.text) or (stays and not is_absolute):
            return name
        file = find_file(name, self.start)
        file = Path(os.path.realpath(file.parent), file.name) if "\0" not in name else file
        # A file far from the patch is in a library of its own, which stays put when the patch is moved.
        if file.anchor != self.end.anchor or (is_absolute and not file.is_relative_to(self.end.parent)):
            return file.as_posix()
        return Path(os.path.relpath(file, self.end)).as_posix()
