"""An audio file as a patch's input: one or two of its channels, at the patch's rate."""

import itertools
import math
import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from engine.audiofile import AudioReader
from engine.errors import PatchError

Block = NDArray[np.float32]
Channels = tuple[int, ...] | str | None
"""Channel numbers counted from 1, MIX for all of them as mono, or None for the first two."""

MIX = "mix"
MAX_RESAMPLED_FRAMES = 1 << 16


def parse_channels(text: str) -> Channels:
    """Reads "3", "1,2" or "mix"."""
    if text.strip().casefold() == MIX:
        return MIX
    if not re.fullmatch(r"\s*[1-9]\d{0,3}(\s*[, ]\s*[1-9]\d{0,3})?\s*", text):
        raise PatchError(f"--channels takes a channel such as 3, a pair such as 1,2, or mix, not '{text}'.")
    return tuple(map(int, re.findall(r"\d+", text)))


class Feed:
    """Streams a file. With `loops`, it starts again each time that it ends."""

    def __init__(self, file: AudioReader, channels: Channels, rate: int | None, loops: bool = False) -> None:
        self.file, self.rate, self._choice, self._loops = file, rate or file.rate, channels, loops
        if isinstance(channels, tuple) and max(channels) > file.channels:
            raise PatchError(
                f"'{file.path}' has no channel {max(channels)}. Choose from 1 to {file.channels}."
            )
        self._picked = [each - 1 for each in channels] if isinstance(channels, tuple) else slice(2)
        self.channels = 1 if channels == MIX else len(channels) if channels else min(file.channels, 2)

    @property
    def seconds(self) -> float | None:
        """None where only reading to the end can tell."""
        return None if self.file.frames is None else self.file.frames / self.file.rate

    @property
    def notices(self) -> list[str]:
        """Once it has been read: whatever the user should know about the file."""
        if self._choice or self.file.channels <= 2:
            return self.file.notices
        dropped = (
            f"'{self.file.path}' has {self.file.channels} channels, and only the first two were used. "
            "Choose with --channels, such as 3, 1,2 or mix."
        )
        return [*self.file.notices, dropped]

    def blocks(self) -> Iterator[Block]:
        """The sound. A file that proves to be cut off raises PatchError at that point."""
        if self.rate == self.file.rate:
            yield from self._read()
            return
        import soxr

        resampler = soxr.ResampleStream(self.file.rate, self.rate, self.channels, quality="VHQ")
        step = max(MAX_RESAMPLED_FRAMES * self.file.rate // self.rate, 1)
        for block in self._read():
            for start in range(0, len(block), step):
                yield resampler.resample_chunk(block[start : start + step])
        yield resampler.resample_chunk(np.empty((0, self.channels), np.float32), last=True)

    def _read(self) -> Iterator[Block]:
        blocks = map(self._pick_channels, self.file.blocks())
        yield from itertools.cycle(blocks) if self._loops else blocks
        if self.file.damage:
            whole = math.floor(100 * self.file.frames_read / self.file.rate) / 100
            raise PatchError(
                f"{self.file.damage} Copy it again, or render that much with --seconds {whole:g}."
            )

    def _pick_channels(self, block: Block) -> Block:
        chosen = block.mean(axis=1, keepdims=True) if self._choice == MIX else block[:, self._picked]
        return np.ascontiguousarray(chosen)
