"""`run` picks an interpreter that the dependencies have wheels for, or says why there is none."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from scripts.launcher import interpreters
from scripts.launcher.environment import Environment, SetupError
from scripts.launcher.interpreters import Interpreter, choose

ROOT = Path(__file__).resolve().parents[2]


def windows(minor, machine="amd64", **more):
    return Interpreter(f"py3{minor}-{machine}", (3, minor), "win32", machine, **more)


def mac(minor, release, machine="arm64", **more):
    return Interpreter(f"py3{minor}-{machine}", (3, minor), "darwin", machine, release, **more)


def linux(minor, glibc="2.36", machine="x86_64"):
    return Interpreter(f"py3{minor}", (3, minor), "linux", machine, glibc)


@pytest.mark.parametrize(
    "installed",
    [
        [windows(15), windows(14)],
        [windows(13, "arm64"), windows(13, "win32"), windows(14, is_free_threaded=True), windows(11)],
        [mac(9, "14.5"), mac(13, "14.5", "x86_64", is_apple_silicon=True), mac(12, "14.5")],
        [linux(10), linux(16), linux(12, "2.28", "aarch64")],
    ],
)
def test_interpreters_that_lack_a_wheel_are_skipped(installed):
    assert choose(installed) == (installed[-1], [])


@pytest.mark.parametrize(
    ("only", "says"),
    [
        (mac(13, "14.5", "x86_64"), "Intel Macs have no build of numba"),
        (mac(13, "14.5", "x86_64", is_apple_silicon=True), "Rosetta"),
        (mac(13, "11.7"), "macOS 12 or later, and this is 11.7"),
        (windows(13, "arm64"), "Install the x64 Python"),
        (windows(13, "win32"), "64-bit"),
        (windows(10), "3.11 or later"),
        (windows(16), "no build for Python 3.16"),
        (linux(12, ""), "glibc 2.28"),
    ],
)
def test_where_none_works_the_reason_is_exact(only, says):
    interpreter, (refusal,) = choose([only, only])
    assert interpreter is None and says in refusal and only.executable in refusal


@pytest.mark.parametrize(
    ("only", "kernel", "says"),
    [
        (windows(15), "10.0.26100", "no build for Python 3.15"),
        (mac(13, "12.7.6"), "Darwin Kernel Version 21.6.0: root:xnu", "macOS 13 or later"),
        (mac(14, "13.0"), "Darwin Kernel Version 22.1.0: root:xnu", None),
        (linux(11), "#1 SMP Debian 6.1.0-21", None),
    ],
)
def test_dear_pygui_is_required_exactly_where_the_editor_can_run(only, kernel, says):
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    (marker,) = (each.marker for each in map(Requirement, listed) if each.name == "dearpygui")
    facts = {"sys_platform": only.system, "platform_machine": only.machine, "platform_version": kernel}
    assert marker.evaluate(facts | {"python_version": f"3.{only.version[1]}"}) == (says is None)
    assert choose([only])[0] == only
    assert says in only.find_editor_obstacle() if says else only.find_editor_obstacle() is None


def test_the_python_that_runs_these_tests_passes():
    this = interpreters.probe(sys.executable)
    assert this.version == sys.version_info[:2] and this.find_obstacle() is None
    assert interpreters.probe("no-such-python") is None


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """An Environment whose interpreters are those in `installed`, and which logs rather than installs."""
    (tmp_path / "pyproject.toml").write_text("")
    environment, installed, log = Environment(tmp_path, None, None), [], []

    def create(interpreter):
        environment.python.parent.mkdir(parents=True, exist_ok=True)
        environment.python.touch()
        (environment.folder / "no-editor").unlink(missing_ok=True)
        monkeypatch.setattr(interpreters, "probe", lambda _: interpreter)
        log.append(interpreter.name)

    monkeypatch.setattr(environment, "_create", create)
    monkeypatch.setattr(environment, "_run", lambda module, *words: module == "pip" and log.append(words[-1]))
    monkeypatch.setattr("scripts.launcher.environment._can_import", lambda *_: True)
    monkeypatch.setattr(interpreters, "find_installed", lambda: installed)
    return environment, installed, log


def test_each_extra_is_installed_once_and_again_when_the_project_changes(checkout, tmp_path):
    environment, installed, log = checkout
    installed.append(windows(13))
    for extra in ("dev", None, "export", "dev"):
        environment.install(extra, needs_editor=True)
    (tmp_path / "pyproject.toml").write_text("# changed")
    environment.install(None, needs_editor=True)
    assert log == ["Python 3.13", ".[dev]", ".[export]", "."]


def test_following_the_advice_to_install_another_python_gives_the_editor(checkout):
    environment, installed, log = checkout
    installed.append(windows(15))
    environment.install(None, needs_editor=False)
    with pytest.raises(SetupError, match=r"no build for Python 3.15. Install Python 3.14.*`render`"):
        environment.install(None, needs_editor=True)
    installed.append(windows(14))
    for _ in range(2):
        environment.install(None, needs_editor=True)
    assert log == ["Python 3.15", ".", "Python 3.14", "."]


def test_a_folder_that_is_no_environment_is_left_alone(tmp_path):
    (tmp_path / "song.wav").touch()
    run = [ROOT / "run.cmd"] if os.name == "nt" else ["bash", ROOT / "run"]
    settings = {"PATCHER_VENV": str(tmp_path), "PYTHON": sys.executable}
    done = subprocess.run([*run, "nodes"], env=os.environ | settings, capture_output=True)
    assert done.returncode == 1 and b"is not a Python environment" in done.stderr
    assert os.listdir(tmp_path) == ["song.wav"]
