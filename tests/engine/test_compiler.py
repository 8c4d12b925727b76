import gc
import inspect
import linecache
import os
import subprocess
import sys

import llvmlite.binding as llvm
import numpy as np
import pytest

from engine import LANES, AudioIn, AudioOut, ControlOut, Node, Param, State, kernel
from engine.api import simd
from engine.api.node import FORMER_HOOK_NAMES, NEWER_ATTRIBUTES
from engine.compiler.background import compile_now
from engine.compiler.cache import entry_address, is_compiled
from engine.compiler.fingerprint import fingerprint
from engine.compiler.sources import run_file
from engine.errors import KernelError
from engine.runtime.records import OUT_OF_BOUNDS
from engine.stream.stream import Stream
from tests.engine.toys import PureDelay, Scale, graph, run, toy
from tests.jack import ROOT


def allocates(io, p, s):
    io.out[:] = np.zeros(io.frames)[0]  # here


def builds_a_list(io, p, s):
    values = [1.0] * io.frames  # here
    io.out[0] = values[0]


def raises(io, p, s):
    if io.frames > 3:
        raise ValueError("too many")  # here


def prints(io, p, s):
    print(io.frames)  # here


def misspells(io, p, s):
    io.out[0] = p.gian  # here


def writes_an_input(io, p, s):
    io.in_[0, 0] = 1  # here


def names_nothing(io, p, s):
    io.out[0] = nothing  # here  # noqa: F821


def compares_a_word(io, p, s):
    io.out[0] = p.gain == "loud"  # here


def multiplies_a_row(io, p, s):
    io.out[:] = io.in_[0] * 2  # here


def indexes_by_a_fraction(io, p, s):
    io.out[p.gain] = 1  # here


def calls_python(io, p, s):
    io.out[0] = toy(1)  # here


@pytest.mark.parametrize(
    ("function", "says"),
    [
        (compares_a_word, "Compare it with a number"),
        (multiplies_a_row, "sample by sample"),
        (indexes_by_a_fraction, "whole number"),
        (calls_python, "'toy' only if that is a @kernel"),
        (allocates, "allocates"),
        (builds_a_list, "allocates"),
        (raises, "cannot raise"),
        (prints, "cannot print"),
        (misspells, "Did you mean 'gain'"),
        (writes_an_input, "read-only"),
        (names_nothing, "'nothing' is not defined"),
    ],
)
def test_a_bad_kernel_is_refused_with_its_line(function, says):
    class Bad(Node):
        in_ = AudioIn()
        out = ControlOut()
        gain = Param(0, range=(0, 1))
        process = kernel(function)

    lines, first = inspect.getsourcelines(function)
    with pytest.raises(KernelError, match=says) as refusal:
        entry_address(Bad)
    assert refusal.value.file == __file__
    assert "# here" in lines[refusal.value.line - first]


def test_a_refusal_leaves_no_llvm_module_for_the_collector_to_free_after_its_context():
    with pytest.raises(KernelError, match="raise") as refusal:
        entry_address(kernel(lambda step: len(range(0, 8, step))))
    held = [value for entry in refusal.traceback for value in entry.locals.values()]
    modules = [each for each in held if isinstance(each, llvm.ModuleRef)]
    assert modules and all(each.closed for each in modules)
    del refusal, held, modules
    gc.collect()


def test_a_reserved_name_is_refused():
    with pytest.raises(TypeError, match="'latency'"):

        class Clash(Node):
            latency = State(int)


def test_a_knob_named_like_a_hook_is_told_how_to_keep_its_name():
    with pytest.raises(TypeError, match=r"name of a hook\. Write `start_`"):

        class Clash(Node):
            start = Param(0, range=(0, 1))

    class Fine(Node):
        start_ = Param(0, range=(0, 1))

    assert list(Fine.params) == ["start"]


