"""The kernel cache's files. Each has a checksum and is written atomically, so instances can share them."""

import contextlib
import hashlib
import os
import uuid
from pathlib import Path

import platformdirs

_DIGEST_SIZE = hashlib.sha256().digest_size


def cache_folder() -> Path:
    """Where Patcher keeps what it can make again."""
    return Path(os.environ.get("PATCHER_CACHE") or platformdirs.user_cache_dir("patcher", appauthor=False))


def read(name: str) -> bytes | None:
    """An entry, or None if it is missing or damaged."""
    try:
        stored = _path(name).read_bytes()
    except OSError:
        return None
    data = stored[:-_DIGEST_SIZE]
    return data if stored[-_DIGEST_SIZE:] == _digest(name, data) else None


def write(name: str, data: bytes) -> bytes:
    """Stores an entry if it can, and returns it. A cache that cannot be written only costs time."""
    path = _path(name)
    draft = path.with_suffix(f".{uuid.uuid4().hex}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(data + _digest(name, data))
        draft.replace(path)
    except OSError:
        with contextlib.suppress(OSError):
            draft.unlink()
    return data


def _path(name: str) -> Path:
    return cache_folder() / "kernels" / name


def _digest(name: str, data: bytes) -> bytes:
    return hashlib.sha256(name.encode() + data).digest()
