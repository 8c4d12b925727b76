"""Users' kernels are tried in a process of their own before the audio thread meets them."""

import os
import subprocess
import sys

import pytest

from engine.compiler import trial
from engine.compiler.cache import entry_address, is_compiled, require_passed_trial
from engine.compiler.sources import run_file
from engine.errors import KernelError
from engine.stream.stream import Stream
from tests.engine.toys import graph, play, toy
from tests.jack import ROOT
from tests.support import RATE

SOURCE = """
from engine import *
print("A file may print as it loads.")
class Mine(Node):
    in_ = AudioIn(1)
    out = AudioOut(1)
    count = State(int, 2)
    checks_bounds = {checks}
    @kernel
    def process(io, p, s):
        io.out[:] = io.in_
        {line}
"""
ENDLESS = "while io.in_[0] < 9: s.count[0] += 1"


def write_node(folder, line, checks=True):
    path = folder / "mine.py"
    path.write_text(SOURCE.format(line=line, checks=checks) + f"# {folder!a}\n")
    return run_file(str(path)).Mine


@pytest.fixture
def processes(monkeypatch):
    started, start = [], trial.start_python
    monkeypatch.setattr(trial, "start_python", lambda module: started.append(start(module)) or started[-1])
    return started


def test_an_endless_kernel_is_ended_and_bypassed_even_if_its_file_has_been_mended_since(tmp_path, processes):
    node = write_node(tmp_path, ENDLESS)
    write_node(tmp_path, "pass")
    stream = Stream(graph("in n; n out", n=toy(node)), RATE, 1, strict=False)
    fault = stream.faults()["n"]
    assert "never returns" in fault.message and (fault.file, fault.line) == (str(tmp_path / "mine.py"), 9)
    assert [each.poll() for each in processes] == [0] and play(stream, [0.5]).tolist() == [[0.5]]


@pytest.mark.parametrize(
    ("line", "says"), [(ENDLESS, "never returns"), ("io.out[0] = nothing", "'nothing' is not defined")]
)
def test_at_the_next_start_check_refuses_such_a_node_again(tmp_path, line, says):
    (tmp_path / "nodes").mkdir()
    with pytest.raises(KernelError, match=says):
        entry_address(write_node(tmp_path / "nodes", line))
    (tmp_path / "song.toml").write_text('format = 1\n[nodes.fx]\ntype = "mine"\n')
    result = subprocess.run(
        [sys.executable, "-m", "patcher", "check", str(tmp_path / "song.toml")],
        env={**os.environ, "PATCHER_HOME": str(tmp_path), "PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 1 and says in result.stderr and "node 'fx'" in result.stderr


def test_a_kernel_that_crashes_takes_only_its_trial_with_it(tmp_path):
    with pytest.raises(KernelError, match="crashed"):
        entry_address(write_node(tmp_path, "s.count[io.frames << 50] = 1", checks=False))


def test_a_fault_that_the_engine_can_contain_stops_a_reload_but_not_a_start(tmp_path):
    node = write_node(tmp_path, "s.count[io.frames] = 1")
    assert entry_address(node)
    with pytest.raises(KernelError, match=r"line 12: in a trial.*outside an array"):
        require_passed_trial(node)


def test_a_pass_is_remembered(tmp_path, processes):
    line = f"pass  # {os.urandom(8).hex()}"
    node = write_node(tmp_path, line)
    assert not is_compiled(node)
    require_passed_trial(node)
    again = write_node(tmp_path, line)
    assert is_compiled(again) and entry_address(again) and len(processes) == 1