@pytest.mark.parametrize("name", sorted({*NEWER_ATTRIBUTES, *FORMER_HOOK_NAMES}))
def test_a_knob_may_have_a_name_that_the_engine_took_later(name):
    def process(io, p, s):
        io.out[:] = 1

    def prepare(self):
        self.memory, self.notice = 0.5, str(getattr(self, name))

    members = {"out": ControlOut(), "process": kernel(process), "prepare": prepare}
    node = type("Older", (Node,), {name: Param(3, range=(0, 9)), **members})
    stream = Stream(graph("n out", n=toy(node)), 48000, 1)
    assert (stream.instances["n"].node.notice, stream.schedule.tail_seconds) == ("3", 0.5)


def test_the_former_names_of_a_delays_hooks_still_work():
    class Older(PureDelay):
        write_input = available_frames = None
        absorb, lead = PureDelay.write_input, PureDelay.available_frames

    loops = [graph("in a; a d; d a 0.9; a out", a=toy(Scale), d=toy(each)) for each in (Older, PureDelay)]
    assert Stream(loops[0], 48000, 1).schedule.deferred == {("a", "d")}
    assert np.array_equal(*(run(loop, np.ones(500)) for loop in loops))


def test_a_hook_written_as_a_method_is_refused():
    with pytest.raises(TypeError, match="with no self"):

        class Method(Node):
            @kernel
            def process(self, io, p, s):
                pass


def test_a_users_stray_index_is_a_fault_with_its_line():
    class Stray(Node):
        in_ = AudioIn(channels=1)
        out = AudioOut(channels=1)
        past = State(float, 8)

        @kernel
        def process(io, p, s):
            for i in range(io.frames):
                io.out[i] = 1 + s.past[i * 1000000]

    stream = Stream(graph("in v; v out", v=toy(Stray)), 48000, 1)
    assert not stream.process(None, 64).any()
    fault = stream.faults()["v"]
    assert "outside an array" in fault.message and "1000000" in linecache.getline(fault.file, fault.line)


SOURCE = """
from engine import *
LEVEL = {level}
@kernel
def helper():
    return LEVEL {operator} 2
class Steady(Node):
    out = ControlOut()
    history = State(float, 4)
    checks_bounds = False
    @kernel
    def process(io, p, s):
        io.out[:] = helper() + s.history[io.frames - 1]
"""


def steady(folder, level=1, operator="+", prefix=""):
    path = folder / "steady.py"
    path.write_text(prefix + SOURCE.format(level=level, operator=operator))
    return run_file(str(path)).Steady


def test_the_key_of_unchecked_code_follows_helpers_and_constants_but_not_lines(tmp_path):
    key = fingerprint(steady(tmp_path))
    assert fingerprint(steady(tmp_path, prefix="# A comment\n")) == key
    assert key not in (fingerprint(steady(tmp_path, level=2)), fingerprint(steady(tmp_path, operator="*")))


def in_new_process(folder, **environment):
    # Imported as a plain module, the node needs no trial.
    script = (
        "import sys, steady; from engine.compiler.cache import entry_address; "
        "from engine.stream.instance import Instance; from engine.graph.flat import Spec\n"
        "import ctypes, numpy as np\n"
        "from engine.runtime.records import PROCESS\n"
        "node, out = Instance('a', Spec(steady.Steady), steady.Steady({}, 48000)), np.zeros(32, 'f4')\n"
        "node.block['port out'], node.head['frames'] = out.ctypes.data, int(sys.argv[1])\n"
        "word = ctypes.c_int64\n"
        "fault = ctypes.CFUNCTYPE(word, word, word)(entry_address(steady.Steady))(node.address, PROCESS)\n"
        "print(out[0], fault, 'numba' in sys.modules)"
    )
    frames = environment.pop("frames", "4")
    env = {**os.environ, "PYTHONPATH": str(ROOT), "PATCHER_CACHE": str(folder / "cache"), **environment}
    command = [sys.executable, "-c", script, frames]
    return subprocess.run(
        command, cwd=folder, env=env, capture_output=True, text=True, check=True
    ).stdout.split()


