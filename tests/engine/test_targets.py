"""Every kernel's outside symbols, on every system that Patcher or an exported plug-in runs on.

Emitting each kernel for each target takes minutes, so that is done only with ALL_TARGETS=1. Otherwise the
kernels' calls are gathered into one module, and `Everything` stands for the calls that LLVM adds.
"""

import math
import os
import re

import llvmlite.binding as llvm
import numpy as np
import pytest

from engine import AudioIn, AudioOut, Node, kernel
from engine.api import simd
from engine.compiler import cache, loader
from engine.compiler.background import compile_now
from engine.compiler.emit import ENTRY, emit_object
from engine.compiler.object_files import undefined_symbols
from engine.compiler.symbols import FLOAT_MARKER, safe_symbols
from engine.compiler.target import Target, host_target
from engine.errors import KernelError
from engine.runtime.callback import callback
from engine.runtime.walk import run as run_program
from nodes import registry
from tests.engine.toys import graph, run, toy

OWN = ("nodes.", "engine.")
TRIPLES = [
    "x86_64-unknown-linux-gnu",
    "aarch64-unknown-linux-gnu",
    "x86_64-pc-windows-msvc",
    "aarch64-pc-windows-msvc",
    "x86_64-apple-macosx11.0.0",
    "arm64-apple-macosx11.0.0",
]
LINKED = [Target(triple, pic=True) for triple in TRIPLES]
# On Windows, llvmlite loads ELF. For arm64 LLVM cannot emit that, so there Patcher needs an x86-64 Python.
LOADED = [Target(triple + "-elf" * ("windows" in triple)) for triple in TRIPLES if triple != TRIPLES[3]]


@kernel
def all_maths(x, y):
    total = math.sin(x) + math.cos(x) + math.tan(x) + math.asin(x) + math.acos(x) + math.atan(x)
    total += math.sinh(x) + math.cosh(x) + math.tanh(x) + math.asinh(x) + math.acosh(y) + math.atanh(x)
    total += math.exp(x) + math.expm1(x) + math.log(y) + math.log2(y) + math.log10(y) + math.log1p(y)
    total += math.atan2(x, y) + math.hypot(x, y) + math.sqrt(y) + math.erf(x) + math.erfc(x) + y**x + y % x
    total += math.floor(y) + math.ceil(y) + math.trunc(y) + round(y) + math.fabs(x) + math.copysign(x, y)
    total += np.fmod(y, x) + np.rint(y) + np.fmin(x, y) + np.fmax(x, y) + np.exp2(x) + np.hypot(y, y)
    return total + np.float32(10) ** x + 2.0 ** float(int(y)) + y ** int(y) + abs(complex(x, y))


class Everything(Node):
    """Tempts LLVM into each call that it may add: pairs of sine and cosine, fills, and a deep stack."""

    in_ = AudioIn(1)
    out = AudioOut(1)

    @kernel
    def process(io, p, s):
        deep = simd.scratch(8192)
        deep[: 64 * io.frames] = 0
        deep[: 32 * io.frames] = 0.25
        x, y = io.in_[0], io.in_[1]
        io.out[0] = all_maths(x, y) + deep[int(y)]
        io.out[1] = all_maths(simd.to_f64(x), simd.to_f64(y))


def emit(subject, target, bitcode=None):
    code = emit_object(subject, bitcode or cache.portable_ir(subject), "entry", target)
    return undefined_symbols(code) - {FLOAT_MARKER}


@pytest.mark.parametrize("target", LINKED + LOADED, ids=lambda each: f"{each.triple}{'-pic' * each.pic}")
def test_all_of_maths_needs_only_what_each_system_exports(target):
    needed = emit(Everything, target)
    assert needed <= safe_symbols(target.system)
    expected = {
        "linux": {"hypot", "hypotf", "sincos"},
        "windows": {"_hypot", "_hypotf", "__chkstk"},
        "macos": {"hypot", "hypotf", "__sincos_stret"},
    }
    assert expected[target.system] <= needed


@pytest.fixture(scope="module")
def shipped():
    """The runtime and every shipped node type, the internal ones included."""
    types = [registry.built_in(name) for name in registry.names()] + Node.__subclasses__()
    own = [each for each in types if each and not each.checks_bounds and hasattr(each, "process")]
    subjects = [
        run_program,
        callback,
        *dict.fromkeys(each for each in own if each.__module__.startswith(OWN)),
    ]
    compile_now(subjects)
    return subjects


