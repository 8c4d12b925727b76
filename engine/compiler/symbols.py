"""The outside symbols that compiled code may use on each system. None allocates, blocks or raises."""

import functools

_MATHS = """sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh exp exp2 expm1 log log2 log10
log1p pow sqrt cbrt hypot fmod floor ceil trunc rint nearbyint round fabs fma fmin fmax copysign erf erfc
ldexp"""
_STANDARD_C = {name + suffix for name in _MATHS.split() for suffix in ("", "f")} | {
    "memcpy",
    "memmove",
    "memset",
}

_WINDOWS_NAMES = {"hypot": "_hypot", "hypotf": "_hypotf"}
_INLINE_ON_WINDOWS = {"fabsf", "ldexpf"}
"""Its C headers define these, and its C library does not export them."""

_ADDED_BY_LLVM = {
    "linux": {"sincos", "sincosf", "exp10", "exp10f"},
    "windows": {"__chkstk"},
    "macos": {
        "__sincos_stret",
        "__sincosf_stret",
        "__exp10",
        "__exp10f",
        "memset_pattern16",
        "bzero",
        "__bzero",
    },
}
"""What the optimiser and the code generator put in place of other calls and loops, or to probe the stack."""

FLOAT_MARKER = "_fltused"
"""Named by every COFF object that uses floats. Nothing reads it, but a linker wants it defined."""


@functools.cache
def safe_symbols(system: str) -> frozenset[str]:
    """Their C names, for a `Target.system`. The system's own libraries export them."""
    standard = _STANDARD_C - _INLINE_ON_WINDOWS if system == "windows" else _STANDARD_C
    return frozenset({spell_for(system, name) for name in standard} | _ADDED_BY_LLVM[system])


def spell_for(system: str, name: str) -> str:
    """A C function's name on a system. numba spells it for the system that it runs on."""
    for standard, windows in _WINDOWS_NAMES.items():
        if name in (standard, windows):
            return windows if system == "windows" else standard
    return name
