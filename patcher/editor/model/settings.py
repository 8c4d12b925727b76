"""What the editor remembers between runs. Whatever is wrong with the file, the defaults stand in."""

import contextlib
import dataclasses
import json
from pathlib import Path
from typing import Any

from engine.devices.selection import AudioSettings
from engine.errors import PatchError
from engine.system.atomic import write_text
from patcher.files import folders

FORMAT = 1
SCALES = (0.75, 1.0, 1.25, 1.5, 2.0, 3.0)
RATES = (44100, 48000, 88200, 96000, 192000)
BLOCKS = (32, 64, 128, 256, 512, 1024, 2048)
MAX_CHANNELS = 256
QUIETEST, LOUDEST = -60.0, 12.0
MAX_TRIM = 24.0
MIN_REFERENCE, MAX_REFERENCE = 400, 480
MIN_SIZE, MAX_SIZE = (1000, 600), (8000, 5000)
MAX_RECENT = 8


def _is_name(value: Any) -> bool:
    return isinstance(value, str) and "\0" not in value


_CHECKS = {
    "scale": lambda value: type(value) in (int, float) and value in SCALES,
    "width": lambda value: type(value) is int and MIN_SIZE[0] <= value <= MAX_SIZE[0],
    "height": lambda value: type(value) is int and MIN_SIZE[1] <= value <= MAX_SIZE[1],
    "volume": lambda value: type(value) in (int, float) and QUIETEST <= value <= LOUDEST,
    "input_trim": lambda value: type(value) in (int, float) and abs(value) <= MAX_TRIM,
    "tuner_reference": lambda value: type(value) is int and MIN_REFERENCE <= value <= MAX_REFERENCE,
    "recent": lambda value: isinstance(value, list) and all(map(_is_name, value)),
    "rate": lambda value: type(value) is int and value in RATES,
    "block": lambda value: type(value) is int and value in BLOCKS,
    "input_channel": lambda value: type(value) is int and 1 <= value <= MAX_CHANNELS,
    **dict.fromkeys(("stereo_input", "exclusive"), lambda value: isinstance(value, bool)),
    **dict.fromkeys(("midi_port", "output", "input", "host_api"), _is_name),
}


@dataclasses.dataclass
class Settings:
    scale: float | None = None
    """None follows the desktop."""
    width: int = 1280
    height: int = 720
    volume: float = 0.0
    input_trim: float = 0.0
    tuner_reference: int = 440
    midi_port: str | None = None
    """None listens to every port, and "" to none."""
    recent: list[str] = dataclasses.field(default_factory=list)
    audio: AudioSettings = dataclasses.field(default_factory=AudioSettings)

    @classmethod
    def load(cls) -> "Settings":
        try:
            stored = dict(json.loads(_file().read_bytes()))
        except (OSError, ValueError, TypeError, RecursionError):
            stored = {}
        valid = {name: value for name, value in stored.items() if name in _CHECKS and _CHECKS[name](value)}
        audio = AudioSettings(**{name: valid.pop(name) for name in AudioSettings._fields if name in valid})
        return cls(**valid, audio=audio)

    def save(self) -> None:
        """Does nothing where the folder cannot be written: preferences are not worth an interruption."""
        own = {name: value for name, value in vars(self).items() if name != "audio"}
        stored = {"format": FORMAT, **own, **self.audio._asdict()}
        with contextlib.suppress(OSError, PatchError):
            _file().parent.mkdir(parents=True, exist_ok=True)
            write_text(_file(), json.dumps(stored, indent=2))

    def remember(self, path: Path) -> None:
        """Puts a file first among the recent ones."""
        self.recent = list(dict.fromkeys([str(path), *self.recent]))[:MAX_RECENT]
        self.save()


def _file() -> Path:
    return folders.home() / "settings.json"
