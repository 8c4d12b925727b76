"""Loads object files into this process."""

import ctypes
import functools
from typing import Any

import llvmlite.binding as llvm

from engine.compiler.object_files import undefined_symbols
from engine.compiler.symbols import FLOAT_MARKER
from engine.compiler.target import host_target, new_machine
from engine.errors import KernelError


def load(symbol: str, code: bytes) -> int:
    """The address of an object's symbol. One thread at a time may call it."""
    linker = _linker()
    # Left to itself, LLVM takes whichever library it meets first, and ends the process if none will do.
    for name in undefined_symbols(code) - {FLOAT_MARKER}:
        if not (address := find_symbol(name)):
            raise KernelError(f"this kernel needs '{name}', which this system's C library does not have.")
        llvm.add_symbol(name, address)
    linker.add_object_file(llvm.ObjectFileRef.from_data(code))
    linker.finalize_object()
    return int(linker.get_function_address(symbol))


@functools.cache
def find_symbol(name: str) -> int | None:
    """The address of a function in the system's own libraries."""
    for library in _libraries():
        try:
            return ctypes.cast(library[name], ctypes.c_void_p).value
        except AttributeError:
            continue
    return None


@functools.cache
def _libraries() -> list[ctypes.CDLL]:
    # Elsewhere Python itself is linked to the C and maths libraries.
    names = ("ucrtbase", "vcruntime140", "ntdll") if host_target().system == "windows" else (None,)
    return [ctypes.CDLL(name) for name in names]


@functools.cache
def _linker() -> Any:
    linker = llvm.create_mcjit_compiler(llvm.parse_assembly(""), new_machine(host_target()))
    # Never freed: a device may still be calling this code while Python exits.
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(linker))
    return linker
