"""The data that a plug-in carries, in which whatever is equal is stored once. shim/image.c unpacks it.

An allocation's contents are runs of 8-byte words, with the zeros left out. Each run has a header of its kind,
its length and its first word's index, and a header of 0 ends them. An address is stored as a reference: the
number of an allocation, counted from 1, above an offset into it.
"""

import enum
import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.system.memory import ALIGNMENT

WORD = 8
REFERENCE_SHIFT = 40
RUN_LENGTH_SHIFT, RUN_KIND_SHIFT = 32, 60


class Run(enum.IntEnum):
    """What the words of a run are."""

    VALUES = 1
    ADDRESSES = 2
    KERNELS = 3
    """Indices into the plug-in's table of kernels."""


def refer_to(allocation: int, offset: int) -> int:
    """A reference, which is never 0."""
    return (allocation + 1) << REFERENCE_SHIFT | offset


def round_up(size: int, multiple: int = ALIGNMENT) -> int:
    """The least multiple that is not below a size."""
    return size + -size % multiple


def to_words(array: NDArray[Any]) -> NDArray[np.uint64]:
    """A copy of an array's bytes, padded to whole words."""
    words = np.zeros(round_up(array.nbytes, WORD) // WORD, np.uint64)
    if array.nbytes:
        words.view(np.uint8)[: array.nbytes] = array.reshape(-1).view(np.uint8)
    return words


class Data:
    """Bytes that are only ever added to."""

    def __init__(self) -> None:
        self._bytes = bytearray()
        self._offsets: dict[tuple[bytes, int], int] = {}
        self._packed: dict[tuple[Any, ...], int] = {}

    def __bytes__(self) -> bytes:
        # A vector load may reach past the end of the last table.
        return bytes(self._bytes) + bytes(ALIGNMENT)

    def add(self, array: NDArray[Any], alignment: int = WORD) -> int:
        """The offset of a copy of an array."""
        contents = array.tobytes()
        key = hashlib.sha256(contents).digest(), alignment
        if key not in self._offsets:
            self._offsets[key] = round_up(len(self._bytes), alignment)
            self._bytes += bytes(self._offsets[key] - len(self._bytes)) + contents
        return self._offsets[key]

    def add_runs(self, words: NDArray[np.uint64], kinds: Mapping[int, Run]) -> int:
        """The offset of some words, packed. `kinds` gives, by index, those that are not plain values."""
        key = words.tobytes(), *kinds.items()
        if key not in self._packed:
            self._packed[key] = self.add(_pack(words, kinds))
        return self._packed[key]


def _pack(words: NDArray[np.uint64], kinds: Mapping[int, Run]) -> NDArray[np.uint64]:
    labels = np.where(words != 0, int(Run.VALUES), 0)
    labels[list(kinds)] = list(kinds.values())
    starts = np.flatnonzero(np.diff(labels, prepend=0, append=0))
    packed: list[int] = []
    for start, end in zip(starts[:-1].tolist(), starts[1:].tolist(), strict=True):
        if kind := int(labels[start]):
            packed += [kind << RUN_KIND_SHIFT | (end - start) << RUN_LENGTH_SHIFT | start]
            packed += words[start:end].tolist()
    return np.array([*packed, 0], np.uint64)
