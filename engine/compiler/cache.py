"""Compiled code on disk and in this process. A warm start reads object files and never imports numba."""

import copy
import ctypes
import functools
import hashlib
import threading
import zlib
from collections.abc import Callable

from engine.api.kernel import Kernel
from engine.api.node import Node
from engine.compiler import loader, store, trial
from engine.compiler.carried import choose_common_target
from engine.compiler.emit import emit_object
from engine.compiler.fingerprint import Subject, fingerprint
from engine.compiler.store import cache_folder as cache_folder
from engine.compiler.target import Target, host_target
from engine.errors import KernelError

_lock = threading.RLock()
_addresses: dict[Subject, int] = {}
_loaded: dict[str, int] = {}
_refusals: dict[Subject, KernelError] = {}


def is_compiled(subject: Subject) -> bool:
    """Whether `entry_address` would return without compiling, or trying a user's node."""
    symbol = _symbol(subject)
    if subject in _refusals:
        return True
    has_code = symbol in _loaded or store.read(f"{symbol}.o") is not None
    return has_code and trial.find_verdict(subject, symbol) is not None


def entry_address(subject: Subject) -> int:
    """The address of a node type's or a runtime function's machine code, compiled now if need be."""
    if subject not in _addresses:
        if subject in _refusals:
            raise copy.copy(_refusals[subject])
        with _lock:
            if _symbol(subject) not in _loaded:
                adopt(*object_code(subject))
        verdict = trial.try_once(subject, _symbol(subject))
        if verdict.outcome is trial.TrialOutcome.DANGEROUS and isinstance(subject, type):
            raise verdict.blame(subject)
        _addresses[subject] = _loaded[_symbol(subject)]
    return _addresses[subject]


def require_passed_trial(node: type[Node]) -> None:
    """Raises KernelError unless a user's node compiles and plays with no fault at all."""
    entry_address(node)
    verdict = trial.try_once(node, _symbol(node))
    if verdict.outcome is trial.TrialOutcome.FAULTY:
        raise verdict.blame(node)


def object_code(subject: Subject, target: Target | None = None) -> tuple[str, bytes]:
    """A subject's symbol and object file for a target, or for this machine. It is compiled if need be."""
    target = target or _choose_target(subject)
    symbol = _symbol(subject, target)
    name = f"{symbol}.o"
    return symbol, store.read(name) or store.write(
        name, emit_object(subject, portable_ir(subject), symbol, target)
    )


def portable_ir(subject: Subject) -> bytes:
    """A subject's bitcode. It is cached too, so that a further target needs no numba."""
    return zlib.decompress(packed_ir(subject)[1])


def packed_ir(subject: Subject) -> tuple[str, bytes]:
    """The name and content of the cache's entry for that bitcode."""
    name = f"patcher_{_fingerprint(subject)}.ir"
    if stored := store.read(name):
        return name, stored
    from engine.compiler.build import build_ir

    bitcode = build_ir(subject)
    store.prune_daily()
    return name, store.write(name, zlib.compress(bitcode, 1))


def adopt(symbol: str, code: bytes) -> int:
    """Loads an object file into this process, and returns its symbol's address."""
    with _lock:
        if symbol not in _loaded:
            _loaded[symbol] = loader.load(symbol, code)
        return _loaded[symbol]


def refuse(subject: Subject, error: KernelError) -> None:
    """Records that another process could not compile a subject, so that this one need not try."""
    _refusals[subject] = error


@functools.cache
def native(function: Kernel, brief: bool = False) -> Callable[..., int]:
    """A runtime function as a Python callable. It releases the GIL, unless it is too `brief` for that."""
    arguments = [ctypes.c_int64] * function.function.__code__.co_argcount
    prototype = ctypes.PYFUNCTYPE if brief else ctypes.CFUNCTYPE
    return prototype(ctypes.c_int64, *arguments)(entry_address(function))


_fingerprint = functools.cache(fingerprint)


@functools.cache
def _choose_target(subject: Subject) -> Target:
    """This very processor, unless the wheel came with the subject compiled for its kind."""
    common = choose_common_target(host_target())
    return common if common and store.read_carried(f"{_symbol(subject, common)}.o") else host_target()


@functools.cache
def _symbol(subject: Subject, target: Target | None = None) -> str:
    suffix = hashlib.sha256(repr(target or _choose_target(subject)).encode()).hexdigest()[:8]
    return f"patcher_{_fingerprint(subject)}_{suffix}"
