"""`patcher export`."""

from pathlib import Path
from typing import Annotated

import typer

from engine.errors import PatchError
from patcher.cli import console
from patcher.cli.options import PatchName, option, parse_flag_number, path_option, prepare_patch

TARGET_HELP = "linux, windows or macos, perhaps with -x86_64 or -arm64. By default, this system."
RATE_HELP = "A rate at which it needs no resampling. May be repeated. By default, six from 44.1 to 192 kHz."


def export(
    patch: PatchName,
    output: Annotated[Path | None, path_option("-o --output", "DIR", "The folder for the plug-ins.")] = None,
    formats: Annotated[
        list[str] | None, option("--format", "FORMAT", "vst3, clap or lv2. May be repeated. By default, all.")
    ] = None,
    target: Annotated[str | None, option("--target", "SYSTEM", TARGET_HELP)] = None,
    preset: Annotated[str | None, option("--preset", "NAME", "The preset that it starts with.")] = None,
    install: Annotated[bool, typer.Option("--install", help="Put it in your own plug-in folders.")] = False,
    name: Annotated[
        str | None, option("--name", "NAME", "What hosts know it by, in place of the patch's name.")
    ] = None,
    rates: Annotated[list[str] | None, option("--rate", "HZ", RATE_HELP)] = None,
) -> None:
    """Make a VST3, CLAP or LV2 plug-in of a patch."""
    from patcher.export import export_plugin
    from patcher.export.plugin import RATES

    if output is None and not install:
        raise PatchError("the plug-in has nowhere to go. Add -o DIR, or --install.")
    with console.progress_bar("Exporting") as progress:
        exported = export_plugin(
            prepare_patch(patch),
            output,
            formats=formats or None,
            target=target,
            preset=preset,
            install=install,
            name=name,
            rates=[parse_flag_number(each, "Hz", "--rate") for each in rates or ()] or RATES,  # type: ignore[misc]
            progress=progress,
        )
    for notice in exported.notices:
        console.warn(notice)
    for path in exported.paths:
        console.say(f"Wrote {path}")
