"""Finds patches, and the files that they name."""

import os
from pathlib import Path

from engine.audiofile.missing import nearest_file
from engine.errors import PatchError, suggest
from patcher.model.names import match_name

SHIPPED = Path(__file__).resolve().parents[2] / "patches"
"""Found by place, not imported: users have a `patches` folder or module of their own."""
SUFFIX = ".toml"

# In "irs\tweed.wav", TOML has already read \t as a tab.
_AS_SLASHES = str.maketrans({"\\": "/", "\t": "/t", "\n": "/n", "\r": "/r", "\b": "/b", "\f": "/f"})


def shipped_names() -> list[str]:
    """Names such as "stringsauce/rhythm"."""
    return sorted(map(shipped_name, SHIPPED.glob(f"*/*{SUFFIX}")))


def shipped_name(path: Path) -> str:
    """The name by which a shipped file is loaded."""
    return path.relative_to(SHIPPED).with_suffix("").as_posix()


def is_shipped(path: Path | None) -> bool:
    """Whether a file is among the shipped patches."""
    return path is not None and path.resolve().is_relative_to(SHIPPED)


def find_file(name: str, folder: Path | None) -> Path:
    """The full path of a file that a patch names, in whatever letter case and slashes. It may not exist."""
    start = (folder or Path()).absolute()
    if os.path.exists(start / name):
        return start / name
    typed = start / os.path.expanduser(name.strip(" ").translate(_AS_SLASHES))
    path = Path(typed.anchor)
    for part in typed.parts[1:]:
        try:
            path /= part if os.path.exists(path / part) else match_name(part, os.listdir(path))
        except (OSError, ValueError):
            return typed
    return path


def find_patch(name: str | os.PathLike[str], folder: Path | None = None) -> Path:
    """The file that a path or a shipped name means. The suffix may be left out."""
    name = os.fsdecode(name) if isinstance(name, bytes | os.PathLike) else name
    if not isinstance(name, str):
        raise PatchError(f"a patch is named by its path or its shipped name, not by {type(name).__name__}.")
    for candidate, start in (
        (name, folder),
        (name + SUFFIX, SHIPPED),
        (name + SUFFIX, folder),
        (name, SHIPPED),
    ):
        if os.path.isfile(path := find_file(candidate, start)):
            return path.resolve()
    if "\n" in name and "=" in name:
        raise PatchError("this is a patch's text, not its name. For text, use loads.")
    raise PatchError(f"there is no patch '{name}'. {_hint(name, folder)}")


def _hint(name: str, folder: Path | None) -> str:
    path, shipped = find_file(name, folder), shipped_names()
    related = [each for each in shipped if name.casefold().strip("/") in each.split("/")]
    if related:
        return f"Did you mean {' or '.join(map(repr, related))}?"
    if os.path.isdir(path):
        return f"That is a folder; name a {SUFFIX} file in it."
    neighbours = path.parent.glob(f"*{SUFFIX}") if os.path.isdir(path.parent) else ()
    if nearest := nearest_file(path.name, (each.name for each in neighbours)):
        return f"Did you mean '{Path(name).with_name(nearest).as_posix()}'?"
    hint = suggest(name.removesuffix(SUFFIX), shipped)
    return hint if hint.endswith("?") else "Check the path; `patcher patches` lists the shipped ones."
