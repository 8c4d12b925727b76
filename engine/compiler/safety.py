"""Refuses compiled code that could block the audio thread, and points at the line to blame."""

import ast
import inspect
import textwrap

from engine.compiler.fingerprint import Subject, kernels_of
from engine.errors import KernelError

_MATHS = """sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh exp exp2 exp10 expm1 log log2
log10 log1p pow sqrt cbrt hypot fmod floor ceil trunc rint round fabs fma fmin fmax copysign erf erfc ldexp"""
SAFE_SYMBOLS = {name + suffix for name in _MATHS.split() for suffix in ("", "f")} | {
    "memcpy",
    "memmove",
    "memset",
}


def require_real_time(subject: Subject, outside_symbols: set[str]) -> None:
    """Raises KernelError if optimised code still calls anything but libm."""
    unsafe = sorted(name for name in outside_symbols - SAFE_SYMBOLS if not name.startswith("llvm."))
    if not unsafe:
        return
    kernels = [each for each in kernels_of(subject) if not each.builtin]
    for each in kernels:
        if blamed := _first_suspect(each.function):
            raise KernelError(blamed[1], file=each.function.__code__.co_filename, line=blamed[0])
    code = kernels[0].function.__code__
    raise KernelError(
        f"this kernel can raise, allocate or call into Python (it needs {', '.join(unsafe[:3])}), which the "
        "audio thread must not do. Keep to numbers, loops, the math module and other @kernel functions.",
        file=code.co_filename,
        line=code.co_firstlineno,
    )


def _first_suspect(function: object) -> tuple[int, str] | None:
    try:
        lines, first = inspect.getsourcelines(function)  # type: ignore[arg-type]
        tree = ast.parse(textwrap.dedent("".join(lines)))
    except (OSError, SyntaxError):
        return None
    for part in ast.walk(tree):
        if isinstance(part, ast.Raise | ast.Assert):
            return (
                first + part.lineno - 1,
                "a kernel cannot raise. Clamp the value, or check it in prepare().",
            )
        if isinstance(part, ast.Call):
            called = ast.unparse(part.func)
            if called == "print":
                return first + part.lineno - 1, "a kernel cannot print. Send the value to an output instead."
            if "random" in called.split("."):
                return (
                    first + part.lineno - 1,
                    "a kernel cannot use this generator. Seed your own from io.seed.",
                )
    return None
