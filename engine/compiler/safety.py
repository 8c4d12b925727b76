"""Refuses compiled code that could block the audio thread, and points at the line to blame."""

import ast
import inspect
import textwrap

from engine.compiler.fingerprint import Subject, kernels_of
from engine.errors import KernelError


def require_real_time(subject: Subject, unknown_symbols: set[str]) -> None:
    """Raises KernelError if optimised code still calls anything but LLVM's intrinsics and safe symbols."""
    unsafe = sorted(name for name in unknown_symbols if not name.startswith("llvm."))
    # Checked code may end early, so there a `raise` leaves no symbol and only the source shows it.
    if not unsafe and not getattr(subject, "checks_bounds", False):
        return
    kernels = [each for each in kernels_of(subject) if not each.builtin]
    for each in kernels:
        if blamed := _first_suspect(each.function):
            raise KernelError(blamed[1], file=each.function.__code__.co_filename, line=blamed[0])
    if unsafe:
        code = kernels[0].function.__code__
        raise KernelError(
            f"this kernel can raise, allocate or call into Python (it needs {', '.join(unsafe[:3])}), which "
            "the audio thread must not do. Keep to numbers, loops, the math module and @kernel functions.",
            file=code.co_filename,
            line=code.co_firstlineno,
        )


def _first_suspect(function: object) -> tuple[int, str] | None:
    try:
        lines, first = inspect.getsourcelines(function)  # type: ignore[arg-type]
        tree = ast.parse(textwrap.dedent("".join(lines)))
    except (OSError, SyntaxError):
        return None
    suspects = ((part, _objection(part)) for part in ast.walk(tree) if isinstance(part, ast.stmt | ast.expr))
    return next(((first + part.lineno - 1, why) for part, why in suspects if why), None)


def _objection(part: ast.AST) -> str | None:
    called = ast.unparse(part.func).split(".") if isinstance(part, ast.Call) else []
    compared = part.comparators if isinstance(part, ast.Compare) else []
    if isinstance(part, ast.Raise | ast.Assert):
        return "a kernel cannot raise. Clamp the value, or check it in prepare()."
    if called == ["print"]:
        return "a kernel cannot print. Send the value to an output instead."
    if "random" in called:
        return "a kernel cannot use this generator. Call noise.white(io.seed, io.clock + i)."
    if any(isinstance(each, ast.Constant) and isinstance(each.value, str) for each in compared):
        return "a kernel gets a choice as its place in the list, from 0. Compare it with a number."
    return None
