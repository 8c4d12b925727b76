"""Runs a user's Python file as a module, afresh each time."""

import linecache
import types
from pathlib import Path

from engine.errors import PatchError, blamed_on

LOOSE_FILE = "<file>"
"""How the name of such a module starts; the rest is its path."""


def run_file(path: str) -> types.ModuleType:
    """The file's module. It is compiled from source: bytecode caches miss two saves within a second."""
    module = types.ModuleType(LOOSE_FILE + path)
    module.__file__ = path
    linecache.checkcache(path)
    try:
        exec(compile(Path(path).read_bytes(), path, "exec"), vars(module))
    except PatchError:
        raise
    except (Exception, SystemExit) as error:
        raise blamed_on(error, path) from error
    return module
