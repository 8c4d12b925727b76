"""Writes docs/nodes.md from the nodes' declarations. Run it after changing any of them."""

import inspect
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from nodes import registry
from patcher.inspection.reference import default_of, describe, values_of

PAGE = Path(__file__).resolve().parents[1] / "docs" / "nodes.md"
INTRODUCTION = """\
# Nodes

<!-- Written by scripts/node_reference.py. Edit the node's declaration, then run that. -->

`patcher nodes TYPE` prints any of these. Every node takes `bypass = true`.

A number is a knob unless it is marked "no cable": it glides when it changes, and a cable can turn it. "log"
and "square" are tapers, which give the low end more of the travel. Changing anything else crossfades.
[Patch format](patch-format.md) covers cables, macros and subpatches.

A `mix` of 0 is exactly dry. Every node sounds the same from 44.1 to 192 kHz, and stays finite at 8 kHz.
"""


def page() -> str:
    """The whole reference, for the built-in types."""
    nodes = [describe(node) for name in registry.names() if (node := registry.built_in(name))]
    names = sorted({node["family"] for node in nodes})
    families = {family: [node for node in nodes if node["family"] == family] for family in names}
    index = (
        [family.capitalize(), ", ".join(f"[{node['type']}](#{node['type']})" for node in members)]
        for family, members in families.items()
    )
    parts = [INTRODUCTION.rstrip(), _table(["Family", "Nodes"], index)]
    for family, members in families.items():
        parts += [f"## {family.capitalize()}", *(part for node in members for part in _section(node))]
    return "\n\n".join(parts) + "\n"


def read_credits(name: str) -> dict[str, str]:
    """The "Algorithm:" and "Source:" paragraphs of the docstring at the top of a built-in node's file."""
    docstring = inspect.getmodule(registry.built_in(name)).__doc__ or ""
    paragraphs = (" ".join(paragraph.split()).partition(": ") for paragraph in docstring.split("\n\n"))
    return {label: text for label, _, text in paragraphs if label in ("Algorithm", "Source")}


def _section(node: dict[str, Any]) -> Iterator[str]:
    yield f"### {node['type']}"
    yield _escaped(node["help"])
    yield from (f"*{label}:* {_escaped(text)}" for label, text in read_credits(node["type"]).items())
    ports = [
        [f"`{port['name']}`", f"{port['kind']} {side}", _escaped(port["help"])]
        for side in ("in", "out")
        for port in node[f"{side}puts"]
    ]
    parameters = [
        [f"`{each['name']}`", default_of(each), _escaped(values_of(each)), _escaped(each["help"])]
        for each in node["parameters"]
    ]
    if ports:
        yield _table(["Port", "Kind", "Carries"], ports)
    if parameters:
        yield _table(["Parameter", "Default", "Values", "Does"], parameters)


def _table(titles: list[str], rows: Iterable[list[str]]) -> str:
    lines = [titles, ["---"] * len(titles), *([cell.replace("|", r"\|") for cell in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _escaped(text: str) -> str:
    """Help is plain text, but for its `code`."""
    return re.sub(r"(`[^`]*`)|([*<])", lambda found: found[1] or f"\\{found[2]}", text)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
