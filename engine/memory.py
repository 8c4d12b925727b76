"""Declarations of what a node remembers."""

import contextlib
import gc
from collections.abc import Iterator
from typing import Any, Self, overload

import numpy as np
from numpy.typing import DTypeLike, NDArray

from engine.ports import Field

ALIGNMENT = 64
"""A cache line, and the widest vector."""


def aligned_zeros(shape: int | tuple[int, ...], dtype: DTypeLike = np.float32) -> NDArray[Any]:
    """Zeros on a cache line, with every page touched so that the audio thread meets no page fault."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.empty(size + ALIGNMENT, np.uint8)
    raw.fill(0)
    skip = -address_of(raw) % ALIGNMENT
    return raw[skip : skip + size].view(dtype).reshape(shape)


def address_of(array: NDArray[Any]) -> int:
    """Where an array's first element lies."""
    return int(array.__array_interface__["data"][0])


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """An edit makes thousands of short-lived objects. Left alone, they set off collections longer than it."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


class State(Field):
    """A number, or an array of fixed shape, that starts at zero and lasts from call to call."""

    def __init__(self, dtype: DTypeLike = float, shape: int | tuple[int, ...] = ()) -> None:
        super().__init__()
        self.dtype = np.dtype(np.int64 if dtype in (int, bool) else dtype)
        self.shape = (shape,) if isinstance(shape, int) else shape


class Array(Field):
    """An array whose size is settled in `Node.prepare`."""

    def __init__(self, dtype: DTypeLike = np.float32, dimensions: int = 1) -> None:
        super().__init__()
        self.dtype = np.dtype(dtype)
        self.dimensions = dimensions

    @overload
    def __get__(self, node: None, owner: type) -> Self: ...
    @overload
    def __get__(self, node: object, owner: type) -> NDArray[Any]: ...
    def __get__(self, node: Any, owner: type) -> Any:
        return self if node is None else node.arrays[self.name]

    def __set__(self, node: Any, array: NDArray[Any]) -> None:
        if array.ndim != self.dimensions:
            raise ValueError(f"{self.name} is declared with {self.dimensions} dimensions, not {array.ndim}")
        node.arrays[self.name] = self.adopt(array)

    def adopt(self, array: NDArray[Any]) -> NDArray[Any]:
        """The array as the kernel will see it."""
        raise NotImplementedError


class Buffer(Array):
    """Working memory such as a delay line: assign zeros of the right shape. A reset clears it."""

    def adopt(self, array: NDArray[Any]) -> NDArray[Any]:
        return aligned_zeros(array.shape, self.dtype)


class Table(Array):
    """Data that the kernel only reads, such as a wavetable. Nodes may share one."""

    def adopt(self, array: NDArray[Any]) -> NDArray[Any]:
        return np.ascontiguousarray(array, self.dtype)
