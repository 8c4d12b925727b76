"""From TOML to a Patch. Loading never runs code."""

import os
from pathlib import Path
from typing import NamedTuple

from engine.errors import PatchError
from patcher.files.builder import Builder, Fault, Unreadable
from patcher.files.items import Item
from patcher.files.library import find_patch
from patcher.files.places import display_path
from patcher.files.text import parse, read_text, with_known_line_ends
from patcher.files.toml.scan import scan
from patcher.patch import Patch


class Reading(NamedTuple):
    """As much of a patch as could be read, and what is wrong with its file."""

    patch: Patch
    faults: list[Fault]

    def errors(self) -> list[PatchError]:
        """Every fault with its file and line."""
        return [_placed(fault, self.patch.text, self.patch.path) for fault in self.faults]

    def accepted(self) -> Patch:
        """The patch, unless a fault keeps it from loading."""
        for fault in self.faults:
            if fault.blocks:
                raise _placed(fault, self.patch.text, self.patch.path)
        return self.patch


def load(name: str | os.PathLike[str]) -> Patch:
    """Reads a patch file, or a shipped patch such as "stringsauce/rhythm".

    A patch with an unknown node type or a missing file loads, and fails when it is played.
    """
    return read_file(name).accepted()


def loads(text: str) -> Patch:
    """Reads a patch from its text. Its file paths start from the working directory."""
    if not isinstance(text, str):
        raise PatchError(f"loads takes a patch's text, not {type(text).__name__}. For a file, use load.")
    return read(text, None).accepted()


def read_file(name: str | os.PathLike[str]) -> Reading:
    """Reads a file despite its faults. It raises only if nothing can be made of it."""
    path = find_patch(name)
    try:
        reading = read(read_text(path), path.parent)
    except PatchError as error:
        error.file = display_path(path)
        raise
    reading.patch.path = path
    return reading


def read(text: str, folder: Path | None) -> Reading:
    """Reads a text despite its faults. It raises only if nothing can be made of it."""
    text = with_known_line_ends(text)
    faults: list[Fault] = []
    try:
        patch = Builder(folder, faults).build(Item(parse(text), ()))
    except Unreadable as stop:
        raise _placed(stop.fault, text, None) from None
    patch.text, patch.folder = text, folder
    return Reading(patch, faults)


def _placed(fault: Fault, text: str, path: Path | None) -> PatchError:
    error = fault.error
    if not error.file:
        error.file, error.line = display_path(path), scan(text).line_of(fault.keys)
    return error
