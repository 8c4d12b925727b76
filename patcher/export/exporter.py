"""From a patch to plug-ins in their folders."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from engine.compiler.target import host_target
from engine.errors import PatchError
from patcher.arguments import as_patch, as_path, check_callback, check_rate
from patcher.export.binary import build_binary
from patcher.export.bundles import lay_out
from patcher.export.identity import Identity
from patcher.export.placement import check_replaceable, find_plugin_folder, place
from patcher.export.plugin import RATES, Report, freeze_patch
from patcher.export.targets import Platform, check_formats, find_platform
from patcher.export.toolchain import find_zig
from patcher.files.places import locate_errors
from patcher.model.parts import check_text
from patcher.model.patch import PatchModel

FREEZING_SHARE = 0.4
"""Of the progress that is reported."""


class Exported(NamedTuple):
    """What an export wrote."""

    paths: list[Path]
    notices: list[str]
    """What the user should know, such as a MIDI binding that was left out."""


def export_plugin(
    patch: PatchModel,
    folder: str | os.PathLike[str] | None = None,
    *,
    formats: str | Iterable[str] | None = None,
    target: str | None = None,
    preset: str | None = None,
    install: bool = False,
    name: str | None = None,
    rates: Iterable[float] = RATES,
    progress: Report | None = None,
) -> Exported:
    """Writes a patch as plug-ins into `folder`, and with `install` into the user's own plug-in folders.

    `formats` are any of "vst3", "clap" and "lv2", by default all. `target` is a system such as "windows" or
    "linux-arm64", by default this one. The plug-in starts at `preset`. Hosts know it by `name`, which is the
    patch's unless one is given. It resamples at any rate but `rates`. `progress` takes a fraction and a text.
    """
    as_patch(patch)
    report = progress or (lambda fraction, detail: None)
    check_callback(report, "progress")
    platform = find_platform(target)
    own_name = patch.name.strip() or (patch.path.stem if patch.path else "")
    identity = Identity.of(own_name if name is None else check_text(name, "a plug-in's name"))
    frozen_rates = [check_rate(each) for each in (rates if isinstance(rates, Iterable) else [rates])]
    if not frozen_rates:
        raise PatchError("a plug-in needs at least one sample rate, such as 48000.")
    paths = {
        parent / f"{identity.stem}.{format}": format
        for format in check_formats(formats)
        for parent in _list_folders(folder, install, format, platform)
    }
    for path in paths:
        check_replaceable(path)
    find_zig()

    with locate_errors(patch):
        plugin = freeze_patch(
            patch, identity, preset, frozen_rates, lambda done, what: report(FREEZING_SHARE * done, what)
        )
        binary = build_binary(
            plugin, platform, lambda done, what: report(FREEZING_SHARE + (1 - FREEZING_SHARE) * done, what)
        )
    report(1.0, "writing")
    for path, format in paths.items():
        place(lay_out(plugin, format, platform, binary), path)
    return Exported(list(paths), plugin.notices)


def _list_folders(
    folder: str | os.PathLike[str] | None, install: bool, format: str, platform: Platform
) -> list[Path]:
    if folder is None and not install:
        raise PatchError("the plug-in has nowhere to go. Give a folder, or have it installed.")
    if install and platform.system != host_target().system:
        raise PatchError(
            f"a plug-in for {platform.system} cannot be installed here. Write it to a folder instead."
        )
    folders = [] if folder is None else [as_path(folder, "folder")]
    return [*folders, find_plugin_folder(format, platform.system)] if install else folders
