"""The processor that kernels are compiled for."""

import functools
import os
from typing import Any

import llvmlite.binding as llvm


@functools.cache
def processor() -> tuple[str, str, str]:
    """The target triple, the CPU and its features. numba's variables choose another CPU than this one."""
    name = os.environ.get("NUMBA_CPU_NAME")
    try:
        found = "" if name else llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        found = ""
    return (
        llvm.get_process_triple(),
        name or llvm.get_host_cpu_name(),
        os.environ.get("NUMBA_CPU_FEATURES", found),
    )


def architecture() -> str:
    """ "x86", "arm" or "other"."""
    machine = processor()[0].partition("-")[0]
    return {"x86_64": "x86", "aarch64": "arm", "arm64": "arm"}.get(machine, "other")


def new_machine() -> Any:
    """An LLVM target machine whose code can be loaded at any address."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    llvm.initialize_native_asmparser()
    triple, name, features = processor()
    return llvm.Target.from_triple(triple).create_target_machine(
        cpu=name,
        features=features,
        opt=3,
        reloc="static" if architecture() == "x86" else "default",
        codemodel="jitdefault",
        jit=True,
    )
