"""Finds node types by name. A built-in's file is imported only when a patch uses it."""

import functools
import importlib
from collections.abc import Callable
from pathlib import Path

from engine import Node

NOT_FAMILIES = ("dsp", "internal")

_added: dict[str, type[Node]] = {}

discoverers: list[Callable[[], None]] = []
"""Each is called once, before the first look-up, to `add` types from elsewhere."""


def _discover() -> None:
    while discoverers:
        discoverers.pop()()


@functools.cache
def _built_in_modules() -> dict[str, str]:
    files = sorted(Path(__file__).parent.glob("*/[!_]*.py"))
    files = [file for file in files if file.parent.name not in NOT_FAMILIES]
    return {file.stem: f"nodes.{file.parent.name}.{file.stem}" for file in files}


@functools.cache
def built_in(name: str) -> type[Node] | None:
    """The shipped type of this name."""
    if name not in _built_in_modules():
        return None
    members = vars(importlib.import_module(_built_in_modules()[name])).values()
    types = (
        each for each in members if isinstance(each, type) and issubclass(each, Node) and each is not Node
    )
    return next((each for each in types if each.type_name == name), None)


def find(name: str) -> type[Node] | None:
    """The type that a patch means by this name. An added type wins, so a later built-in breaks no patch."""
    _discover()
    return _added.get(name) or built_in(name)


def names() -> list[str]:
    """Every type's name, without importing any."""
    _discover()
    return sorted({*_built_in_modules(), *_added})


def all_types() -> dict[str, type[Node]]:
    """Every type by name."""
    return {name: node for name in names() if (node := find(name))}


def add(node: type[Node]) -> None:
    """Makes a user's type available, in place of any earlier one of its name."""
    _discover()
    _added[node.type_name] = node


def remove(name: str) -> None:
    """Forgets a user's type."""
    _added.pop(name, None)
