"""Builds the one library that serves as all three formats: the shim, the kernels and a frozen patch."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from engine.compiler import cache, fusion, store
from engine.compiler.target import Target
from patcher.export.c_records import write_records
from patcher.export.c_source import DATA_FILE, write_source
from patcher.export.freezing import Code
from patcher.export.linking import join_architectures, link
from patcher.export.plugin import Plugin, Report
from patcher.export.targets import Platform, kernel_targets
from patcher.export.toolchain import C_FLAGS, compile_c, find_zig

SHIM = Path(__file__).with_name("shim")


def build_binary(plugin: Plugin, platform: Platform, report: Report) -> bytes:
    """The shared library for a platform."""
    machines = [kernel_targets(platform.system, each) for each in platform.architectures]
    total = sum(len(targets) * len(plugin.kernels) + 1 for targets in machines)
    done = iter(range(total))
    libraries = []
    for targets in machines:
        with tempfile.TemporaryDirectory(prefix="patcher-") as folder:
            libraries.append(
                _build(Path(folder), plugin, targets, lambda what: report(next(done) / total, what))
            )
    return join_architectures(libraries)


def _build(folder: Path, plugin: Plugin, targets: list[Target], begin: Callable[[str], None]) -> bytes:
    objects: dict[str, bytes] = {}
    symbols: list[list[str]] = []
    for target in targets:
        symbols.append([])
        for kernel in plugin.kernels:
            begin(f"compiling for {target.cpu}")
            symbol, objects[symbol] = _emit(kernel, target)
            symbols[-1].append(symbol)
    begin("linking")
    for symbol, code in objects.items():
        (folder / f"{symbol}.o").write_bytes(code)
    shim = _compile_shim(folder, targets[0].triple)
    (folder / DATA_FILE).write_bytes(plugin.data)
    (folder / "patch.c").write_text(write_source(plugin, symbols), encoding="ascii")
    own = compile_c(folder, "patch.c", targets[0].triple)
    return link(folder, [*shim, own, *(f"{symbol}.o" for symbol in objects)], targets[0])


def _emit(code: Code, target: Target) -> tuple[str, bytes]:
    return fusion.object_code(code, target) if isinstance(code, tuple) else cache.object_code(code, target)


def _compile_shim(folder: Path, triple: str) -> list[str]:
    """Puts its sources and object files in a folder. They are the same for every patch, and so are cached."""
    sources = {each.name: each.read_bytes() for each in sorted(SHIM.glob("*.[ch]"))}
    sources["records.h"] = write_records().encode()
    for name, text in sources.items():
        (folder / name).write_bytes(text)
    compiler = C_FLAGS, triple, (find_zig() / "__init__.py").stat().st_mtime_ns
    key = hashlib.sha256(repr((sources, compiler)).encode()).hexdigest()[:32]

    def provide(source: str) -> str:
        output = folder / f"{Path(source).stem}.o"
        entry = f"patcher_{key}_{output.name}"
        if code := store.read(entry):
            output.write_bytes(code)
        else:
            store.write(entry, (folder / compile_c(folder, source, triple)).read_bytes())
        return output.name

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(provide, (name for name in sources if name.endswith(".c"))))
