"""Calls to `@kernel` functions: each is lowered to plain LLVM IR, and optimised only once all are linked."""

import inspect
from collections.abc import Callable
from typing import Any

from numba.core import types
from numba.core.datamodel import models, register_default
from numba.core.imputils import lower_constant
from numba.core.registry import cpu_target
from numba.core.typing import fold_arguments, signature

from engine.api.kernel import Kernel
from engine.compiler.bounds import checking
from engine.compiler.convention import Lowered
from engine.compiler.pipeline import lower

Emitter = Callable[[Any, Any, Any, Any], Any]
"""Writes IR for one call, given numba's context, a builder, the signature and the argument values."""

BUILTINS: dict[str, Callable[..., tuple[Any, Emitter]]] = {}


def emits(stub: Kernel) -> Callable[[Callable[..., tuple[Any, Emitter]]], Any]:
    """Registers a builtin: a function from argument types to the result type and its emitter."""
    return lambda typer: BUILTINS.setdefault(stub.function.__name__, typer)


class KernelType(types.Callable, types.Dummy):
    """The numba type of one `@kernel` or `@builtin` function."""

    def __init__(self, kernel: Kernel) -> None:
        self.kernel = kernel
        self.signatures: dict[tuple[Any, ...], Any] = {}
        self.lowered: dict[tuple[Any, ...], Lowered] = {}
        super().__init__(f"kernel {kernel.function.__name__}")

    @property
    def key(self) -> Kernel:
        return self.kernel

    def get_call_type(self, context: Any, args: Any, keywords: Any) -> Any:
        declared = inspect.signature(self.kernel.function)
        given = fold_arguments(
            declared,
            args,
            keywords,
            lambda _index, _parameter, given: given,
            lambda _index, _parameter, default: context.resolve_value_type(default),
            lambda _index, _parameter, rest: types.StarArgTuple(rest),
        )
        if not self.kernel.builtin:
            given = tuple(types.unliteral(each) for each in given)
        key = self._key_of(given)
        if key not in self.signatures:
            self.signatures[key] = signature(self._define(given), *given).replace(pysig=declared)
        return self.signatures[key]

    def _key_of(self, given: tuple[Any, ...]) -> tuple[Any, ...]:
        return self.kernel, given, checking.get()

    def _define(self, given: tuple[Any, ...]) -> Any:
        """Tells numba how to emit a call, and returns the type of its result."""
        if self.kernel.builtin:
            result, emit = BUILTINS[self.kernel.function.__name__](*given)
        else:
            lowered = self.lower(given)
            result, emit = lowered.description.restype, lowered.emit
        cpu_target.target_context.insert_func_defn([(emit, self._key_of(given), (types.VarArg(types.Any),))])
        return result

    def lower(self, given: tuple[Any, ...]) -> Lowered:
        """The function compiled for these argument types."""
        key = self._key_of(given)
        if key not in self.lowered:
            self.lowered[key] = lower(self.kernel, given)
        return self.lowered[key]

    def get_call_signatures(self) -> tuple[list[Any], bool]:
        return list(self.signatures.values()), True

    def get_impl_key(self, called: Any) -> Any:
        return self._key_of(tuple(called.args))


register_default(KernelType)(models.OpaqueModel)
lower_constant(KernelType)(lambda context, _builder, _type, _value: context.get_dummy_value())