def test_a_warm_start_never_imports_numba_and_a_damaged_entry_is_rebuilt(tmp_path):
    steady(tmp_path)
    assert in_new_process(tmp_path) == ["3.0", "0", "True"]
    assert in_new_process(tmp_path) == ["3.0", "0", "False"]
    for entry in (tmp_path / "cache" / "kernels").glob("patcher_*"):
        entry.write_bytes(entry.read_bytes()[:-100])
    assert in_new_process(tmp_path) == ["3.0", "0", "True"]
    assert in_new_process(tmp_path) == ["3.0", "0", "False"]


def test_a_cache_that_cannot_be_written_only_costs_time(tmp_path):
    steady(tmp_path)
    (tmp_path / "cache").write_text("a file where the folder should be")
    assert in_new_process(tmp_path, NUMBA_CPU_NAME="generic")[0] == "3.0"


def test_bounds_checking_stops_a_stray_index(tmp_path):
    steady(tmp_path)
    assert in_new_process(tmp_path, PATCHER_CHECK_BOUNDS="1", frames="5")[:2] == [
        "0.0",
        str(OUT_OF_BOUNDS + 13),
    ]


def test_another_process_compiles_and_reports_mistakes(tmp_path, monkeypatch):
    monkeypatch.setenv("PATCHER_CACHE", str(tmp_path / "cache"))
    good, seen = steady(tmp_path, level=40), []
    assert not is_compiled(good)
    compile_now([good], seen.append)
    assert is_compiled(good) and seen[0].name == "steady"
    bad = steady(tmp_path, operator="+ missing +")
    compile_now([bad])
    with pytest.raises(KernelError, match=r"steady\.py, line 6.*'missing'"):
        entry_address(bad)


def test_a_mistake_saved_meanwhile_does_not_refuse_the_version_that_is_compiling(tmp_path, monkeypatch):
    monkeypatch.setenv("PATCHER_CACHE", str(tmp_path / "cache"))
    good = steady(tmp_path, level=41)
    (tmp_path / "steady.py").write_text("oops(")
    compile_now([good])
    assert entry_address(good)


class Lanes(Node):
    in_ = AudioIn(channels=1)
    out = AudioOut(channels=1)

    @kernel
    def process(io, p, s):
        x = simd.load(io.in_, 0, LANES)
        low, high = simd.low_half(x), simd.high_half(x)
        simd.store(io.out, 0, simd.select(x > 0, simd.sqrt(abs(x)), simd.floor(x)) - min(x, 0.5) / 4)
        simd.store(io.out, 16, simd.interleave(low, high))
        simd.store(io.out, 32, simd.join(simd.evens(x), simd.odds(x)))
        simd.store(io.out, 48, simd.multiply_add(simd.slide(x, -x, 3), 0.5, x))
        simd.store(io.out, 64, simd.gather(io.in_, (simd.lane_numbers(x) << 1) & 15))
        picked = simd.shuffle(low, high, 9, 0)
        last = simd.vector(simd.total(x), simd.largest(x), picked[0], len(x))
        simd.store(io.out, 80, simd.with_lane(simd.to_f64(last), 3, last[3] + 1))


def test_vector_operations_agree_with_numpy():
    audio = np.random.default_rng(0).standard_normal(84).astype(np.float32)
    x = audio[:16]
    expected = [
        np.where(x > 0, np.sqrt(abs(x)), np.floor(x)) - np.minimum(x, 0.5) / 4,
        np.stack([x[:8], x[8:]], axis=1).ravel(),
        np.r_[x[::2], x[1::2]],
        np.r_[x, -x][3:19] * 0.5 + x,
        x[np.arange(16) * 2 % 16],
        [x.sum(), x.max(), x[9], 17],
    ]
    assert np.allclose(run(graph("in v; v out", v=toy(Lanes)), audio), np.concatenate(expected), atol=1e-6)
