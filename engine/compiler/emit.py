"""From portable IR to a target's object file: optimise it whole, and prove that only libm is called."""

from typing import Any

import llvmlite.binding as llvm

from engine.compiler.fingerprint import Subject
from engine.compiler.processor_state import write_definitions
from engine.compiler.safety import require_real_time
from engine.compiler.symbols import safe_symbols, spell_for
from engine.compiler.target import Target, new_machine

ENTRY = "patcher_entry"
"""The one function that portable IR exports."""


def emit_object(subject: Subject, bitcode: bytes, symbol: str, target: Target) -> bytes:
    """An object file that exports `symbol`. Raises KernelError if the code is not real-time safe."""
    machine = new_machine(target)
    # Freeing a module after its context crashes, and the garbage collector keeps to no order.
    with llvm.create_context() as context, llvm.parse_bitcode(bitcode, context) as module:
        with llvm.parse_assembly(write_definitions(target.architecture), context) as definitions:
            for each in (module, definitions):
                each.triple, each.data_layout = target.triple, str(machine.target_data)
            module.link_in(definitions)
        _optimise(module, symbol, target, machine)
        outside = {each.name for each in (*module.functions, *module.global_variables) if each.is_declaration}
        require_real_time(subject, outside - safe_symbols(target.system))
        return bytes(machine.emit_object(module))


def _optimise(module: Any, symbol: str, target: Target, machine: Any) -> None:
    """Leaves `symbol` as the only export."""
    for value in (*module.functions, *module.global_variables):
        if value.is_declaration:
            value.name = spell_for(target.system, value.name)
        elif value.name == ENTRY:
            value.name = symbol
        else:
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
