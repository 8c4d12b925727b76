"""The `patcher` command: its subcommands, and how a fault ends it."""

import gc
import io
import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from engine.errors import PatchError, suggest
from patcher.cli import (
    analyze,
    capture,
    check,
    console,
    devices,
    edit,
    export,
    new_node,
    nodes,
    patches,
    play,
    render,
)
from patcher.files.library import find_patch

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={
        "help_option_names": ["-h", "--help"],
        "max_content_width": 110,
        "token_normalize_func": str.lower,
    },
)
app.command()(edit.edit)
app.command()(render.render)
app.command()(play.play)
app.command()(analyze.analyze)
app.command()(export.export)
app.command()(check.check)
app.command()(nodes.nodes)
app.command()(patches.patches)
app.command()(devices.devices)
app.command("new-node")(new_node.new_node)
app.add_typer(capture.app, name="capture")


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        console.say(f"patcher {version('patcher')}")
        raise typer.Exit


@app.callback()
def _patcher(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """A modular audio environment. With no command, `patcher [PATCH]` opens the editor."""


def main(arguments: Sequence[str] | None = None) -> None:
    """Runs a command and exits. A PatchError becomes one message, and exit status 1."""
    if arguments is None:
        arguments = sys.argv[1:]
        # What has been imported stays for good, and looking through it again would slow every start.
        gc.freeze()
    # Into a pipe or a file, Windows would write its legacy code page, which lacks most of our symbols.
    encoding = "utf-8" if sys.platform == "win32" and "PYTHONIOENCODING" not in os.environ else None
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    try:
        app(_add_command(list(arguments)), prog_name="patcher")
    except PatchError as error:
        console.complain(error)
        sys.exit(1)
    except OSError as error:
        console.complain(f"{error.strerror or error}{f': {error.filename!r}' if error.filename else ''}.")
        sys.exit(1)
    except MemoryError:
        console.complain("there is not enough memory. Use fewer voices, jobs or long delays.")
        sys.exit(1)


def _add_command(words: list[str]) -> list[str]:
    """Puts `edit` before a bare patch, unless it is a slip for a command."""
    commands = [each.name or each.callback.__name__ for each in app.registered_commands if each.callback]
    commands += [each.name for each in app.registered_groups if each.name]
    if not words:
        return ["edit"]
    if words[0] in commands or words[0].startswith("-"):
        return words
    if words[0] == "help":
        return [*words[1:], "--help"]
    try:
        find_patch(words[0])
    except PatchError:
        if words[0].lower() in commands:
            return words
        hint = suggest(words[0], commands)
        if not os.path.splitext(words[0])[1] and "/" not in words[0] and (words[1:] or hint.endswith("?")):
            raise PatchError(f"there is no command or patch '{words[0]}'. {hint}") from None
    return ["edit", *words]
