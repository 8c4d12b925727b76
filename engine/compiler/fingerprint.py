"""The cache key of compiled code: a digest of everything that could change it."""

import functools
import hashlib
import importlib.util
import sys
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import llvmlite
import numpy as np

from engine.api import events
from engine.api.kernel import Kernel
from engine.api.node import Node, find_hooks
from engine.api.sizes import LANES, ROW
from engine.compiler.bounds import checks_bounds
from engine.runtime.records import OUT_OF_BOUNDS, RAISED, TRANSPORT
from engine.runtime.state_block import block_layout

Subject = type[Node] | Kernel
"""What can be compiled: a node type, or a function of the runtime."""

_CODE_GENERATORS = """bounds build bundles calls convention emit entries inference library lowering pipeline
processor_state raw_builtins simd_builtins spans symbols target vectors"""

_CachedFunction = type(functools.cache(len))
"""No kernel can call one, but it may share a name with a state. Its repr would differ at each start."""


def fingerprint(subject: Subject) -> str:
    """Follows every function and constant that the kernels name, in whichever file it is defined."""
    parts: list[Any] = [_toolchain(), checks_bounds(subject)]
    if not isinstance(subject, Kernel):
        ports = (*subject.inlets.values(), *subject.outlets.values())
        parts += [block_layout(subject), list(find_hooks(subject)), list(subject.params), TRANSPORT]
        parts += [(type(port).__name__, port.attribute, port.kind, port.rows) for port in ports]
        parts += [(type(each).__name__, each.dtype) for each in subject.declared_arrays.values()]
        parts += [(each.dtype, each.shape) for each in subject.states.values()]
    numbers = {each: number for number, each in enumerate(kernels_of(subject))}
    for each in numbers:
        parts += [each.function.__name__, each.inline, each.function.__defaults__]
        parts += [_describe(code) for code in _codes(each.function.__code__)]
        if getattr(subject, "checks_bounds", False):
            parts += [list(code.co_lines()) for code in _codes(each.function.__code__)]  # faults name lines
        for name, value in _named_values(each):
            parts.append((name, numbers[value] if isinstance(value, Kernel) else _describe(value)))
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def kernels_of(subject: Subject) -> list[Kernel]:
    """The subject's own kernels, then all that they reach."""
    found = [subject] if isinstance(subject, Kernel) else list(find_hooks(subject).values())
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
    sources = hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
    constants = LANES, ROW, events.ORIGIN, events.EVENT_SLOTS, RAISED, OUT_OF_BOUNDS
    return repr((sources, constants, llvmlite.__version__, sys.platform))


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


def _describe(value: Any) -> Any:
    if isinstance(value, types.CodeType):
        constants = [each for each in value.co_consts if not isinstance(each, types.CodeType)]
        return value.co_code, value.co_names, constants, value.co_argcount
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, tuple):
        return getattr(value, "_fields", ()), [_describe(each) for each in value]
    if isinstance(value, types.ModuleType | types.FunctionType | _CachedFunction | type):
        return value.__name__
    return value
