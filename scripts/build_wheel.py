"""Builds a wheel that carries every built-in kernel, so that its first start compiles nothing.

    python -m scripts.build_wheel [FOLDER]

The kernels suit the system and the versions of Python, numba and llvmlite that run this script.
"""

import argparse
import functools
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path

from engine.api.node import Node
from engine.compiler import cache, store
from engine.compiler.background import subjects_of
from engine.compiler.carried import choose_common_target, list_common_targets
from engine.compiler.fingerprint import Subject
from engine.compiler.target import Target, host_target
from engine.devices.midi_systems import NATIVE_INPUTS
from engine.devices.output import RUNTIME
from engine.graph.flat import Graph

ROOT = Path(__file__).resolve().parents[1]
PACKAGES, FILES = ("engine", "nodes", "patcher", "patches"), ("pyproject.toml", "README.md", "LICENSE")
CARRIED = store.CARRIED_FOLDER.resolve().relative_to(ROOT)


@functools.cache
def list_subjects() -> list[Subject]:
    """The runtime's functions, and every node type under `nodes`, the internal ones too."""
    subjects = [*RUNTIME, *subjects_of(Graph())]
    subjects += [kernel for each in NATIVE_INPUTS.values() for kernel in each.list_kernels()]
    for file in sorted(ROOT.glob("nodes/*/[!_]*.py")):
        members = vars(import_module(f"nodes.{file.parent.name}.{file.stem}")).values()
        subjects += [
            each
            for each in members
            if isinstance(each, type) and issubclass(each, Node) and hasattr(each, "process")
        ]
    return list(dict.fromkeys(subjects))


def write_kernel(folder: Path, targets: list[Target], subject: Subject) -> None:
    """The IR goes too: fused loops, plug-ins and other processors are compiled from it without numba."""
    entries = [cache.packed_ir(subject)]
    for target in targets:
        symbol, code = cache.object_code(subject, target)
        entries.append((f"{symbol}.o", code))
    for name, data in entries:
        (folder / name).write_bytes(store.seal(name, data))


def _write_numbered(folder: Path, targets: list[Target], number: int) -> None:
    """A kernel cannot be pickled, so another process is told its number."""
    write_kernel(folder, targets, list_subjects()[number])


def build_wheel(destination: Path, only_this_processor: bool = False) -> Path:
    """It is built from a copy, so that nothing compiled is left in the checkout."""
    host = host_target()
    targets = [
        each
        for each in list_common_targets(host)
        if not only_this_processor or each == choose_common_target(host)
    ]
    with tempfile.TemporaryDirectory() as name:
        source = Path(name)
        for package in PACKAGES:
            shutil.copytree(ROOT / package, source / package, ignore=shutil.ignore_patterns("__pycache__"))
        for file in FILES:
            shutil.copy(ROOT / file, source)
        (source / CARRIED).mkdir()
        with ProcessPoolExecutor() as pool:
            list(
                pool.map(
                    functools.partial(_write_numbered, source / CARRIED, targets), range(len(list_subjects()))
                )
            )
        (source / "MANIFEST.in").write_text(f"graft {CARRIED.as_posix()}\n")
        # With these tags, pip picks the wheel whose kernels it can use.
        python = f"cp{sys.version_info.major}{sys.version_info.minor}"
        (source / "setup.cfg").write_text(
            f"[bdist_wheel]\npython_tag = {python}\nplat_name = {sysconfig.get_platform()}\n"
        )
        pip = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps"]
        subprocess.run([*pip, "--wheel-dir", source / "dist", source], check=True)
        [wheel] = source.glob("dist/*.whl")
        destination.mkdir(parents=True, exist_ok=True)
        return Path(shutil.copy(wheel, destination))


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m scripts.build_wheel", description=__doc__.partition("\n")[0]
    )
    parser.add_argument("folder", nargs="?", type=Path, default=Path("dist"), help="default: dist")
    parser.add_argument("--this-processor", action="store_true", help="leave out the kernels for others")
    arguments = parser.parse_args()
    print(f"Wrote {build_wheel(arguments.folder, arguments.this_processor)}.")


if __name__ == "__main__":
    main()
