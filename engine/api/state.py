"""Declarations of what a node remembers."""

from typing import Any, Self, overload

import numpy as np
from numpy.typing import DTypeLike, NDArray

from engine.api.ports import Field
from engine.system.memory import reserve_zeros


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
        return reserve_zeros(array.shape, self.dtype)


class Table(Array):
    """Data that the kernel only reads, such as a wavetable. Nodes may share one."""

    def adopt(self, array: NDArray[Any]) -> NDArray[Any]:
        return np.ascontiguousarray(array, self.dtype)
