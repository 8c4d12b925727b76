"""Finds patches, and the files that they name."""

import functools
import os
from pathlib import Path
from typing import TYPE_CHECKING

import patches
from engine.errors import PatchError, suggest

if TYPE_CHECKING:
    from patcher.patch import Patch

SHIPPED = Path(patches.__file__).resolve().parent


def shipped_names() -> list[str]:
    """Names such as "stringsauce/rhythm"."""
    return sorted(path.relative_to(SHIPPED).with_suffix("").as_posix() for path in SHIPPED.glob("*/*.toml"))


def find_file(name: str, folder: Path | None) -> Path:
    """The full path of a file that a patch names. It may not exist."""
    return ((folder or Path()) / name).absolute()


def find_patch(name: str | os.PathLike[str], folder: Path | None = None) -> Path:
    """The file that a path or a shipped name means."""
    for path in (find_file(os.fspath(name), folder), SHIPPED / f"{name}.toml"):
        if path.is_file():
            return path.resolve()
    raise PatchError(f"there is no patch '{name}'. {suggest(os.fspath(name), shipped_names())}")


def load_shared(name: str, folder: Path | None) -> "Patch":
    """A subpatch's file, read again only when it changes. Callers must not edit it."""
    path = find_patch(name, folder)
    return _load_version(path, path.stat().st_mtime_ns)


@functools.lru_cache(maxsize=256)
def _load_version(path: Path, _modified: int) -> "Patch":
    from patcher.files.reader import load

    return load(path)
