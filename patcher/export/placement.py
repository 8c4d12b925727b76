"""Puts a plug-in in its folder, whole or not at all, and never in place of one that Patcher did not make."""

import os
import shutil
import uuid
from pathlib import Path

from engine.errors import PatchError
from engine.system.atomic import replace_file, write_error
from patcher.export.bundles import Bundle
from patcher.export.identity import MARKER
from patcher.model.names import fold
from patcher.render.targets import make_folder


def find_plugin_folder(format: str, system: str) -> Path:
    """Where hosts look for the user's own plug-ins of a format."""
    if system == "macos":
        return Path.home() / "Library" / "Audio" / "Plug-Ins" / format.upper()
    if system == "linux":
        return Path.home() / f".{format}"
    if format == "lv2":
        return Path(os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming") / "LV2"
    local = Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local")
    return local / "Programs" / "Common" / format.upper()


def check_replaceable(path: Path) -> None:
    """Raises PatchError unless nothing is at a path, or a plug-in that Patcher made."""
    if os.path.lexists(path) and not _is_ours(path):
        raise PatchError(
            f"'{path}' is there already, and Patcher did not make it. Move it, or use another name."
        )


def _is_ours(path: Path) -> bool:
    """Only the places where a bundle has its binary count, since a folder may hold anything further down."""
    binaries = [path, *path.glob("plugin.*"), *path.glob("Contents/*/*")]
    try:
        return not path.is_symlink() and any(
            each.is_file() and MARKER.encode() in each.read_bytes() for each in binaries
        )
    except OSError:
        return False


def _find_other_spellings(path: Path) -> list[Path]:
    """Earlier exports whose names differ only in letter case. They share its ids, so a host may load any."""
    return [
        each
        for each in path.parent.iterdir()
        if fold(each.name) == fold(path.name) and _is_ours(each) and not each.samefile(path)
    ]


def place(bundle: Bundle, path: Path) -> None:
    """Writes a bundle. The old one is moved away, never written over, since a host may be running it."""
    check_replaceable(path)
    make_folder(path.parent)
    # Not TemporaryDirectory: on Windows, what is made in one stays private to its owner after a move.
    work = path.with_name(f".patcher-{uuid.uuid4().hex[:8]}")
    new, old = work / "new", work / "old"
    try:
        files = {new: bundle} if isinstance(bundle, bytes) else {new / name: bundle[name] for name in bundle}
        for file, contents in files.items():
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(contents)
        try:
            if os.path.lexists(path):
                replace_file(path, old)
            replace_file(new, path)
        finally:
            if old.exists() and not os.path.lexists(path):
                replace_file(old, path)
        for earlier in _find_other_spellings(path):
            replace_file(earlier, work / earlier.name)
    except OSError as error:
        raise write_error(path, error) from error
    finally:
        shutil.rmtree(work, ignore_errors=True)
