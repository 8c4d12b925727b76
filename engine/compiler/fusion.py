"""Compiles a feedback loop into one function, from its nodes' cached IR. It needs LLVM, but not numba."""

import base64
import functools
import hashlib
import json
import os
import sys
from pathlib import Path
from typing import NamedTuple

import llvmlite.binding as llvm

from engine.compiler import cache, store
from engine.compiler.emit import emit_object
from engine.compiler.frame_forms import list_types, name_kernel, write_forms
from engine.compiler.loop_ir import Loop, list_forms, write_loop
from engine.compiler.target import Target, host_target, new_machine
from engine.compiler.worker import NICENESS
from engine.runtime.fused import run_fused

HOOKS_FUNCTION = "hooks"
"""The function of a node's IR that takes its ports and states as arguments; see `entries.node_entry`."""


class Source(NamedTuple):
    """What a loop is compiled from: its own IR, that of its forms, and the bitcode of each node type."""

    loop: str
    forms: str
    kernels: list[bytes]

    def name_symbol(self, target: Target) -> str:
        digest = hashlib.sha256(repr((self.loop, self.forms, target)).encode() + _read_linker())
        for kernel in self.kernels:
            digest.update(kernel)
        return f"patcher_loop_{digest.hexdigest()[:32]}"

    def to_json(self) -> str:
        return json.dumps(
            [self.loop, self.forms, *(base64.b64encode(each).decode() for each in self.kernels)]
        )

    @classmethod
    def from_json(cls, line: str) -> "Source":
        loop, forms, *kernels = json.loads(line)
        return cls(loop, forms, [base64.b64decode(each) for each in kernels])


def gather_source(loop: Loop) -> Source:
    forms = list_forms(loop)
    return Source(
        write_loop(loop), write_forms(forms), [cache.portable_ir(node) for node in list_types(forms)]
    )


def object_code(loop: Loop, target: Target | None = None) -> tuple[str, bytes]:
    """A loop's symbol and object file for a target, or for this machine. It is compiled if need be."""
    return compile_source(gather_source(loop), target or host_target())


def compile_source(source: Source, target: Target) -> tuple[str, bytes]:
    symbol = source.name_symbol(target)
    name = f"{symbol}.o"
    return symbol, store.read(name) or store.write(
        name, emit_object(run_fused, _link(source, target), symbol, target)
    )


def _link(source: Source, target: Target) -> bytes:
    machine = new_machine(target)
    with llvm.create_context() as context, llvm.parse_assembly(source.forms, context) as module:

        def link(other: llvm.ModuleRef) -> None:
            for each in (module, other):
                each.triple, each.data_layout = target.triple, str(machine.target_data)
            module.link_in(other)

        for number, bitcode in enumerate(source.kernels):
            with llvm.parse_bitcode(bitcode, context) as kernel:
                _export_hooks(kernel, name_kernel(number))
                link(kernel)
        # Joined before their own loops are gone, the kernels would take time quadratic in their number.
        options = llvm.create_pipeline_tuning_options(speed_level=3)
        options.loop_vectorization = options.slp_vectorization = False
        passes = llvm.create_pass_builder(machine, options)
        passes.getModulePassManager().run(module, passes)
        with llvm.parse_assembly(source.loop, context) as loop:
            link(loop)
        return bytes(module.as_bitcode())


def _export_hooks(kernel: llvm.ModuleRef, name: str) -> None:
    # Helpers are numbered by the process that compiled them, so two types' names may clash.
    for value in (*kernel.functions, *kernel.global_variables):
        if value.name == HOOKS_FUNCTION:
            value.name = name
            value.add_function_attribute("alwaysinline")
        elif not value.is_declaration:
            value.linkage = "internal"


@functools.cache
def _read_linker() -> bytes:
    return Path(__file__).read_bytes()


def main() -> None:
    """Compiles the one source on its input at low priority, and prints the object file."""
    if hasattr(os, "nice"):
        os.nice(NICENESS)
    _, code = compile_source(Source.from_json(sys.stdin.readline()), host_target())
    print(base64.b64encode(code).decode())


if __name__ == "__main__":
    main()
