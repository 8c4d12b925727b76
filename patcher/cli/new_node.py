"""`patcher new-node`."""

from pathlib import Path
from typing import Annotated

import typer

from patcher.cli import console
from patcher.cli.options import path_option


def new_node(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The type's name, such as ring_mod.")],
    folder: Annotated[
        Path | None, path_option("--folder", "DIR", "Write it here instead of in your node folder.")
    ] = None,
    original: Annotated[
        str | None, typer.Option("--from", metavar="TYPE", help="Start from a copy of this shipped node.")
    ] = None,
) -> None:
    """Write a working node of your own, to change as you like."""
    from nodes import registry
    from patcher.model.interface import match_type
    from patcher.user_nodes.example import write_example

    path = write_example(name, folder, original and match_type(original))
    console.say(str(path))
    if registry.built_in(path.stem):
        console.warn(f"Patcher has a '{path.stem}' too. Yours will take its place in every patch.")
    if folder is None:
        console.tell(f"Add '{path.stem}' to a patch, then edit that file: each save is heard at once.")
