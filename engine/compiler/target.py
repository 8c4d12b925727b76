"""The systems and processors that kernels can be compiled for."""

import functools
import os
from typing import Any, NamedTuple

import llvmlite.binding as llvm


class Target(NamedTuple):
    """What machine code is made for.

    With `pic`, it is an ordinary position-independent object for a linker: ELF, COFF or Mach-O, as the
    triple says. Without, it is for `engine.compiler.loader`, which can put it at any address.
    """

    triple: str
    cpu: str = "generic"
    features: str = ""
    pic: bool = False

    @property
    def architecture(self) -> str:
        """One of x86_64, arm64 and other."""
        machine = self.triple.partition("-")[0]
        return {"x86_64": "x86_64", "aarch64": "arm64", "arm64": "arm64"}.get(machine, "other")

    @property
    def system(self) -> str:
        """One of windows, macos and linux, which stands for any other Unix too."""
        return "windows" if "-windows" in self.triple else "macos" if "-apple-" in self.triple else "linux"


@functools.cache
def host_target() -> Target:
    """This machine. numba's variables choose another CPU than its own."""
    name = os.environ.get("NUMBA_CPU_NAME")
    try:
        found = "" if name else llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        found = ""
    features = os.environ.get("NUMBA_CPU_FEATURES", found)
    return Target(llvm.get_process_triple(), name or llvm.get_host_cpu_name(), features)


def new_machine(target: Target) -> Any:
    """An LLVM target machine."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    llvm.initialize_native_asmparser()
    if target.architecture != host_target().architecture:
        llvm.initialize_all_targets()
        llvm.initialize_all_asmprinters()
    create = llvm.Target.from_triple(target.triple).create_target_machine
    if target.pic:
        return create(cpu=target.cpu, features=target.features, opt=3, reloc="pic", codemodel="small")
    reloc = "static" if target.architecture == "x86_64" else "default"
    return create(
        cpu=target.cpu, features=target.features, opt=3, reloc=reloc, codemodel="jitdefault", jit=True
    )
