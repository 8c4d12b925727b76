"""`patcher edit`, which is also what a bare `patcher` does."""

from typing import Annotated

import typer

from patcher.cli.options import PATCH_HELP


def edit(patch: Annotated[str | None, typer.Argument(metavar="PATCH", help=PATCH_HELP)] = None) -> None:
    """Open the editor. `patcher` and `patcher PATCH` do the same."""
    from patcher.editor.main import edit as open_editor

    open_editor(patch)
