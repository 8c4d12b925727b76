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


def build_ir(subject: Subject) -> bytes:
    """The subject's whole code as bitcode, entered at ENTRY. Raises KernelError if the code is wrong."""
    checking.set(checks_bounds(subject))
    with global_compiler_lock:
        cpu_target.typing_context.refresh()
        cpu_target.target_context.refresh()
        entry = function_entry(subject, ENTRY) if isinstance(subject, Kernel) else node_entry(subject, ENTRY)
        module = llvm.parse_assembly(str(entry.module))
        for library in entry.libraries:
            module.link_in(library._get_module_for_linking(), preserve=True)
        return bytes(module.as_bitcode())
