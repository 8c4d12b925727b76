"""From TOML to a Patch. Loading never runs code."""

import contextvars
import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from engine.errors import PatchError
from patcher.files.builder import Builder, Fault, Unreadable
from patcher.files.items import Item
from patcher.files.library import find_file, find_patch
from patcher.files.places import display_path
from patcher.files.text import parse, read_text, with_known_line_ends
from patcher.files.toml.scan import scan
from patcher.model.data import Library, PatchData

P = TypeVar("P", bound=PatchData)

MAX_OPEN_PATCHES = 20

_being_read = contextvars.ContextVar[tuple[Path, ...]]("being_read", default=())
"""The subpatch files that this thread is in the middle of."""


class Reading(NamedTuple, Generic[P]):
    """As much of a patch as could be read, and what is wrong with its file."""

    patch: P
    faults: list[Fault]

    def errors(self) -> list[PatchError]:
        """Every fault with its file and line."""
        return [_locate(fault, self.patch.text, self.patch.path) for fault in self.faults]

    def accepted(self) -> P:
        """The patch, unless a fault keeps it from loading."""
        for fault in self.faults:
            if fault.blocks:
                raise _locate(fault, self.patch.text, self.patch.path)
        return self.patch


def read_file(name: str | os.PathLike[str], library: Library) -> Reading[Any]:
    """Reads a file despite its faults. It raises only if nothing can be made of it."""
    path = find_patch(name)
    try:
        reading = read(read_text(path), path.parent, library)
    except PatchError as error:
        error.file = display_path(path)
        raise
    reading.patch.path = path
    return reading


def read(text: str, folder: Path | None, library: Library) -> Reading[Any]:
    """Reads a text despite its faults. It raises only if nothing can be made of it."""
    text = with_known_line_ends(text)
    faults: list[Fault] = []
    try:
        patch = Builder(library, folder, faults).build(Item(parse(text), ()))
    except Unreadable as stop:
        raise _locate(stop.fault, text, None) from None
    patch.text, patch.folder = text, folder
    return Reading(patch, faults)


class FileLibrary:
    """Gives the model its subpatches and files from the disk."""

    def __init__(self, patch_type: Callable[[], PatchData]) -> None:
        self._patch_type = patch_type
        self._load_version = functools.lru_cache(maxsize=256)(self._load)

    def new_patch(self) -> PatchData:
        return self._patch_type()

    def find_file(self, name: str, folder: Path | None) -> Path:
        return find_file(name, folder)

    def load_subpatch(self, name: str, folder: Path | None) -> PatchData:
        """A file is read again only when it changes."""
        if not isinstance(name, str):
            raise PatchError(f"patch takes a file's name or an embedded patch, not {name!r}.")
        path, outer = find_patch(name, folder), _being_read.get()
        # Reading a patch reads its subpatches, for their ports. This ends a cycle, which flattening names.
        if path in outer or len(outer) > MAX_OPEN_PATCHES:
            raise PatchError(
                f"the patch '{name}' includes itself, or is nested too deep. Remove this subpatch."
            )
        status, token = path.stat(), _being_read.set((*outer, path))
        try:
            found = self._load_version(path, status.st_mtime_ns, status.st_size)
        finally:
            _being_read.reset(token)
        if isinstance(found, PatchError):
            raise PatchError(found.message, node=found.node, file=found.file, line=found.line)
        return found

    def _load(self, path: Path, _modified: int, _size: int) -> PatchData | PatchError:
        try:
            patch: PatchData = read_file(path, self).accepted()
        except PatchError as error:
            return error
        return patch


def _locate(fault: Fault, text: str, path: Path | None) -> PatchError:
    error = fault.error
    if not error.file:
        error.file, error.line = display_path(path), scan(text).line_of(fault.keys)
    return error
