"""Files that play together as one bus. The editor and `patcher render --mix` share the gains."""

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from engine.api.params import Number
from engine.audiofile import AudioReader
from patcher.render.feed import Block, Channels, Feed

LEVEL = Number(0, range=(-60, 12), unit="dB", help="The track's level")
PAN = Number(0, range=(-1, 1), help="-1 is left, and 1 is right")
LEVEL.name, PAN.name = "level", "pan"


class MixTrack(NamedTuple):
    path: Path
    level: float = 0.0
    """In dB."""
    pan: float = 0.0
    mute: bool = False

    def gains(self, channels: int) -> tuple[float, float]:
        """For the left and the right. Mono is panned at constant power, and stereo is balanced."""
        left, right = (math.sqrt(2) * math.sin((1 + side * self.pan) * math.pi / 4) for side in (-1, 1))
        scale = 0 if self.mute else 10 ** (self.level / 20) / (max(left, right) if channels == 2 else 1)
        return left * scale, right * scale


class Mix(NamedTuple):
    """One or more tracks, which start together."""

    tracks: tuple[MixTrack, ...]
    region: tuple[float, float] | None = None
    """The seconds that the editor loops. A render is always of the whole."""

    @classmethod
    def of(cls, *paths: Path) -> "Mix":
        return cls(tuple(MixTrack(path.absolute()) for path in paths))

    @property
    def paths(self) -> tuple[Path, ...]:
        return tuple(track.path for track in self.tracks)

    @property
    def name(self) -> str:
        first, others = self.tracks[0].path, len(self.tracks) - 1
        return f"{first.stem} + {others}" if others else first.name

    def with_track(self, index: int, **changes: Any) -> "Mix":
        tracks = list(self.tracks)
        tracks[index] = tracks[index]._replace(**changes)
        return self._replace(tracks=tuple(tracks))


class MixFeed:
    """Streams a mix as a `Feed` does a file: as long as its longest track, and by default at the top rate.

    The bus is stereo, unless it is one mono file that is not panned. `cleanup` closes the files.
    """

    def __init__(self, mix: Mix, channels: Channels, rate: int | None, cleanup: contextlib.ExitStack) -> None:
        files = [cleanup.enter_context(AudioReader(path)) for path in mix.paths]
        self.rate = rate or max(file.rate for file in files)
        self._tracks, self._feeds = mix.tracks, [Feed(file, channels, self.rate) for file in files]
        self.channels = 2 if len(files) > 1 or mix.tracks[0].pan else self._feeds[0].channels

    @property
    def seconds(self) -> float | None:
        lengths = [feed.seconds for feed in self._feeds]
        return None if None in lengths else max(each or 0 for each in lengths)

    @property
    def notices(self) -> list[str]:
        return [notice for feed in self._feeds for notice in feed.notices]

    def blocks(self) -> Iterator[Block]:
        """The files come in blocks of different sizes, so the one that is furthest behind is read next."""
        streams = [self._scale(track, feed) for track, feed in zip(self._tracks, self._feeds, strict=True)]
        filled, bus = dict.fromkeys(streams, 0), np.zeros((0, self.channels), np.float32)
        while filled:
            stream = min(filled, key=filled.__getitem__)
            if (block := next(stream, None)) is None:
                del filled[stream]
            else:
                start, filled[stream] = filled[stream], filled[stream] + len(block)
                bus = np.pad(bus, ((0, max(filled[stream] - len(bus), 0)), (0, 0)))
                bus[start : filled[stream]] += block
            if whole := min(filled.values(), default=len(bus)):
                yield bus[:whole]
                filled, bus = {each: frames - whole for each, frames in filled.items()}, bus[whole:]

    def _scale(self, track: MixTrack, feed: Feed) -> Iterator[Block]:
        gains = np.array(track.gains(feed.channels)[: self.channels], np.float32)
        return (block * gains for block in feed.blocks())
