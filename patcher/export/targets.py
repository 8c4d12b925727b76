"""The formats, systems and processors that a plug-in can be exported for."""

from collections.abc import Iterable
from typing import NamedTuple

from engine.compiler.target import Target, host_target
from engine.errors import PatchError, suggest
from patcher.model.names import fold
from patcher.model.parts import check_text

FORMATS = ("vst3", "clap", "lv2")
SYSTEMS = ("linux", "windows", "macos")
ARCHITECTURES = ("x86_64", "arm64")
MACOS_VERSION = "11.0"

_MACHINES = {
    ("linux", "x86_64"): ("x86_64-unknown-linux-gnu", "x86-64", "x86-64-v3"),
    ("linux", "arm64"): ("aarch64-unknown-linux-gnu", "generic"),
    ("windows", "x86_64"): ("x86_64-pc-windows-msvc", "x86-64", "x86-64-v3"),
    ("windows", "arm64"): ("aarch64-pc-windows-msvc", "generic"),
    ("macos", "x86_64"): (f"x86_64-apple-macosx{MACOS_VERSION}", "x86-64", "x86-64-v3"),
    ("macos", "arm64"): (f"arm64-apple-macosx{MACOS_VERSION}", "apple-m1"),
}
"""A triple, then its baseline CPU and any faster one. shim/cpu.c chooses between them."""


class Platform(NamedTuple):
    """A system, and the architectures that one plug-in for it holds. Only macOS has more than one."""

    system: str
    architectures: tuple[str, ...]


def kernel_targets(system: str, architecture: str) -> list[Target]:
    """What kernels are compiled for: the baseline first."""
    triple, *cpus = _MACHINES[system, architecture]
    return [Target(triple, cpu, pic=True) for cpu in cpus]


def find_platform(name: str | None) -> Platform:
    """The platform for a name such as "windows" or "linux-arm64". None is this system."""
    host = host_target()
    typed = host.system if name is None else fold(check_text(name, "a target"))
    system, _, architecture = typed.replace("x86-64", "x86_64").replace("aarch64", "arm64").partition("-")
    if system == "macos" and not architecture:
        return Platform(system, ARCHITECTURES)
    architecture = architecture or (host.architecture if system == host.system else "x86_64")
    if (system, architecture) not in _MACHINES:
        known = [*SYSTEMS, *("-".join(each) for each in _MACHINES)]
        raise PatchError(f"there is no target '{name or host.triple}'. {suggest(typed, known)}")
    return Platform(system, (architecture,))


def check_formats(formats: str | Iterable[str] | None) -> list[str]:
    """The formats that are asked for, each once. None is all of them."""
    given = FORMATS if formats is None else formats if isinstance(formats, Iterable) else [formats]
    names = [fold(check_text(each, "a format")) for each in ([given] if isinstance(given, str) else given)]
    for name in names or [""]:
        if name not in FORMATS:
            raise PatchError(f"there is no plug-in format '{name}'. {suggest(name, FORMATS)}")
    return list(dict.fromkeys(names))
