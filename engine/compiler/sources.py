"""Runs a user's Python file as a module, afresh each time."""

import codecs
import importlib.util
import io
import linecache
import types
import weakref
from pathlib import Path

from engine.api.node import OWN_PACKAGES, Node
from engine.errors import PatchError, locate_error

LOOSE_FILE = "<file>"
"""How the name of such a module starts; the rest is its path."""

SOURCES: weakref.WeakKeyDictionary[object, str] = weakref.WeakKeyDictionary()
"""The text that each node type in such a module came from, whatever has been saved since."""


def run_file(path: str, source: str | None = None) -> types.ModuleType:
    """The file's module. It is compiled from source: bytecode caches miss two saves within a second."""
    module = types.ModuleType(LOOSE_FILE + path)
    module.__file__ = path
    try:
        source = read_source(Path(path)) if source is None else source
        # Faults are traced to their lines in this version, whatever is saved meanwhile.
        linecache.cache[path] = len(source), None, io.StringIO(source).readlines(), path
        exec(compile(source, path, "exec"), vars(module))
    except PatchError:
        raise
    except (Exception, SystemExit) as error:
        fault = locate_error(error, path)
        if isinstance(error, ImportError) and (error.name or "").partition(".")[0] in OWN_PACKAGES:
            advice = "It is private to Patcher, and may differ in this release. Copy the shipped node again."
            fault.message = f"{fault.message}. {advice}"
        raise fault from error
    for each in vars(module).values():
        if isinstance(each, type) and issubclass(each, Node) and each.__module__ == module.__name__:
            SOURCES[each] = source
    return module


def source_file(node: type[Node]) -> str | None:
    """The path of the file that `run_file` made a node type from, if it did."""
    return node.__module__.removeprefix(LOOSE_FILE) if node in SOURCES else None


def read_source(path: Path) -> str:
    """As Python reads source, but also as Notepad may have saved it."""
    saved = path.read_bytes()
    try:
        return importlib.util.decode_source(saved)
    except (SyntaxError, UnicodeDecodeError):
        is_wide = saved.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return saved.decode("utf-16" if is_wide else "cp1252", errors="replace").replace("\r\n", "\n")
