"""How one compiled kernel calls another."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from numba.core import callconv, cgutils, imputils, types

from engine.compiler.library import UnlinkedLibrary


class _WholeArguments:
    """Stands in for numba's `ArgPacker`."""

    def __init__(self, argument_types: list[Any]) -> None:
        self.argument_types = argument_types

    def as_arguments(self, _builder: Any, values: Sequence[Any]) -> Sequence[Any]:
        return values

    from_arguments = as_arguments


class InlineConvention(callconv.CPUCallConv):
    """Passes structures whole. numba passes each number in them, which for `s` can make hundreds.

    A function that stays out of line is better off with numba's way, since LLVM drops its unused arguments.
    """

    def _get_arg_packer(self, given: Sequence[Any]) -> _WholeArguments:
        return _WholeArguments([self.context.get_value_type(each) for each in given])


class Lowered(NamedTuple):
    """A function's LLVM module, with numba's description of the function."""

    library: UnlinkedLibrary
    description: Any
    convention: Any
    can_fail: bool = True

    def call(self, builder: Any, values: Sequence[Any]) -> tuple[Any, Any]:
        """Emits a call, and returns its status and result."""
        called, function = self.description, declare(builder.module, self.description, self.convention)
        return self.convention.call_function(builder, function, called.restype, called.argtypes, values)

    def emit(self, context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        """Emits a call from another kernel, which passes any failure on."""
        context.add_linking_libs([self.library])
        if self.can_fail or isinstance(self.description.restype, types.Optional):
            status, result = self.call(builder, values)
            with cgutils.if_unlikely(builder, status.is_error):
                context.call_conv.return_status_propagate(builder, status)
            return imputils.fix_returning_optional(context, builder, signature, status, result)
        # Decoding a status takes more code than most kernels have.
        function = declare(builder.module, self.description, self.convention)
        result = cgutils.alloca_once(builder, function.args[0].type.pointee)
        arguments = self.convention._get_arg_packer(self.description.argtypes).as_arguments(builder, values)
        builder.call(function, [result, function.args[1].type(None), *arguments])
        return context.get_returned_value(builder, self.description.restype, builder.load(result))


def declare(module: Any, description: Any, convention: Any) -> Any:
    """A function as a module knows it."""
    kind = convention.get_function_type(description.restype, description.argtypes)
    return cgutils.get_or_insert_function(module, kind, description.mangled_name)
