"""Runs a user's Python file as a module, afresh each time."""

import codecs
import importlib.util
import io
import linecache
import types
import weakref
from pathlib import Path

from engine.api.node import Node
from engine.errors import PatchError, blamed_on

LOOSE_FILE = "<file>"
"""How the name of such a module starts; the rest is its path."""

SOURCES: weakref.WeakKeyDictionary[object, str] = weakref.WeakKeyDictionary()
"""The text that each node type in such a module came from, whatever has been saved since."""


def run_file(path: str, source: str | None = None) -> types.ModuleType:
    """The file's module. It is compiled from source: bytecode caches miss two saves within a second."""
    module = types.ModuleType(LOOSE_FILE + path)
    module.__file__ = path
    try:
        source = _decoded(Path(path).read_bytes()) if source is None else source
        # Faults are traced to their lines in this version, whatever is saved meanwhile.
        linecache.cache[path] = len(source), None, io.StringIO(source).readlines(), path
        exec(compile(source, path, "exec"), vars(module))
    except PatchError:
        raise
    except (Exception, SystemExit) as error:
        raise blamed_on(error, path) from error
    for each in vars(module).values():
        if isinstance(each, type) and issubclass(each, Node) and each.__module__ == module.__name__:
            SOURCES[each] = source
    return module


def _decoded(saved: bytes) -> str:
    """As Python reads source, but also as Notepad may have saved it."""
    try:
        return importlib.util.decode_source(saved)
    except (SyntaxError, UnicodeDecodeError):
        is_wide = saved.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return saved.decode("utf-16" if is_wide else "cp1252", errors="replace").replace("\r\n", "\n")
