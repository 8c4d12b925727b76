"""Finds a Python for which Patcher's compiled dependencies have wheels, or says why there is none.

The limits are those of numba 0.68 and Dear PyGui 2.3. pyproject.toml repeats the latter's in its markers.
"""

from __future__ import annotations

import contextlib
import json
import subprocess
import sys
from collections.abc import Iterable, Iterator
from typing import NamedTuple

OLDEST, NEWEST_FOR_EDITOR, NEWEST = (3, 11), (3, 14), (3, 15)
OLDEST_MACOS, OLDEST_MACOS_FOR_EDITOR, OLDEST_GLIBC = (12,), (13,), (2, 28)
INSTALL = "Install Python {}.{} from python.org.".format(*NEWEST_FOR_EDITOR)

PROBE = """
import json, os, platform, sys, sysconfig
machine = platform.machine() if sys.maxsize > 2**32 else "32-bit processors"
print(json.dumps({
    "executable": sys.executable,
    "version": sys.version_info[:2],
    "implementation": sys.implementation.name,
    "is_free_threaded": bool(sysconfig.get_config_var("Py_GIL_DISABLED")),
    "system": sys.platform,
    "machine": sysconfig.get_platform().rpartition("-")[2] if os.name == "nt" else machine,
    "release": platform.mac_ver()[0] or (platform.libc_ver()[1] if platform.libc_ver()[0] == "glibc" else ""),
    "is_apple_silicon": sys.platform == "darwin" and "ARM64" in platform.version(),
}))
"""


class Interpreter(NamedTuple):
    executable: str
    version: tuple[int, ...]
    system: str
    machine: str
    """What it was built for, which under emulation is not what it runs on."""
    release: str = ""
    """The version of macOS, or of glibc."""
    is_apple_silicon: bool = False
    implementation: str = "cpython"
    is_free_threaded: bool = False

    @property
    def name(self) -> str:
        return "Python {}.{}".format(*self.version)

    def find_obstacle(self) -> str | None:
        """Why Patcher cannot be installed on it at all."""
        if self.system == "darwin" and self.machine != "arm64":
            if not self.is_apple_silicon:
                return "Intel Macs have no build of numba 0.68, which compiles Patcher's audio code."
            return f"it is an Intel build running under Rosetta, which has no numba 0.68. {INSTALL}"
        if self.system == "darwin" and self._is_older_than(OLDEST_MACOS):
            return f"numba 0.68 needs macOS {OLDEST_MACOS[0]} or later, and this is {self.release}."
        if self.system == "win32" and self.machine == "arm64":
            return (
                "Windows on ARM has no build of Dear PyGui or soxr. Install the x64 Python from python.org "
                '("64-bit", not "ARM64"), which Windows 11 runs by emulation.'
            )
        if self.machine not in ("amd64", "x86_64", "arm64", "aarch64"):
            return f"numba 0.68 has no build for {self.machine}. Install a 64-bit Python, for x86-64 or ARM."
        if self.system == "linux" and self._is_older_than(OLDEST_GLIBC):
            return "numba 0.68 needs a Linux with glibc {}.{} or later.".format(*OLDEST_GLIBC)
        if self.system not in ("linux", "darwin", "win32"):
            return f"numba 0.68 has no build for {self.system}."
        if self.implementation != "cpython" or self.is_free_threaded:
            return f"Dear PyGui and RtMidi have no build for PyPy or for free-threaded Python. {INSTALL}"
        if self.version < OLDEST:
            return "Patcher needs Python {}.{} or later. {}".format(*OLDEST, INSTALL)
        if self.version > NEWEST:
            return f"numba 0.68 has no build for {self.name}. {INSTALL}"
        return None

    def find_editor_obstacle(self) -> str | None:
        """Why the editor cannot run on it, though the other commands can."""
        if self.system == "darwin" and self._is_older_than(OLDEST_MACOS_FOR_EDITOR):
            return (
                f"Dear PyGui needs macOS {OLDEST_MACOS_FOR_EDITOR[0]} or later, and this is {self.release}."
            )
        if self.version > NEWEST_FOR_EDITOR:
            return f"Dear PyGui has no build for {self.name}. {INSTALL}"
        return None

    def _is_older_than(self, release: tuple[int, ...]) -> bool:
        return tuple(int(part) for part in self.release.split(".") if part.isdigit()) < release


def probe(command: str) -> Interpreter | None:
    """Asks a Python about itself. None if it does not run."""
    try:
        done = subprocess.run([command, "-I", "-c", PROBE], stdin=subprocess.DEVNULL, capture_output=True)
        facts = json.loads(done.stdout)
    except (OSError, ValueError):
        return None
    return Interpreter(**{**facts, "version": tuple(facts["version"])})


def find_installed() -> Iterator[Interpreter]:
    """The user's default Python first, then the others, newest first."""
    versions = [f"3.{minor}" for minor in range(NEWEST[1], OLDEST[1] - 1, -1)]
    commands = ["python3", "python", *(f"python{version}" for version in versions)]
    if sys.platform == "win32":
        commands = ["python", *sorted(_list_registered(), reverse=True), *commands]
    elif sys.platform == "darwin":
        # Neither python.org's nor Homebrew's is always on the PATH.
        places = "/Library/Frameworks/Python.framework/Versions/{}/bin/python3", "/opt/homebrew/bin/python{}"
        commands += [place.format(version) for version in versions for place in places]
    commands.append(getattr(sys, "_base_executable", sys.executable))
    return filter(None, map(probe, dict.fromkeys(commands)))


def _list_registered() -> Iterator[str]:
    """Windows installers register their interpreters as PEP 514 describes."""
    import winreg

    for hive in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
        with contextlib.suppress(OSError), winreg.OpenKey(hive, r"Software\Python\PythonCore") as versions:
            for index in range(winreg.QueryInfoKey(versions)[0]):
                place = rf"{winreg.EnumKey(versions, index)}\InstallPath"
                with contextlib.suppress(OSError), winreg.OpenKey(versions, place) as key:
                    yield winreg.QueryValueEx(key, "ExecutablePath")[0]


def choose(candidates: Iterable[Interpreter]) -> tuple[Interpreter | None, list[str]]:
    """The first that runs everything, or else all but the editor; and a line on each that does neither."""
    without_editor, refusals = None, {}
    for each in candidates:
        obstacle = each.find_obstacle()
        if obstacle:
            refusals.setdefault((each.name, obstacle), f"{each.name} ({each.executable}): {obstacle}")
        elif not each.find_editor_obstacle():
            return each, []
        else:
            without_editor = without_editor or each
    return without_editor, list(refusals.values())
