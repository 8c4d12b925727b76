"""The virtual environment that Patcher is installed in."""

from __future__ import annotations

import os
import subprocess
import sys
import zlib
from pathlib import Path

from scripts.launcher import interpreters, system_packages
from scripts.launcher.interpreters import Interpreter
from scripts.launcher.system_packages import say

WITHOUT_EDITOR = "The other commands work, such as `render` and `play`."


class SetupError(Exception):
    """Says what the user can do about it."""


class Environment:
    """`folder` and `python` are the user's own choices, if any."""

    def __init__(self, root: Path, folder: str | None, python: str | None) -> None:
        self._root, self._chosen_python, self._is_ours = root, python, not folder
        self.folder = Path(os.path.abspath(folder)) if folder else root / ".venv"
        self.python = self.folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
        self._lacks_editor = self.folder / "no-editor"

    def install(self, extra: str | None, needs_editor: bool) -> None:
        """The stamp is written last, so an interrupted install is repeated, as it is after an update."""
        extras = f"[{extra}]" if extra else ""
        stamp = self.folder / f"installed{extras}"
        checksum = zlib.crc32((self._root / "pyproject.toml").read_bytes())
        wanted = os.fsencode(f"{self._root} {self.folder} {checksum}\n")
        is_current = self.python.exists() and stamp.is_file() and stamp.read_bytes() == wanted
        if is_current and not (needs_editor and self._lacks_editor.exists()):
            return
        interpreter = self._prepare(needs_editor)
        say(f"Installing Patcher{extras} and its Python packages. This takes a minute, once.")
        if self._run("pip", "install", "--quiet", "--disable-pip-version-check", "--editable", f".{extras}"):
            raise SetupError(
                "The install failed. Check the network and the message above, then run this again."
            )
        self._run("compileall", "-qq", "engine", "nodes", "patcher")
        if interpreter.find_editor_obstacle():
            self._lacks_editor.touch()
        for each in (self.folder / "installed", stamp):
            each.write_bytes(wanted)

    def _run(self, module: str, *arguments: str) -> int:
        return subprocess.call(
            [str(self.python), "-m", module, *arguments], cwd=self._root, stdout=sys.stderr
        )

    def _prepare(self, needs_editor: bool) -> Interpreter:
        """Keeps the environment if it will do, and otherwise makes it anew."""
        present = interpreters.probe(str(self.python))
        if present and _can_import(present, "pip"):
            obstacle = present.find_obstacle() or (needs_editor and present.find_editor_obstacle())
            if not obstacle:
                return present
            if not self._is_ours:
                raise SetupError(f"{self.folder} has {present.name}: {obstacle} Then set PATCHER_VENV anew.")
        interpreter = self._choose_interpreter()
        obstacle = interpreter.find_editor_obstacle()
        if obstacle and needs_editor:
            raise SetupError(f"The editor cannot run here: {obstacle} {WITHOUT_EDITOR}")
        self._create(interpreter)
        return interpreter

    def _choose_interpreter(self) -> Interpreter:
        chosen = interpreters.probe(self._chosen_python) if self._chosen_python else None
        if self._chosen_python and not chosen:
            raise SetupError(
                f"PYTHON is '{self._chosen_python}', which does not run. Correct it, or unset it."
            )
        interpreter, refusals = interpreters.choose([chosen] if chosen else interpreters.find_installed())
        if not interpreter:
            subject = "The Python that PYTHON names cannot" if chosen else "No Python on this computer can"
            raise SetupError("\n  ".join([f"{subject} run Patcher.", *refusals]))
        return interpreter

    def _create(self, interpreter: Interpreter) -> None:
        folder = self.folder
        if folder.exists() and not (folder / "pyvenv.cfg").exists() and any(folder.iterdir()):
            raise SetupError(f"{folder} is not a Python environment. Move it away, or set PATCHER_VENV.")
        # Debian ships Python without this part.
        package = "python{}.{}-venv".format(*interpreter.version)
        if not (_can_import(interpreter, "ensurepip") or system_packages.install([package])):
            raise SetupError(f"{interpreter.executable} cannot make an environment without it.")
        say(f"Creating a {interpreter.name} environment in {folder}")
        if subprocess.call([interpreter.executable, "-m", "venv", "--clear", str(folder)], stdout=sys.stderr):
            raise SetupError(f"{folder} could not be made. Set PATCHER_VENV to a folder that you can write.")


def _can_import(interpreter: Interpreter, module: str) -> bool:
    return not subprocess.run(
        [interpreter.executable, "-I", "-c", f"import {module}"], capture_output=True
    ).returncode
