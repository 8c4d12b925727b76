"""Users' own node types: files in their node folder, and packages' `patcher.nodes` entry points.

Nothing here ever looks at a patch, so opening one cannot run code of its choosing.
"""

import inspect
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from engine.api.node import Node
from engine.compiler.sources import run_file
from engine.errors import PatchError
from nodes import registry
from patcher.files import folders

ENTRY_POINT_GROUP = "patcher.nodes"

NodeType = TypeVar("NodeType", bound=type[Node])

faults: dict[str, PatchError] = {}
"""What is wrong with each file or entry point that could not be loaded."""

loaded_versions: dict[Path, tuple[int, int] | None] = {}


def register(node: NodeType) -> NodeType:
    """Makes a node class available to patches under its type name. Works as a decorator."""
    if not _is_node(node):
        raise PatchError(f"{node!r} is no node type. Subclass Node, and give it a @kernel named process.")
    registry.add(node)
    return node


def folder_versions() -> dict[Path, tuple[int, int]]:
    """Each source file in the user's node folder, with what shows that it has been saved again."""
    paths = sorted(folders.user_nodes().glob("[!_.]*.[pP][yY]"))
    return {path: version for path in paths if (version := _read_version(path))}


def _read_version(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


def read_types(path: Path) -> list[type[Node]]:
    """Runs a file and returns the node types that it defines, without registering them."""
    found = _types_in(run_file(str(path)))
    if not found:
        raise PatchError("it defines no Node class with a @kernel named process.", file=str(path))
    return found


def discover() -> None:
    """Registers every user node. A broken one is noted in `faults` and stops nothing."""
    from importlib.metadata import entry_points

    for entry in entry_points(group=ENTRY_POINT_GROUP):
        try:
            target = entry.load()
            for node in _types_in(target) if isinstance(target, ModuleType) else [target]:
                register(node)
        except Exception as error:
            faults[entry.value] = PatchError(f"the node package '{entry.value}' did not load: {error}")
    for path in folder_versions():
        try:
            load_file(path)
        except PatchError as error:
            faults[str(path)] = error


def load_file(path: Path) -> None:
    """Registers the types in a file of the node folder, without waiting for their kernels."""
    loaded_versions[path] = _read_version(path)
    for node in read_types(path):
        registry.add(node)


def _is_node(value: Any) -> bool:
    return (
        inspect.isclass(value)
        and issubclass(value, Node)
        and hasattr(getattr(value, "process", None), "function")
    )


def _types_in(module: ModuleType) -> list[type[Node]]:
    members = vars(module).items()
    return [
        each
        for name, each in members
        if _is_node(each) and each.__module__ == module.__name__ and name[0] != "_"
    ]


registry.discoverers.append(discover)
