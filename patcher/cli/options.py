"""The arguments that several commands share: a patch, its preset and its settings."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from engine.api.params import File
from engine.api.quantities import parse_number
from engine.errors import PatchError
from patcher.files.places import locate_errors
from patcher.model.addresses import parse_setting
from patcher.model.parts import TEMPO
from patcher.patch import Patch, load
from patcher.processor import sound_graph

PATCH_HELP = "A patch file, or a shipped name such as stringsauce/rhythm."

PatchName = Annotated[str, typer.Argument(metavar="PATCH", help=PATCH_HELP, show_default=False)]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="NAME=VALUE", help="Set node.parameter, or a macro by its name. May be repeated."
    ),
]
Preset = Annotated[
    str | None, typer.Option("--preset", metavar="NAME", help="Apply one of the patch's presets first.")
]
Tempo = Annotated[
    str | None, typer.Option("--tempo", metavar="BPM", help="In place of the patch's own, and of MIDI's.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]


def option(names: str, metavar: str, help: str) -> typer.models.OptionInfo:
    """An option that takes a value. `names` are separated by spaces."""
    info: typer.models.OptionInfo = typer.Option(*names.split(), metavar=metavar, help=help)
    return info


def path_option(names: str, metavar: str, help: str) -> typer.models.OptionInfo:
    """An option that takes a path. Not every shell expands `~`, nor everywhere."""
    info = option(names, metavar, help)
    info.callback = _expand_home
    return info


def _expand_home(path: Path | None) -> Path | None:
    return path and Path(os.path.expanduser(path))


def parse_flag_number(text: str | None, unit: str, name: str) -> float | str | None:
    """A number in a unit, or else the text, for whoever checks it to refuse."""
    number = parse_number(text, unit, name) if text else None
    return text if number is None else number


def prepare_patch(
    name: str, preset: str | None = None, settings: Iterable[str] | None = None, tempo: str | None = None
) -> Patch:
    """The patch with its preset, tempo and settings applied. Its first fault is raised, with the line."""
    patch = load(name)
    if preset is not None:
        patch.apply_preset(preset)
    if tempo is not None:
        patch.tempo = TEMPO.parse(tempo)
    for setting in settings or ():
        try:
            for address, value in _parse_setting(patch, setting).items():
                patch.set(address, value)
        except PatchError as error:
            raise PatchError(f"--set {setting}: {error.message}") from None
    with locate_errors(patch):
        sound_graph(patch)
    return patch


def _parse_setting(patch: Patch, setting: str) -> dict[str, Any]:
    typed, equals, text = setting.partition("=")
    if not equals:
        raise PatchError("write NAME=VALUE with no spaces, such as thump=0.8 or room.mix=0.2.")
    declared = patch.option(typed)
    # A path typed in a shell starts from the working directory, not from the patch.
    if isinstance(declared, File) and os.path.exists(os.path.expanduser(text)):
        text = os.path.abspath(os.path.expanduser(text))
    return parse_setting(patch, typed, text)
