"""Memory that the audio thread can use without a page fault."""

import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

ALIGNMENT = 64
"""A cache line, and the widest vector."""

PAGE = 4096


def reserve_zeros(shape: int | tuple[int, ...], dtype: DTypeLike = np.float32) -> NDArray[Any]:
    """Zeros on a cache line. The system gives a large array its pages only as they are touched."""
    size = int(math.prod(shape) if isinstance(shape, tuple) else shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + ALIGNMENT, np.uint8)
    skip = -address_of(raw) % ALIGNMENT
    return raw[skip : skip + size].view(dtype).reshape(shape)


def touch(array: NDArray[Any]) -> NDArray[Any]:
    """Writes to each page of a contiguous array without changing it, and returns it."""
    if array.size:
        raw = array.reshape(-1).view(np.uint8)
        raw[::PAGE] |= 0
        raw[-1] |= 0
    return array


def aligned_zeros(shape: int | tuple[int, ...], dtype: DTypeLike = np.float32) -> NDArray[Any]:
    """Zeros on a cache line, with every page touched so that the audio thread meets no page fault."""
    zeros = reserve_zeros(shape, dtype)
    zeros.fill(0)
    return zeros


def address_of(array: NDArray[Any]) -> int:
    """Where an array's first element lies."""
    # `__array_interface__` would describe every field of a record too, which is slow.
    return array.ctypes.data
