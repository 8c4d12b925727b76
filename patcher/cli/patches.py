"""`patcher patches`."""

import json
from typing import Any

from patcher.cli.console import say, say_table
from patcher.cli.options import AsJson
from patcher.files.library import SHIPPED, SUFFIX, shipped_names
from patcher.patch import load


def patches(as_json: AsJson = False) -> None:
    """List the shipped patches."""
    listed = [_describe(name) for name in shipped_names()]
    if as_json:
        say(json.dumps(listed, indent=2))
    else:
        say_table(([each["name"], each["description"]] for each in listed), indent="")
        say("\n`patcher NAME` opens one; `patcher check NAME` lists its macros and presets.")


def _describe(name: str) -> dict[str, Any]:
    patch = load(SHIPPED / f"{name}{SUFFIX}")
    return {
        "name": name,
        "title": patch.name,
        "description": " ".join(patch.description.split()),
        "macros": list(patch.macros()),
        "presets": list(patch.presets),
        "path": str(patch.path),
    }
