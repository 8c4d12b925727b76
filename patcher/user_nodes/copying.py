"""A shipped node's file, rewritten as the start of a user's own."""

import ast
import importlib
import inspect
import io
import itertools
import textwrap
import tokenize
from collections import defaultdict
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from typing import Any

from engine.api.node import OWN_PACKAGES, Node
from engine.errors import PatchError, suggest
from nodes import registry

PUBLIC_MODULES = (
    "patcher",
    *(f"patcher.{name}" for name in ("dsp", "events", "fast", "noise", "simd", "units")),
)
STRUCTURAL_TYPES = ("input", "output", "subpatch", "macro_mapper")
"""Flattening a patch knows these by name, and they have no DSP."""
LINE_LENGTH = 110


def find_original(name: str) -> type[Node]:
    """The shipped type of this name, if it can be copied."""
    node = registry.built_in(name)
    if not node:
        shipped = filter(registry.built_in, registry.names())
        raise PatchError(f"there is no shipped node '{name}'. {suggest(name, shipped)}")
    if name in STRUCTURAL_TYPES:
        raise PatchError(f"'{name}' only joins the parts of a patch, so it has no DSP to copy. Try 'gain'.")
    return node


def list_names(node: type[Node]) -> set[str]:
    """Every identifier in a shipped type's file."""
    return {token.string for token in _tokens(_read_file(node)) if token.type == tokenize.NAME}


def copy_source(node: type[Node], class_name: str, attributes: Mapping[str, str]) -> str:
    """The node's file with its class renamed and given `attributes`, and a note of what it depends on.

    Whatever has a public name is imported by that, so that as little as possible can change under the copy.
    """
    source = _rename(_read_file(node), node.__name__, class_name)
    lines, body = source.splitlines(), ast.parse(source).body
    declared = next(each for each in body if isinstance(each, ast.ClassDef) and each.name == class_name)
    if node.__bases__ != (Node,):
        attributes = {**attributes, "family": Node.family}
    if attributes:
        after_help = declared.body[0].end_lineno
        lines[after_help:after_help] = ["", *(f'    {key} = "{text}"' for key, text in attributes.items())]

    own = [each for each in body if isinstance(each, ast.ImportFrom) and _is_own(each)]
    imports: dict[str, list[str]] = defaultdict(list)
    for statement in own:
        for alias in statement.names:
            imports[_find_home(str(statement.module), alias.name)].append(ast.unparse(alias))
    private = sorted(imports.keys() - PUBLIC_MODULES)
    public = [module for module in PUBLIC_MODULES if module in imports]
    for statement in reversed(own):
        del lines[statement.lineno - 1 : statement.end_lineno]
    written = [line for module in public for line in _write_import(module, imports[module])]
    if private:
        written += ["", f"# Private to Patcher {version('patcher')}:"]
        written += [line for module in private for line in _write_import(module, imports[module])]
    lines[own[0].lineno - 1 : own[0].lineno - 1] = written
    return "\n".join([*_write_heading(node, bool(private)), "", *lines, ""])


def _read_file(node: type[Node]) -> str:
    return inspect.getsource(importlib.import_module(node.__module__))


def _write_heading(node: type[Node], uses_private: bool) -> list[str]:
    depends = (
        "The imports marked private may change in a later release. If one does, copy the node again with "
        f"`patcher new-node NAME --from {node.type_name}`, and carry your changes over."
        if uses_private
        else "It imports only public names, which later releases keep."
    )
    paragraphs = (
        f"A copy of `{node.type_name}` from Patcher {version('patcher')}. {depends}",
        "Each index is checked, which is slower than the original. Once the node is right, "
        "`checks_bounds = False` in its class takes the checks out.",
    )
    return [
        f"# {line}"
        for text in paragraphs
        for line in textwrap.wrap(text, LINE_LENGTH - 2, break_on_hyphens=False)
    ]


def _is_own(statement: ast.ImportFrom) -> bool:
    return str(statement.module).partition(".")[0] in OWN_PACKAGES


def _find_home(module: str, name: str) -> str:
    """The public module that gives the same thing under the same name, or else `module`."""
    wanted = getattr(importlib.import_module(module), name)
    return next((each for each in PUBLIC_MODULES if _exports(each).get(name) is wanted), module)


def _exports(module: str) -> dict[str, Any]:
    """What a module declares as its own, rather than merely imports."""
    found = importlib.import_module(module)
    members = vars(found)
    if "__all__" in members:
        return {name: members[name] for name in members["__all__"] if name in members}
    return {
        name: each
        for name, each in members.items()
        if name[0] != "_"
        and getattr(each, "__module__", found.__name__) == found.__name__
        and not inspect.ismodule(each)
    }


def _write_import(module: str, names: list[str]) -> list[str]:
    names = sorted(names, key=lambda name: (not name.isupper(), name))
    line = f"from {module} import {', '.join(names)}"
    if len(line) <= LINE_LENGTH:
        return [line]
    wrapped = textwrap.wrap(", ".join(names) + ",", LINE_LENGTH - 4)
    return [f"from {module} import (", *(f"    {each}" for each in wrapped), ")"]


def _rename(source: str, old: str, new: str) -> str:
    """Renames an identifier, leaving words in comments and strings, and attributes, alone."""
    lines, tokens = source.split("\n"), list(_tokens(source))
    for before, token in reversed(list(itertools.pairwise(tokens))):
        if token.type == tokenize.NAME and token.string == old and before.string != ".":
            (row, start), end = token.start, token.end[1]
            lines[row - 1] = lines[row - 1][:start] + new + lines[row - 1][end:]
    return "\n".join(lines)


def _tokens(source: str) -> Iterator[tokenize.TokenInfo]:
    return tokenize.generate_tokens(io.StringIO(source).readline)