def test_every_kernel_here_needs_only_safe_symbols_and_loads(shipped):
    for subject in shipped:
        assert undefined_symbols(cache.object_code(subject)[1]) <= {
            *safe_symbols(host_target().system),
            FLOAT_MARKER,
        }
        assert cache.entry_address(subject)


def test_every_call_in_every_kernel_needs_only_what_each_system_exports(shipped):
    types = {}
    for subject in shipped:
        for function in llvm.parse_bitcode(cache.portable_ir(subject), llvm.create_context()).functions:
            if function.is_declaration:
                types[function.name] = str(function.global_value_type)
    # The rest are integer intrinsics, and calls on paths that raise, which the real-time check proves dead.
    maths = {name: kind for name, kind in types.items() if re.search("float|double", kind)}
    lines, body = [], []
    for number, (name, kind) in enumerate(maths.items()):
        result, arguments = kind.removesuffix(")").split(" (")
        given = [(each, f"%a{number}_{index}") for index, each in enumerate(arguments.split(", "))]
        lines.append(f"declare {result} @{name}({arguments})")
        body += [f"{value} = load volatile {each}, ptr %memory" for each, value in given]
        body.append(f"%r{number} = call {result} @{name}({', '.join(map(' '.join, given))})")
        body.append(f"store volatile {result} %r{number}, ptr %memory")
    module = llvm.parse_assembly(
        "\n".join([*lines, f"define void @{ENTRY}(ptr %memory) {{", *body, "ret void }"])
    )
    for target in LINKED + LOADED:
        needed = emit(Everything, target, module.as_bitcode())
        assert {"atan2", "pow"} <= needed <= safe_symbols(target.system), target


def test_pluck_can_be_loaded_on_windows():
    assert "_hypot" in emit(registry.built_in("pluck"), LOADED[2])


@pytest.mark.skipif(not os.environ.get("ALL_TARGETS"), reason="takes minutes; set ALL_TARGETS=1")
@pytest.mark.parametrize("target", LINKED, ids=lambda each: each.triple)
def test_every_kernel_in_full_for_each_target(shipped, target):
    for subject in shipped:
        assert emit(subject, target) <= safe_symbols(target.system), subject


def test_ir_that_numba_made_on_windows_suits_every_system():
    module = llvm.parse_assembly(f"""
        declare double @_hypot(double, double)
        define double @{ENTRY}(double %x, double %y) {{
            %length = call double @_hypot(double %x, double %y)
            ret double %length
        }}""")
    needed = [emit(Everything, target, module.as_bitcode()) for target in LINKED[::2]]
    assert needed == [{"hypot"}, {"_hypot"}, {"hypot"}]


@pytest.mark.parametrize("target", LINKED, ids=lambda each: each.triple)
def test_the_callback_and_its_tick_counter_can_be_emitted_for_any_target(target):
    assert emit(callback, target) <= safe_symbols(target.system)


def test_the_runtime_and_its_float_mode_can_be_emitted_for_the_other_architecture():
    other = next(each for each in LINKED if each.architecture != host_target().architecture)
    assert emit(run_program, other) <= safe_symbols(other.system)


def test_every_safe_symbol_resolves_on_this_system():
    missing = {name for name in safe_symbols(host_target().system) if not loader.find_symbol(name)}
    assert missing <= {"__bzero"}  # macOS has it on x86-64, where alone LLVM calls it


def test_all_of_maths_loads_here_and_agrees_with_python():
    expected = all_maths(0.5, 2.25)
    output = run(graph("in e; e out", e=toy(Everything)), [0.5, 2.25])
    assert output.tolist() == pytest.approx([expected + 0.25, expected], rel=1e-6)


def test_a_symbol_that_does_not_resolve_is_an_error_and_not_the_end_of_the_process(monkeypatch):
    code = cache.object_code(Everything)[1]
    monkeypatch.setattr(loader, "find_symbol", lambda name: None)
    with pytest.raises(KernelError, match="C library does not have"):
        loader.load("unused", code)
