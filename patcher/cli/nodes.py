"""`patcher nodes`."""

import json
from typing import Annotated, Any

import typer

from nodes import registry
from patcher.cli.console import say, say_table, warn
from patcher.cli.options import AsJson
from patcher.inspection.reference import default_of, describe, values_of
from patcher.model.interface import match_type, node_type
from patcher.user_nodes import discovery


def nodes(
    name: Annotated[str | None, typer.Argument(metavar="TYPE", help="A node type, such as svf.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the node types, or show one's ports and parameters."""
    if name is not None:
        node = describe(node_type(match_type(name)))
        say(json.dumps(node, indent=2)) if as_json else _show(node)
        return
    listed = [describe(each) for each in registry.all_types().values()]
    say(json.dumps(listed, indent=2)) if as_json else _list(listed)
    for fault in discovery.faults.values():
        warn(fault)


def _list(listed: list[dict[str, Any]]) -> None:
    width = max(len(node["type"]) for node in listed)
    for family in sorted({node["family"] for node in listed}):
        say(family)
        say_table([node["type"].ljust(width), node["summary"]] for node in listed if node["family"] == family)
    say("\n`patcher nodes TYPE` shows one's ports and parameters.")


def _show(node: dict[str, Any]) -> None:
    say(f"{node['type']} ({node['family']})\n\n{node['help']}")
    for side in ("inputs", "outputs"):
        if node[side]:
            say(f"\n{side.capitalize()}")
            say_table([port["name"], port["kind"], port["help"]] for port in node[side])
    if node["parameters"]:
        say("\nParameters, with their defaults")
        say_table(
            [each["name"], default_of(each), values_of(each), each["help"]] for each in node["parameters"]
        )
