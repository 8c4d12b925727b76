"""Links object files into a shared library for any system, with none of that system's files at hand."""

import struct
from collections.abc import Sequence
from pathlib import Path

from engine.compiler.symbols import safe_symbols
from engine.compiler.target import Target
from patcher.export.packing import round_up
from patcher.export.targets import MACOS_VERSION
from patcher.export.toolchain import compile_c, run_zig

LIBRARY = "plugin.out"
ALLOCATOR = {"calloc", "free"}
"""All that the shim needs besides what kernels may call."""

FAT_MAGIC, FAT_ALIGNMENT_BITS = 0xCAFEBABE, 14


def link(folder: Path, objects: Sequence[str], target: Target) -> bytes:
    """The library that is made of some object files in a folder."""
    # A patch may have more kernels than a command line on Windows has room for.
    (folder / "objects.rsp").write_text("\n".join(objects), encoding="ascii")
    {"linux": _link_elf, "windows": _link_pe, "macos": _link_mach_o}[target.system](
        folder, "@objects.rsp", target
    )
    return (folder / LIBRARY).read_bytes()


def _link_elf(folder: Path, objects: str, target: Target) -> None:
    """Stand-ins for libc and libm name no symbol versions, so the library loads with any glibc."""
    imports = safe_symbols("linux") | ALLOCATOR
    in_libc = {name for name in imports if name.startswith("mem")} | ALLOCATOR
    libraries = {"libc.so.6": in_libc, "libm.so.6": imports - in_libc}
    for library, names in libraries.items():
        functions = (
            f'__attribute__((visibility("default"))) void {name}(void) {{}}\n' for name in sorted(names)
        )
        (folder / "stand_in.c").write_text("".join(functions), encoding="ascii")
        stand_in = compile_c(folder, "stand_in.c", target.triple)
        run_zig(folder, "ld.lld", "-shared", "-soname", library, stand_in, "-o", library)
    # Two plug-ins in one host must not find each other's kernels.
    exports = "GetPluginFactory; ModuleEntry; ModuleExit; clap_entry; lv2_descriptor;"
    (folder / "exports.txt").write_text(f"{{ global: {exports} local: *; }};", encoding="ascii")
    flags = "-shared -s --version-script=exports.txt --eh-frame-hdr -z defs -z now -z noexecstack"
    run_zig(folder, "ld.lld", *flags.split(), objects, *libraries, "-o", LIBRARY)


def _link_pe(folder: Path, objects: str, target: Target) -> None:
    """Both libraries are part of Windows 10 and later, so nothing has to be redistributed."""
    machine, dlltool_machine = {"x86_64": ("x64", "i386:x86-64"), "arm64": ("arm64", "arm64")}[
        target.architecture
    ]
    libraries = {"ucrtbase": safe_symbols("windows") - {"__chkstk"} | ALLOCATOR, "ntdll": {"__chkstk"}}
    for library, names in libraries.items():
        text = "\n".join([f"LIBRARY {library}.dll", "EXPORTS", *sorted(names), ""])
        (folder / f"{library}.def").write_text(text, encoding="ascii")
        run_zig(folder, "dlltool", "-m", dlltool_machine, "-d", f"{library}.def", "-l", f"{library}.lib")
    flags = f"-dll -noentry -nodefaultlib -noimplib -Brepro -machine:{machine} -out:{LIBRARY}"
    run_zig(folder, "lld-link", *flags.split(), objects, *(f"{library}.lib" for library in libraries))


def _link_mach_o(folder: Path, objects: str, target: Target) -> None:
    """Zig knows libSystem's symbols, and signs an arm64 library ad hoc, as that processor requires."""
    machine = target.architecture.replace("arm64", "aarch64")
    flags = "-dynamic -OReleaseFast -fstrip -fno-compiler-rt -fno-ubsan-rt -install_name plugin"
    # The room is for the load command that `codesign` adds.
    flags += f" -headerpad 1000 -target {machine}-macos.{MACOS_VERSION} -femit-bin={LIBRARY}"
    run_zig(folder, "build-lib", objects, *flags.split())


def join_architectures(libraries: Sequence[bytes]) -> bytes:
    """One library as it is, or several Mach-O ones as a universal binary."""
    if len(libraries) == 1:
        return libraries[0]
    header, body, alignment = struct.pack(">2I", FAT_MAGIC, len(libraries)), b"", 1 << FAT_ALIGNMENT_BITS
    for library in libraries:
        body = body.ljust(round_up(len(body), alignment), b"\0")
        cpu = struct.unpack_from("<2I", library, 4)
        header += struct.pack(">5I", *cpu, alignment + len(body), len(library), FAT_ALIGNMENT_BITS)
        body += library
    return header.ljust(alignment, b"\0") + body
