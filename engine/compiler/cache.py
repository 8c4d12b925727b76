"""Compiled code on disk and in this process. A warm start reads object files and never imports numba."""

import contextlib
import copy
import ctypes
import functools
import hashlib
import os
import threading
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import platformdirs

from engine.api.kernel import Kernel
from engine.compiler.fingerprint import Subject, fingerprint
from engine.compiler.target import new_machine
from engine.errors import KernelError

_DIGEST_SIZE = hashlib.sha256().digest_size
_lock = threading.RLock()
_addresses: dict[Subject, int] = {}
_loaded: dict[str, int] = {}
_refusals: dict[Subject, KernelError] = {}


def cache_folder() -> Path:
    """Where Patcher keeps what it can make again."""
    return Path(os.environ.get("PATCHER_CACHE") or platformdirs.user_cache_dir("patcher", appauthor=False))


def is_compiled(subject: Subject) -> bool:
    """Whether `entry_address` would return without compiling."""
    symbol = _symbol(subject)
    return subject in _refusals or symbol in _loaded or _read(symbol) is not None


def entry_address(subject: Subject) -> int:
    """The address of a node type's or a runtime function's machine code, compiled now if need be."""
    if subject not in _addresses:
        if subject in _refusals:
            raise copy.copy(_refusals[subject])
        with _lock:
            if _symbol(subject) not in _loaded:
                adopt(*object_code(subject))
            _addresses[subject] = _loaded[_symbol(subject)]
    return _addresses[subject]


def object_code(subject: Subject) -> tuple[str, bytes]:
    """A subject's symbol and object file, from the cache or compiled into it."""
    symbol = _symbol(subject)
    return symbol, _read(symbol) or _compile(subject, symbol)


def adopt(symbol: str, code: bytes) -> None:
    """Loads an object file into this process."""
    with _lock:
        if symbol not in _loaded:
            linker = _linker()
            linker.add_object_file(llvm.ObjectFileRef.from_data(code))
            linker.finalize_object()
            _loaded[symbol] = linker.get_function_address(symbol)


def refuse(subject: Subject, error: KernelError) -> None:
    """Records that another process could not compile a subject, so that this one need not try."""
    _refusals[subject] = error


@functools.cache
def native(function: Kernel, brief: bool = False) -> Callable[..., int]:
    """A runtime function as a Python callable. It releases the GIL, unless it is too `brief` for that."""
    arguments = [ctypes.c_int64] * function.function.__code__.co_argcount
    prototype = ctypes.PYFUNCTYPE if brief else ctypes.CFUNCTYPE
    return prototype(ctypes.c_int64, *arguments)(entry_address(function))


@functools.cache
def _symbol(subject: Subject) -> str:
    return f"patcher_{fingerprint(subject)}"


def _path(symbol: str) -> Path:
    return cache_folder() / "kernels" / f"{symbol}.o"


def _digest(symbol: str, code: bytes) -> bytes:
    return hashlib.sha256(symbol.encode() + code).digest()


def _read(symbol: str) -> bytes | None:
    """The cached object, or None if it is missing or damaged."""
    try:
        stored = _path(symbol).read_bytes()
    except OSError:
        return None
    code = stored[:-_DIGEST_SIZE]
    return code if stored[-_DIGEST_SIZE:] == _digest(symbol, code) else None


def _compile(subject: Subject, symbol: str) -> bytes:
    from engine.compiler.build import build

    code = build(subject, symbol)
    path = _path(symbol)
    draft = path.with_suffix(f".{uuid.uuid4().hex}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(code + _digest(symbol, code))
        draft.replace(path)
    except OSError:
        # A cache that cannot be written only costs time.
        with contextlib.suppress(OSError):
            draft.unlink()
    return code


@functools.cache
def _linker() -> Any:
    linker = llvm.create_mcjit_compiler(llvm.parse_assembly(""), new_machine())
    # Never freed: a device may still be calling this code while Python exits.
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(linker))
    return linker
