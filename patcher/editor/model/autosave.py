"""Keeps unsaved work on disk, and finds what an editor that was killed left behind."""

import contextlib
import json
import sys
import threading
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO, NamedTuple

from engine.errors import PatchError
from engine.system.atomic import write_text
from engine.system.worker import Worker, describe_error
from patcher.files import folders
from patcher.patch import Patch, read_patch

FORMAT = 1
INTERVAL_SECONDS = 2.0


class Orphan(NamedTuple):
    """Unsaved work whose editor is gone."""

    patch: Patch
    file: Path

    def discard(self) -> None:
        _remove(self.file)


class Autosave:
    """Writes what `unsaved` returns from a thread of its own, since a minimised window stops its loop."""

    def __init__(self, unsaved: Callable[[], Patch | None]) -> None:
        self.problem = ""
        self._unsaved = unsaved
        self._file = _folder() / f"{uuid.uuid4().hex}.json"
        self._written: Patch | None = None
        self._lock_file: BinaryIO | None = None
        self._lock, self._closing = threading.Lock(), threading.Event()
        self._worker = Worker("autosave", self._keep_writing)
        self._worker.start()

    def write(self) -> bool:
        """Brings the file up to date now. False if it cannot be."""
        with self._lock:
            patch = self._unsaved()
            if patch is self._written or self._closing.is_set():
                return True
            try:
                if patch is None:
                    self._file.unlink(missing_ok=True)
                else:
                    self._file.parent.mkdir(parents=True, exist_ok=True)
                    self._lock_file = self._lock_file or _lock_file(self._file)
                    places = {"path": patch.path, "folder": patch.folder}
                    write_text(
                        self._file,
                        json.dumps({"format": FORMAT, "text": patch.dumps(), **places}, default=str),
                    )
            except Exception as error:
                self.problem = f"Autosave is not working: {describe_error(error)}"
                return False
            self._written, self.problem = patch, ""
            return True

    def close(self, discard: bool) -> None:
        """Stops. Unless it is discarded, unsaved work is offered at the next start."""
        if not discard:
            self.write()
        with self._lock:
            self._closing.set()
            self._worker.close(wait=False)
            if self._lock_file:
                self._lock_file.close()
            if discard or self._written is None:
                _remove(self._file)

    def _keep_writing(self) -> float:
        self.write()
        return INTERVAL_SECONDS


def find_orphan() -> Orphan | None:
    """The latest autosave that can be read and that no running editor owns."""
    found = []
    for file in _folder().glob("*.json"):
        with contextlib.suppress(OSError, ValueError, TypeError, KeyError, RecursionError, PatchError):
            _lock_file(file).close()
            stored = json.loads(file.read_bytes())
            path, folder = (Path(stored[key]) if stored[key] else None for key in ("path", "folder"))
            patch = read_patch(str(stored["text"]), folder).patch
            patch.path, patch.folder = path, folder
            found.append((file.stat().st_mtime, Orphan(patch, file)))
    return max(found, key=lambda each: each[0])[1] if found else None


def _folder() -> Path:
    return folders.home() / "autosave"


def _lock_file(file: Path) -> BinaryIO:
    """Takes a lock that the system lets go of when the process dies. Raises OSError if another has it."""
    lock = file.with_suffix(".lock").open("ab")
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        lock.close()
        raise
    return lock


def _remove(file: Path) -> None:
    for path in (file, file.with_suffix(".lock")):
        with contextlib.suppress(OSError):
            path.unlink()
