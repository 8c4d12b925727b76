"""Calls to `@kernel` functions: each is lowered to plain LLVM IR, and optimised only once all are linked."""

import inspect
from collections.abc import Callable
from typing import Any

from numba.core import codegen, compiler, cpu_options, errors, types
from numba.core.datamodel import models, register_default
from numba.core.imputils import lower_constant
from numba.core.registry import cpu_target
from numba.core.typing import fold_arguments, signature

from engine.api.kernel import Kernel
from engine.compiler.bounds import checking
from engine.compiler.diagnosis import explain

Emitter = Callable[[Any, Any, Any, Any], Any]
"""Writes IR for one call, given numba's context, a builder, the signature and the argument values."""

BUILTINS: dict[str, Callable[..., tuple[Any, Emitter]]] = {}

# No `nnan` or `ninf`, which would optimise the NaN guard away; no `reassoc`, so that exact stays exact.
FAST_MATH = ("contract", "nsz")


def emits(stub: Kernel) -> Callable[[Callable[..., tuple[Any, Emitter]]], Any]:
    """Registers a builtin: a function from argument types to the result type and its emitter."""
    return lambda typer: BUILTINS.setdefault(stub.function.__name__, typer)


class UnoptimisedLibrary(codegen.JITCodeLibrary):
    """Links IR and no more. numba would optimise and emit every helper once for each level of callers."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class KernelType(types.Callable, types.Dummy):
    """The numba type of one `@kernel` or `@builtin` function."""

    def __init__(self, kernel: Kernel) -> None:
        self.kernel = kernel
        self.signatures: dict[tuple[Any, ...], Any] = {}
        self.lowered: dict[tuple[Any, ...], Any] = {}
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
            result = self._define_builtin(given) if self.kernel.builtin else self._define(given)
            self.signatures[key] = signature(result, *given).replace(pysig=declared)
        return self.signatures[key]

    def _key_of(self, given: tuple[Any, ...]) -> tuple[Any, ...]:
        return self.kernel, given, checking.get()

    def _define_builtin(self, given: tuple[Any, ...]) -> Any:
        result, emit = BUILTINS[self.kernel.function.__name__](*given)
        cpu_target.target_context.insert_func_defn([(emit, self._key_of(given), (types.VarArg(types.Any),))])
        return result

    def _define(self, given: tuple[Any, ...]) -> Any:
        lowered = self.lower(given)
        key = self._key_of(given)
        cpu_target.target_context.insert_user_function(key, lowered.fndesc, [lowered.library])
        return lowered.signature.return_type

    def lower(self, given: tuple[Any, ...]) -> Any:
        """numba's compile result for these argument types."""
        key = self._key_of(given)
        if key not in self.lowered:
            self.lowered[key] = _lower(self.kernel, given)
        return self.lowered[key]

    def get_call_signatures(self) -> tuple[list[Any], bool]:
        return list(self.signatures.values()), True

    def get_impl_key(self, called: Any) -> Any:
        return self._key_of(tuple(called.args))


register_default(KernelType)(models.OpaqueModel)
lower_constant(KernelType)(lambda context, _builder, _type, _value: context.get_dummy_value())


def _lower(kernel: Kernel, given: tuple[Any, ...]) -> Any:
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.nrt = False
    flags.error_model = "numpy"
    flags.fastmath = cpu_options.FastMathOptions(set(FAST_MATH))
    flags.boundscheck = checking.get()
    flags.forceinline = kernel.inline
    context = cpu_target.target_context
    library = UnoptimisedLibrary(context.codegen(), kernel.function.__qualname__)
    try:
        lowered = compiler.compile_extra(
            cpu_target.typing_context, context, kernel.function, given, None, flags, {}, library=library
        )
    except (errors.NumbaError, errors.UnsupportedBytecodeError) as error:
        raise explain(error, kernel) from error
    library._ensure_finalized()
    if not kernel.inline:
        library.get_function(lowered.fndesc.llvm_func_name).add_function_attribute("noinline")
    return lowered
