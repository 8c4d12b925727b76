"""The cache key of compiled code: a digest of everything that could change it."""

import functools
import hashlib
import importlib.util
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import llvmlite
import numpy as np

from engine.api.kernel import Kernel
from engine.api.node import HOOKS, Node
from engine.compiler.bounds import checks_bounds
from engine.compiler.target import processor
from engine.runtime.state_block import cell_layout

Subject = type[Node] | Kernel
"""What can be compiled: a node type, or a function of the runtime."""

_CODE_GENERATORS = """bounds build bundles calls entries raw_builtins simd_builtins spans target vectors
../runtime/records ../api/sizes"""


def fingerprint(subject: Subject) -> str:
    """Follows every function and constant that the kernels name, in whichever file it is defined."""
    parts: list[Any] = [_toolchain(), processor(), checks_bounds(subject)]
    if not isinstance(subject, Kernel):
        ports = (*subject.inlets.values(), *subject.outlets.values())
        parts += [cell_layout(subject), [hasattr(subject, hook) for hook in HOOKS], list(subject.params)]
        parts += [(type(port).__name__, port.kind, port.rows) for port in ports]
        parts += [(type(each).__name__, each.dtype) for each in subject.declared_arrays.values()]
    numbers = {each: number for number, each in enumerate(kernels_of(subject))}
    for each in numbers:
        parts += [each.function.__name__, each.inline, each.function.__defaults__]
        parts += [_described(code) for code in _codes(each.function.__code__)]
        if getattr(subject, "checks_bounds", False):
            parts += [list(code.co_lines()) for code in _codes(each.function.__code__)]  # faults name lines
        for name, value in _named_values(each):
            parts.append((name, numbers[value] if isinstance(value, Kernel) else _described(value)))
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def kernels_of(subject: Subject) -> list[Kernel]:
    """The subject's own kernels, then all that they reach."""
    hooks = [subject] if isinstance(subject, Kernel) else [getattr(subject, hook, None) for hook in HOOKS]
    found = [hook for hook in hooks if isinstance(hook, Kernel)]
    for each in found:
        for _, value in _named_values(each):
            if isinstance(value, Kernel) and value not in found:
                found.append(value)
    return found


@functools.cache
def _toolchain() -> str:
    numba = importlib.util.find_spec("numba")
    assert numba is not None and numba.origin is not None
    files = [Path(__file__).parent / f"{name}.py" for name in _CODE_GENERATORS.split()]
    files.append(Path(numba.origin).with_name("_version.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest() + llvmlite.__version__


def _codes(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _codes(constant)


@functools.cache
def _named_values(kernel: Kernel) -> list[tuple[str, Any]]:
    function = kernel.function
    names = list(dict.fromkeys(name for code in _codes(function.__code__) for name in code.co_names))
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    values = [(name, cell.cell_contents) for name, cell in cells]
    values += [(name, function.__globals__[name]) for name in names if name in function.__globals__]
    opened: set[str] = set()
    for _, value in values:
        if isinstance(value, types.ModuleType) and value.__name__ not in {"math", "numpy", *opened}:
            opened.add(value.__name__)
            values += [(name, vars(value)[name]) for name in names if name in vars(value)]
    return values


def _described(value: Any) -> Any:
    if isinstance(value, types.CodeType):
        constants = [each for each in value.co_consts if not isinstance(each, types.CodeType)]
        return value.co_code, value.co_names, constants, value.co_argcount
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, tuple):
        return getattr(value, "_fields", ()), [_described(each) for each in value]
    if isinstance(value, types.ModuleType | types.FunctionType | type):
        return value.__name__
    return value
