"""From a Patch to TOML, changing only the lines that an edit concerns."""

import functools
from pathlib import Path
from typing import Any

from engine.errors import PatchError
from engine.system.atomic import write_text
from patcher.files.library import is_shipped
from patcher.files.merge import merge
from patcher.files.reader import read
from patcher.files.relocate import relocate
from patcher.files.tables import tables_of
from patcher.files.text import parse
from patcher.files.toml.revise import revise
from patcher.patch import Patch


def dumps(patch: Patch) -> str:
    """The text that the patch was loaded from, with every edit since then made in it."""
    typed, old = _as_loaded(patch.text, patch.folder)
    return revise(patch.text, typed, merge(typed, old, tables_of(patch)))


def save(patch: Patch, path: Path) -> None:
    """Writes the patch in UTF-8, and makes `path` its file. If that fails, neither has changed."""
    try:
        path = path.expanduser().resolve()
    except (OSError, ValueError, RuntimeError) as error:
        raise PatchError(f"cannot write {str(path)!r}: {error}. Choose another name.") from error
    if is_shipped(path):
        raise PatchError(
            "shipped patches are never overwritten. Save a copy in a folder of your own.", file=str(path)
        )
    saved = relocate(patch, path.parent)
    write_text(path, dumps(saved))
    patch.nodes, patch.presets, patch.path, patch.folder = saved.nodes, saved.presets, path, saved.folder


@functools.lru_cache(maxsize=8)
def _as_loaded(text: str, folder: Path | None) -> tuple[dict[str, Any], dict[str, Any]]:
    return (parse(text), tables_of(read(text, folder).patch)) if text else ({}, {})
