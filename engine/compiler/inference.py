"""numba's type inference, with its answers remembered from one kernel to the next."""

import functools
from collections.abc import Callable
from types import BuiltinFunctionType
from typing import Any

from numba.core import errors, typeinfer, types, typing
from numba.core.registry import cpu_target

from engine.compiler.bounds import checking


def is_direct(function: Any, args: tuple[Any, ...]) -> bool:
    """Whether a call is `min`, `max` or `int` of numbers. numba would compile a function for each."""
    name = getattr(function, "typing_key", None)
    fits = len(args) == 1 if name is int else len(args) > 1 and (name is min or name is max)
    return fits and all(isinstance(each, types.Integer | types.Float) for each in args)


class MemoisingContext(typing.Context):
    """A view of numba's typing context. That one tries every overload each time that it meets an operator."""

    _answers: dict[Any, Any] = {}  # noqa: RUF012  (an instance's attributes are those of numba's context)

    def __init__(self) -> None:
        self.__dict__ = cpu_target.typing_context.__dict__

    def _recall(self, resolve: Callable[..., Any], *question: Any) -> Any:
        key = resolve.__name__, question, checking.get()
        if (answer := self._answers.get(key, self)) is self:
            answer = self._answers[key] = resolve(*question)
        return answer

    def resolve_function_type(self, function: Any, args: Any, keywords: Any) -> Any:
        if keywords or not all(isinstance(each, types.Type) for each in args):
            return super().resolve_function_type(function, args, keywords)
        return self._recall(self._resolve_call, function, tuple(args))

    def _resolve_call(self, function: Any, args: tuple[Any, ...]) -> Any:
        if not is_direct(function, args):
            return super().resolve_function_type(function, args, {})
        given = [types.unliteral(each) for each in args]
        if function.typing_key is not int:
            return typing.signature(self.unify_types(*given), *given)
        return typing.signature(given[0] if isinstance(given[0], types.Integer) else types.intp, *given)

    def resolve_static_getitem(self, value: Any, index: Any) -> Any:
        resolve = super().resolve_static_getitem
        return self._recall(resolve, value, index) if type(index) is int else resolve(value, index)

    def resolve_setitem(self, target: Any, index: Any, value: Any) -> Any:
        return self._recall(super().resolve_setitem, target, index, value)

    def resolve_getattr(self, owner: Any, name: str) -> Any:
        resolve = super().resolve_getattr
        # A module's constants can change.
        return resolve(owner, name) if isinstance(owner, types.Module) else self._recall(resolve, owner, name)

    def resolve_value_type(self, value: Any) -> Any:
        resolve = super().resolve_value_type
        return self._recall(resolve, value) if isinstance(value, BuiltinFunctionType) else resolve(value)


@functools.cache
def typing_context() -> MemoisingContext:
    """The one view."""
    return MemoisingContext()


class _Constraints(typeinfer.ConstraintNetwork):
    def propagate(self, inferer: Any) -> list[Exception]:
        """As numba's, which also traps warnings around each constraint and words every passing error."""
        failures = []
        for constraint in self.constraints:
            try:
                constraint(inferer)
            except errors.TypingError as error:
                failures.append(error)
        return failures


def infer_types(function_ir: Any, given: tuple[Any, ...]) -> tuple[Any, Any, Any]:
    """The type of each variable, that of the result, and the signature of each call."""
    context = typing_context()
    inferer = typeinfer.TypeInferer(context, function_ir, errors.WarningsFixer(errors.NumbaWarning))
    inferer.constraints = _Constraints()
    with context.callstack.register(cpu_target.target_context.target, inferer, function_ir.func_id, given):
        for index, (name, kind) in enumerate(zip(function_ir.arg_names, given, strict=True)):
            inferer.seed_argument(name, index, kind)
        inferer.build_constraint()
        inferer.propagate()
        variables, result, calls = inferer.unify()
    return variables, result, calls
