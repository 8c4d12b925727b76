"""A node's declaration as plain data and as words, for `patcher nodes` and the manual."""

import inspect
from typing import Any

from engine.api.node import Node
from engine.api.params import Option
from engine.api.ports import Port


def describe(node: type[Node]) -> dict[str, Any]:
    """All that a patch can say about a type of node, fit for JSON."""
    help = inspect.cleandoc(node.__doc__ or "")
    return {
        "type": node.type_name,
        "family": node.family,
        "summary": " ".join(help.partition("\n\n")[0].split()),
        "help": help,
        "synonyms": list(node.synonyms),
        "inputs": [_port(port) for port in node.inlets.values() if not port.host],
        "outputs": [_port(port) for port in node.outlets.values() if not port.host],
        "parameters": [_option(option) for option in node.options.values()],
    }


def values_of(parameter: dict[str, Any]) -> str:
    """The values that a described parameter takes, in words."""
    if "range" in parameter:
        low, high = parameter["range"]
        remarks = [parameter["taper"]] * (parameter["taper"] != "linear") + ["whole"] * parameter["whole"]
        remarks += ["no cable"] * (parameter["kind"] == "number")
        return ", ".join([f"{low:g} to {high:g} {parameter['unit']}".rstrip(), *remarks])
    if "choices" in parameter:
        return ", ".join(map(str, parameter["choices"]))
    return {"toggle": "true, false", "file": "a file", "text": "text"}[parameter["kind"]]


def default_of(parameter: dict[str, Any]) -> str:
    """A described parameter's default, in words."""
    value = parameter["default"]
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:g}" if isinstance(value, float) else str(value)


def _port(port: Port) -> dict[str, Any]:
    return {"name": port.name, "kind": str(port.kind), "help": port.help}


def _option(option: Option[Any]) -> dict[str, Any]:
    return {"name": option.name, **option.describe(), "default": option.default, "help": option.help}
