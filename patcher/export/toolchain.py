"""Runs the C compiler and the linkers that the `ziglang` package carries."""

import importlib.util
import os
import subprocess
import sys
from pathlib import Path

from engine.errors import PatchError

REQUIREMENT = "ziglang>=0.16,<0.18"
"""As in the extra `export`."""

C_FLAGS = (
    *("-std=gnu23", "-O2", "-g0", "-ffreestanding", "-nostdinc", "-fvisibility=hidden"),
    *("-fno-stack-protector", "-fno-strict-aliasing", "-ffp-contract=off"),
)


def find_zig() -> Path:
    """The folder of the package. Raises PatchError, with the command that installs it, if it is missing."""
    spec = importlib.util.find_spec("ziglang")
    if spec is None or spec.origin is None:
        raise PatchError(
            "exporting a plug-in needs a linker, a download of 100 MB. In a checkout, `./run export --help` "
            f'installs it. Otherwise run: "{sys.executable}" -m pip install "{REQUIREMENT}"'
        )
    return Path(spec.origin).parent


def run_zig(folder: Path, *arguments: str) -> None:
    """Runs a tool in a folder. Its files have plain names there, so no user's text is ever an argument."""
    caches = dict.fromkeys(("ZIG_GLOBAL_CACHE_DIR", "ZIG_LOCAL_CACHE_DIR"), str(folder / "cache"))
    done = subprocess.run(
        [find_zig() / "zig", *arguments],
        cwd=folder,
        env={**os.environ, **caches},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    if done.returncode:
        raise PatchError(
            f"the plug-in could not be built. zig {arguments[0]} said:\n{done.stderr[-2000:].strip()}"
        )


def compile_c(folder: Path, source: str, triple: str) -> str:
    """Compiles a file in a folder, with no system's headers, and returns the object file's name."""
    output = f"{Path(source).stem}.o"
    flags = [*C_FLAGS, "-isystem", str(find_zig() / "lib" / "include")]
    flags += [] if "windows" in triple else ["-fPIC"]
    # Otherwise each atomic operation calls the compiler's own library, which is not linked.
    flags += ["-mno-outline-atomics"] if triple.startswith("aarch64") else []
    run_zig(folder, "clang", "-target", triple, *flags, "-c", source, "-o", output)
    return output
