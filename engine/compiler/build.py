"""From kernels to portable IR: one LLVM module, not yet optimised, that suits every target."""

import llvmlite.binding as llvm
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from engine.api.kernel import Kernel
from engine.compiler import raw_builtins  # noqa: F401  (registers the builtins)
from engine.compiler.bounds import checking, checks_bounds
from engine.compiler.emit import ENTRY
from engine.compiler.entries import function_entry, node_entry
from engine.compiler.fingerprint import Subject
from engine.compiler.library import link
from engine.system.garbage_collection import collector_paused


def build_ir(subject: Subject) -> bytes:
    """The subject's whole code as bitcode, entered at ENTRY. Raises KernelError if the code is wrong."""
    checking.set(checks_bounds(subject))
    # numba keeps most of what it allocates, so collecting would take a tenth of the time and free little.
    with global_compiler_lock, collector_paused():
        cpu_target.typing_context.refresh()
        cpu_target.target_context.refresh()
        entry = function_entry(subject, ENTRY) if isinstance(subject, Kernel) else node_entry(subject, ENTRY)
        return bytes(link(llvm.parse_assembly(str(entry.module)), entry.libraries).as_bitcode())
