"""The kernel cache's files. Each has a checksum and is written atomically, so instances can share them."""

import contextlib
import hashlib
import os
import time
import uuid
from pathlib import Path

import platformdirs

DAY = 24 * 3600
UNUSED_SECONDS = 30 * DAY
"""An entry that has not been read for this long is removed."""

MAX_BYTES = 256 << 20
RECENT_SECONDS = 2 * DAY
"""Past MAX_BYTES the least recently used go too, but none that a running instance may have just read."""

CARRIED_FOLDER = Path(__file__).with_name("carried_kernels")
"""Entries that came in a wheel; see `scripts/build_wheel.py`. A checkout has none."""

_DIGEST_SIZE = hashlib.sha256().digest_size


def cache_folder() -> Path:
    """Where Patcher keeps what it can make again."""
    return Path(os.environ.get("PATCHER_CACHE") or platformdirs.user_cache_dir("patcher", appauthor=False))


def read(name: str) -> bytes | None:
    """An entry, carried or cached, or None if it is missing or damaged."""
    if carried := read_carried(name):
        return carried
    path = _path(name)
    # Many systems keep no access times, so the time of modification stands for that of the last use.
    with contextlib.suppress(OSError):
        if _measure_age(path.stat()) > DAY:
            os.utime(path)
    return _read_sealed(path)


def read_carried(name: str) -> bytes | None:
    """An entry that came in the wheel, or None."""
    return _read_sealed(CARRIED_FOLDER / name)


def seal(name: str, data: bytes) -> bytes:
    """An entry as its file holds it."""
    return data + hashlib.sha256(name.encode() + data).digest()


def write(name: str, data: bytes) -> bytes:
    """Stores an entry if it can, and returns it. A cache that cannot be written only costs time."""
    path = _path(name)
    draft = path.with_suffix(f".{uuid.uuid4().hex}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(seal(name, data))
        draft.replace(path)
    except OSError:
        with contextlib.suppress(OSError):
            draft.unlink()
    return data


def prune_daily() -> None:
    """Prunes the cache, unless some instance has within a day."""
    stamp = _path("pruned")
    with contextlib.suppress(OSError):
        if not (stamp.exists() and _measure_age(stamp.stat()) < DAY):
            stamp.touch()
            prune()


def prune() -> None:
    """Removes entries that are no longer used, and drafts that a killed process left.

    It needs no lock: an entry is read whole, and whoever finds one gone compiles it again.
    """
    entries = []
    for path in _path("").glob("patcher_*"):
        with contextlib.suppress(OSError):
            status = path.stat()
            entries.append((_measure_age(status), status.st_size, path))
    kept = 0
    for age, size, path in sorted(entries):
        is_surplus = kept + size > MAX_BYTES or path.suffix == ".part"
        if age > (RECENT_SECONDS if is_surplus else UNUSED_SECONDS):
            with contextlib.suppress(OSError):
                path.unlink()
        else:
            kept += size


def _read_sealed(path: Path) -> bytes | None:
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    data = stored[:-_DIGEST_SIZE]
    return data if stored == seal(path.name, data) else None


def _measure_age(status: os.stat_result) -> float:
    return time.time() - status.st_mtime


def _path(name: str) -> Path:
    return cache_folder() / "kernels" / name
