"""The `@kernel` decorator, which marks code for the audio thread without importing numba."""

import functools
from collections.abc import Callable
from typing import Any, TypeAlias, overload

Ports: TypeAlias = Any
"""A kernel's `io`: ports, `frames`, `rate`, `clock`, `seed`, `channels`, `moving`, `tempo` and `beat`."""

Params: TypeAlias = Any
"""A kernel's `p`: its parameters, settings and choices."""

States: TypeAlias = Any
"""A kernel's `s`: its states, buffers and tables."""

Span: TypeAlias = Any
"""An array inside a kernel: a port, a buffer, or a row or slice of one."""

Vec: TypeAlias = Any
"""A SIMD vector inside a kernel; see `engine.api.simd`."""


class Kernel:
    """A function that is compiled when a kernel first needs it. From Python it runs as Python."""

    def __init__(self, function: Callable[..., Any], inline: bool = True, builtin: bool = False) -> None:
        self.function = function
        self.inline = inline
        self.builtin = builtin
        functools.update_wrapper(self, function)

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        return self.function(*args, **keywords)

    @functools.cached_property
    def _numba_type_(self) -> Any:
        # numba reads this attribute to type a global that it does not know.
        from engine.compiler.calls import KernelType

        return KernelType(self)


@overload
def kernel(function: Callable[..., Any], /) -> Kernel: ...
@overload
def kernel(*, inline: bool) -> Callable[[Callable[..., Any]], Kernel]: ...
def kernel(function: Callable[..., Any] | None = None, /, *, inline: bool = True) -> Any:
    """Marks a node's hook, or a function that hooks call.

    `inline=False` keeps one copy of a large function that is called from several places.
    """
    return Kernel(function) if function else functools.partial(Kernel, inline=inline)


def builtin(stub: Callable[..., Any]) -> Kernel:
    """Marks the signature of an operation that the compiler emits itself, found by its name."""
    return Kernel(stub, builtin=True)
