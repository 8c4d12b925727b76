"""The short pipeline against numba's own, and against Python."""

import math

import numpy as np
import pytest
from numba import literal_unroll, types
from numba.core.compiler_lock import global_compiler_lock

from engine import kernel
from engine.compiler import pipeline
from engine.compiler.build import build_ir
from engine.compiler.cache import native
from engine.compiler.spans import SpanType
from nodes.dynamics.compressor import Compressor

ARGUMENTS = [(0, 0), (1, 7), (7, 1), (-5, 9), (9, -5), (12, 13), (-3, -20)]


def swaps(a, b):
    for _ in range(abs(a) + 1):
        a, b = b, a + 1
    return 100 * a + b


def counts(a, b):
    total = 0
    for i in range(a, b):
        total += i
    for i in range(a, b, 3):
        total = 2 * total + i
    for i in range(b, a, -2):
        total = 3 * total - i
    return total


def leaves_loops(a, b):
    while a < 40:
        a += 3
        if a % 5 == 0:
            continue
        if a > 2 * b + 20:
            break
        b -= 1
    else:
        return -b
    return a


def widens(a, b):
    x = 0
    for _ in range(b):
        x = x + 0.75
    return int(max(min(x, a), -2, b / 4) * 8) + int(-x) + math.floor(a / 3)


def assigns_on_one_path(a, b):
    if a > b:
        late = a - b
    return late if a > b else 0


@kernel
def _halve_if_even(a):
    return a // 2 if a % 2 == 0 else None


@kernel(inline=False)
def _split(a, by=3):
    return a // by, a % by


def calls(a, b):
    half, (whole, rest) = _halve_if_even(a), _split(b)
    return (-1 if half is None else half) + 10 * whole + 1000 * rest + _split(a, by=2)[1]


def has_a_closure(a, b):
    def add(c):
        return _split(a)[0] + c

    return add(b) * add(2)


def unrolls(a, b):
    total, mixed = 0.0, (a, 0.5, b > 0)
    for each in literal_unroll(mixed):
        total += each
    return int(2 * total)


@pytest.fixture
def fallbacks(monkeypatch):
    """The names of the functions that go to numba's pipeline."""
    names, run = [], pipeline.run_full_pipeline

    def note(subject, given):
        names.append(subject.function.__name__)
        return run(subject, given)

    monkeypatch.setattr(pipeline, "run_full_pipeline", note)
    return names


@pytest.mark.parametrize(
    "function", [swaps, counts, leaves_loops, widens, assigns_on_one_path, calls, has_a_closure, unrolls]
)
def test_compiled_code_agrees_with_python(function, fallbacks):
    compiled = kernel(function)
    build_ir(compiled)
    assert fallbacks == [function.__name__] * (function in (has_a_closure, unrolls))
    assert [native(compiled)(*each) for each in ARGUMENTS] == [function(*each) for each in ARGUMENTS]


def mixes_types(row, narrow, count):
    level, index = 0, np.int32(count)
    for i in range(0, count, 2):
        level = max(level, row[i] * narrow)
        row[0] = min(narrow, row[1])
        index = min(int(index), int(narrow), i)
    return level, index, max(narrow, 1), int(index)


def test_both_pipelines_give_each_variable_the_same_type():
    build_ir(kernel(swaps))
    given = SpanType(types.float32), types.float32, types.int64
    with global_compiler_lock:
        short, full = (
            run(kernel(mixes_types), given).description
            for run in (pipeline.run_short_pipeline, pipeline.run_full_pipeline)
        )
    assert short.restype == full.restype
    assert short.typemap == full.typemap


def test_a_shipped_node_takes_the_short_pipeline(fallbacks):
    Compressor.process._numba_type_.lowered.clear()
    build_ir(Compressor)
    assert not fallbacks
