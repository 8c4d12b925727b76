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
from engine.compiler.loop_ir import Loop, list_types, name_kernel, write_ir
from engine.compiler.target import Target, host_target
from engine.compiler.worker import NICENESS
from engine.runtime.fused import run_fused

HOOKS_FUNCTION = "hooks"
"""The function of a node's IR that takes its ports and states as arguments; see `entries.node_entry`."""


class Source(NamedTuple):
    """What a loop is compiled from: its own IR, and the bitcode of each of its node types."""

    text: str
    kernels: list[bytes]

    def name_symbol(self, target: Target) -> str:
        digest = hashlib.sha256(repr((self.text, target)).encode() + _read_linker())
        for kernel in self.kernels:
            digest.update(kernel)
        return f"patcher_loop_{digest.hexdigest()[:32]}"

    def to_json(self) -> str:
        return json.dumps([self.text, *(base64.b64encode(each).decode() for each in self.kernels)])

    @classmethod
    def from_json(cls, line: str) -> "Source":
        text, *kernels = json.loads(line)
        return cls(text, [base64.b64decode(each) for each in kernels])


def gather_source(loop: Loop) -> Source:
    return Source(write_ir(loop), [cache.portable_ir(node) for node in list_types(loop)])


def object_code(loop: Loop, target: Target | None = None) -> tuple[str, bytes]:
    """A loop's symbol and object file for a target, or for this machine. It is compiled if need be."""
    return compile_source(gather_source(loop), target or host_target())


def compile_source(source: Source, target: Target) -> tuple[str, bytes]:
    symbol = source.name_symbol(target)
    name = f"{symbol}.o"
    return symbol, store.read(name) or store.write(
        name, emit_object(run_fused, _link(source), symbol, target)
    )


def _link(source: Source) -> bytes:
    with llvm.create_context() as context, llvm.parse_assembly(source.text, context) as module:
        for number, bitcode in enumerate(source.kernels):
            with llvm.parse_bitcode(bitcode, context) as kernel:
                _export_hooks(kernel, name_kernel(number))
                module.triple, module.data_layout = kernel.triple, kernel.data_layout
                module.link_in(kernel)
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
