"""Where the user left off, and the recent takes. Whatever is wrong with the file, the defaults stand in."""

import contextlib
import dataclasses
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from engine.errors import PatchError
from engine.system.atomic import write_text
from nodes.internal.take_player import MAX_TRACKS
from patcher.files import folders
from patcher.render.mix import LEVEL, PAN, Mix, MixTrack

FORMAT = 1
MAX_COORDINATE = 1e9
_DAMAGE = OSError, ValueError, TypeError, LookupError, OverflowError, RecursionError, PatchError


@dataclasses.dataclass
class Session:
    patch: str | None = None
    """A shipped name or a path."""
    preset: str | None = None
    source: str | None = None
    """A riff's name, "take" for the first of `takes`, "midi", "live" or "none". None follows the patch."""
    midi_file: str | None = None
    takes: tuple[Mix, ...] = ()
    """The latest first."""
    position: float = 0.0
    """The playhead, in seconds."""
    loop: bool = True
    match: bool = False
    inside: tuple[str, ...] = ()
    camera: tuple[float, ...] | None = None
    """Where the canvas's origin lies in the window, and the zoom. None fits the patch."""
    side_panels: bool = True
    set_list: str | None = None
    """Its path."""
    entry: str | None = None
    """The name of the set list's entry that was playing."""

    @classmethod
    def load(cls) -> "Session":
        session, stored = cls(), {}
        with contextlib.suppress(*_DAMAGE):
            stored = dict(json.loads(_file().read_bytes()))
        for name, read in _READERS.items():
            with contextlib.suppress(*_DAMAGE):
                setattr(session, name, read(stored[name]))
        return session

    def save(self) -> None:
        """Does nothing where the folder cannot be written: this is not worth an interruption."""
        takes = [
            {"tracks": [track._asdict() for track in mix.tracks], "region": mix.region} for mix in self.takes
        ]
        stored = {"format": FORMAT, **vars(self), "takes": takes}
        with contextlib.suppress(OSError, PatchError):
            _file().parent.mkdir(parents=True, exist_ok=True)
            write_text(_file(), json.dumps(stored, indent=2, default=str))


def _file() -> Path:
    return folders.home() / "session.json"


def _require(is_valid: bool, value: Any) -> Any:
    if not is_valid:
        raise ValueError(value)
    return value


def _read_text(value: Any) -> Any:
    return _require(isinstance(value, str) and "\0" not in value, value)


def _read_switch(value: Any) -> Any:
    return _require(isinstance(value, bool), value)


def _read_number(value: Any, low: float = 0.0) -> float:
    return float(_require(type(value) in (int, float) and low <= value <= MAX_COORDINATE, value))


def _read_camera(value: Any) -> tuple[float, ...]:
    x, y, zoom = (_read_number(each, -MAX_COORDINATE) for each in value)
    return x, y, zoom


def _read_mix(stored: Any) -> Mix:
    tracks = tuple(
        MixTrack(
            Path(_read_text(each["path"])),
            LEVEL.check(each["level"]),
            PAN.check(each["pan"]),
            _read_switch(each["mute"]),
        )
        for each in stored["tracks"]
    )
    _require(0 < len(tracks) <= MAX_TRACKS, tracks)
    start, end = map(_read_number, stored["region"] or (0, 0))
    return Mix(tracks, (start, end) if start < end else None)


_READERS: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(("patch", "preset", "source", "midi_file", "set_list", "entry"), _read_text),
    **dict.fromkeys(("loop", "match", "side_panels"), _read_switch),
    "takes": lambda value: tuple(map(_read_mix, value)),
    "position": _read_number,
    "inside": lambda value: tuple(map(_read_text, value)),
    "camera": _read_camera,
}
