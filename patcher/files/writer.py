"""From a Patch to TOML, changing only the lines that an edit concerns."""

import contextlib
import functools
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from engine.api.params import check_unicode
from engine.errors import PatchError
from engine.system.atomic import write_text
from patcher.files.library import is_shipped
from patcher.files.loader import read
from patcher.files.merge import merge
from patcher.files.relocate import relocate
from patcher.files.tables import tables_of
from patcher.files.text import parse
from patcher.files.toml.revise import revise
from patcher.model.data import Library, PatchData


def dumps(patch: PatchData) -> str:
    """The text that the patch was loaded from, with every edit since then made in it."""
    typed, old = _read_tables(patch.text, patch.folder, patch.library)
    with _refusing_wrong_types():
        return revise(patch.text, typed, merge(typed, old, tables_of(patch)))


def save(patch: PatchData, name: str | os.PathLike[str]) -> None:
    """Writes the patch in UTF-8, and makes that its file. If it fails, neither has changed."""
    if not isinstance(name, str | bytes | os.PathLike):
        raise PatchError(
            f"a patch is saved to a path, not to {type(name).__name__}. For its text, use dumps."
        )
    try:
        path = Path(os.fsdecode(name)).expanduser().resolve()
    except (OSError, ValueError, RuntimeError) as error:
        raise PatchError(f"cannot write {os.fspath(name)!r}: {error}. Choose another name.") from error
    if is_shipped(path):
        raise PatchError(
            "shipped patches are never overwritten. Save a copy in a folder of your own.", file=str(path)
        )
    with _refusing_wrong_types():
        saved = relocate(patch, path.parent)
    text = dumps(saved)
    try:
        read(check_unicode(text, "its text"), path.parent, patch.library).accepted()
    except PatchError as error:
        raise PatchError(
            f"the patch was not saved, since it would not load again: {error.message}", node=error.node
        ) from None
    write_text(path, text)
    patch.nodes, patch.presets, patch.path, patch.folder = saved.nodes, saved.presets, path, saved.folder


@contextlib.contextmanager
def _refusing_wrong_types() -> Iterator[None]:
    """A program may have put anything into the presets, the bindings or the layout."""
    try:
        yield
    except (TypeError, ValueError, AttributeError) as error:
        raise PatchError(f"one of the patch's tables holds something of the wrong type: {error}.") from error


@functools.lru_cache(maxsize=8)
def _read_tables(text: str, folder: Path | None, library: Library) -> tuple[dict[str, Any], dict[str, Any]]:
    return (parse(text), tables_of(read(text, folder, library).patch)) if text else ({}, {})
