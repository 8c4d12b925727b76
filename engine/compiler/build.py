"""From kernels to an object file: link, optimise, and prove that nothing but libm is called."""

from typing import Any

import llvmlite.binding as llvm
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from engine.api.kernel import Kernel
from engine.compiler import raw_builtins  # noqa: F401  (registers the builtins)
from engine.compiler.bounds import checking, checks_bounds
from engine.compiler.entries import function_entry, node_entry
from engine.compiler.fingerprint import Subject
from engine.compiler.safety import require_real_time
from engine.compiler.target import new_machine, processor


def optimised_module(subject: Subject, symbol: str, machine: Any) -> Any:
    """The subject's whole code as one LLVM module whose only export is `symbol`."""
    checking.set(checks_bounds(subject))
    with global_compiler_lock:
        cpu_target.typing_context.refresh()
        cpu_target.target_context.refresh()
        entry = (
            function_entry(subject, symbol) if isinstance(subject, Kernel) else node_entry(subject, symbol)
        )
        module = llvm.parse_assembly(str(entry.module))
        for library in entry.libraries:
            module.link_in(library._get_module_for_linking(), preserve=True)
    module.triple, module.data_layout = processor()[0], str(machine.target_data)
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != symbol:
            value.linkage = "internal"
    module.verify()
    options = llvm.create_pipeline_tuning_options(speed_level=3)
    options.loop_vectorization = options.slp_vectorization = True
    passes = llvm.create_pass_builder(machine, options)
    passes.getModulePassManager().run(module, passes)
    # Only now is it plain that functions left out of line never fail, so their callers can stop checking.
    pruning = llvm.create_new_module_pass_manager()
    for name in ("ipsccp", "simplify_cfg", "global_dead_code_eliminate", "strip_dead_prototype"):
        getattr(pruning, f"add_{name}_pass")()
    pruning.run(module, llvm.create_pass_builder(machine, options))
    return module


def build(subject: Subject, symbol: str) -> bytes:
    """An object file that exports `symbol`. Raises KernelError if the code is wrong or not real-time safe."""
    machine = new_machine()
    module = optimised_module(subject, symbol, machine)
    outside = {value.name for value in (*module.functions, *module.global_variables) if value.is_declaration}
    require_real_time(subject, outside)
    return bytes(machine.emit_object(module))
