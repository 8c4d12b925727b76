"""Pointers, atomics and processor state. Only the runtime uses these; nodes never see an address."""

from typing import Any

from engine.api.kernel import Span, builtin


@builtin
def at(layout: Any, address: int, index: int = 0) -> Any:
    """A record of a numpy dtype, `index` records past an address."""


@builtin
def floats(address: int, count: int) -> Span:
    """float32 in memory."""


@builtin
def doubles(address: int, count: int) -> Span:
    """float64 in memory."""


@builtin
def words(address: int, count: int) -> Span:
    """int64 in memory."""


@builtin
def address(memory: Any) -> Any:
    """Where a record or a span lies."""


@builtin
def copy_bytes(destination: int, source: int, count: int) -> None:
    """memmove."""


@builtin
def clear_bytes(destination: int, count: int) -> None:
    """memset to zero."""


@builtin
def acquire(address: int) -> Any:
    """Reads an int64, and sees everything written before it was released."""


@builtin
def release(address: int, value: int) -> None:
    """Writes an int64 after everything written so far."""


@builtin
def call(address: int, *arguments: int) -> Any:
    """Calls a compiled function that takes and returns int64."""


@builtin
def flush_denormals() -> Any:
    """Makes this thread treat denormals as zero, and returns its former floating-point mode."""


@builtin
def restore_float_mode(mode: int) -> None:
    """Undoes `flush_denormals`."""


@builtin
def ticks() -> Any:
    """The processor's steady counter, read without a system call."""
