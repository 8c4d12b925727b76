"""Writes files whole or not at all. Whatever goes wrong, an earlier file of the same name is untouched."""

import contextlib
import errno
import os
import shutil
import sys
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from engine.errors import PatchError

_NEW_FILE_MODE = 0o666
_RETRY_SECONDS, _RETRY_PAUSE_SECONDS = 1.0, 0.02
"""Virus scanners, indexers and sync clients hold a file for a moment after it has changed."""
_SHARING_VIOLATION = 32
_FORBIDDEN_ON_WINDOWS = '<>:"|?*'
"""A colon would not even fail: NTFS would hide the data in an alternate stream of another file."""
_NOT_ALLOWED = "there is no permission to write here. Choose another folder."
_FULL = "the disk is full. Free some space, or choose another disk."
_CAUSES = {
    errno.EACCES: _NOT_ALLOWED,
    errno.EPERM: _NOT_ALLOWED,
    errno.EROFS: "the disk is read-only. Choose another folder.",
    errno.ENOSPC: _FULL,
    errno.EDQUOT: _FULL,
    errno.EFBIG: "the file is larger than this disk allows. Choose another disk, or a smaller format.",
    errno.ENOENT: "its folder does not exist. Create it, or choose another.",
    errno.ENOTDIR: "its folder is a file. Choose another folder.",
    errno.EBUSY: "another program has it open. Close it there, or choose another name.",
    errno.ENAMETOOLONG: "its name is too long. Choose a shorter one.",
}


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Writes UTF-8, with the line ends that the text has."""
    try:
        data = text.encode()
    except UnicodeEncodeError as error:
        around = ascii(text[max(error.start - 20, 0) : error.end + 20])
        raise PatchError(f"the text near {around} is not valid Unicode. Retype it.", file=str(path)) from None
    with atomic_file(path) as file:
        file.write(data)


@contextlib.contextmanager
def atomic_file(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A binary file that appears at `path` only if the block ends well. An OSError becomes a PatchError."""
    # Writing through a link keeps it a link.
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".patcher-{uuid.uuid4().hex}.part") if target.name else target
    try:
        _check_replaceable(target, path)
        nameless = _nameless_file(target.parent)
        with nameless or open(draft, "x+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
            if nameless:
                _give_name(file, draft)
        with contextlib.suppress(OSError):
            shutil.copymode(target, draft)
        replace_file(draft, target)
    except OSError as error:
        raise write_error(path, error) from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def replace_file(source: Path, target: Path) -> None:
    """As `os.replace`. Windows refuses while either file is open: this waits briefly, then raises EBUSY."""
    deadline = time.monotonic() + _RETRY_SECONDS
    while True:
        try:
            return os.replace(source, target)
        except PermissionError as error:
            if sys.platform != "win32":
                raise
            if time.monotonic() > deadline:
                if _is_forbidden(target):
                    raise
                raise OSError(errno.EBUSY, "Another program has the file open", str(target)) from error
            time.sleep(_RETRY_PAUSE_SECONDS)


def _is_forbidden(target: Path) -> bool:
    """Windows denies replacing an open file and a protected one alike. Renaming tells them apart."""
    try:
        os.rename(target, target)
    except OSError as error:
        return getattr(error, "winerror", None) != _SHARING_VIOLATION and not isinstance(
            error, FileNotFoundError
        )
    return not os.access(target, os.W_OK)


def write_error(path: str | os.PathLike[str], error: OSError) -> PatchError:
    """A failed write in plain words."""
    cause = _CAUSES.get(error.errno or 0, f"{error.strerror or error}. Try another folder.")
    return PatchError(f"cannot write '{path}': {cause}")


def _check_replaceable(target: Path, shown: str | os.PathLike[str]) -> None:
    if sys.platform == "win32" and set(_FORBIDDEN_ON_WINDOWS) & set("".join(target.parts[1:])):
        forbidden = " ".join(_FORBIDDEN_ON_WINDOWS)
        raise PatchError(
            f"cannot write '{shown}': Windows allows none of {forbidden} in a name. Choose another."
        )
    if target.is_dir():
        raise PatchError(f"cannot write '{shown}': it is a folder. Give a file name.")
    if target.exists() and not target.is_file():
        raise PatchError(f"cannot write '{shown}': it is a device or a pipe. Give a file name.")
    if target.exists() and not os.access(target, os.W_OK):
        raise PatchError(f"cannot write '{shown}': it is read-only. Choose another name.")


def _nameless_file(folder: Path) -> BinaryIO | None:
    """On Linux, a file that leaves nothing behind even if the process is killed."""
    if not (hasattr(os, "O_TMPFILE") and os.path.isdir("/proc/self/fd")):
        return None
    try:
        return os.fdopen(os.open(folder, os.O_TMPFILE | os.O_RDWR, _NEW_FILE_MODE), "r+b")
    except OSError:
        return None


def _give_name(file: BinaryIO, path: Path) -> None:
    try:
        # Python follows the link only when it is given a descriptor, which an absolute path leaves unused.
        os.link(f"/proc/self/fd/{file.fileno()}", path, src_dir_fd=file.fileno())
    except OSError:
        file.seek(0)
        with open(path, "xb") as copy:
            shutil.copyfileobj(file, copy)
            copy.flush()
            os.fsync(copy.fileno())
