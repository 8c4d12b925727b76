"""Names and folders for the files that are made from what a user has typed."""

import itertools
import os
import re
from pathlib import Path

from engine.errors import PatchError


def file_stem(title: str) -> str:
    """A title, as any file system will take it."""
    return re.sub(r'[<>:"/\\|?*\x00-\x1f]', "-", title)[:80].strip(". ") or "Untitled"


def make_folder(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise PatchError(f"the folder {folder} cannot be made: {error.strerror}.") from None
    return folder


def unused_file(folder: Path, title: str, suffix: str) -> Path:
    """A path that nothing has yet."""
    stems = itertools.chain([file_stem(title)], (f"{file_stem(title)} {each}" for each in itertools.count(2)))
    return next(path for stem in stems if not os.path.lexists(path := folder / f"{stem}{suffix}"))
