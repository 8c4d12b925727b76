"""Taking a subpatch out of its patch to edit it, and putting it back."""

from pathlib import Path

from engine.api.params import File
from engine.errors import PatchError
from patcher.editor.model import lookup, outer_presets
from patcher.files.library import find_file
from patcher.model.addresses import FROM, is_tempo
from patcher.model.interface import SUBPATCH, SUBPATCH_SETTINGS
from patcher.model.parts import split
from patcher.patch import Patch


def open_nested(root: Patch, inside: tuple[str, ...]) -> Patch:
    """The patch at a path of subpatch ids, with its macros where the node around it has set them."""
    if not inside:
        return root
    entry = root.entry(inside[0])
    if entry.type != SUBPATCH:
        raise PatchError("only a subpatch can be opened.", node=inside[0])
    inner = root.inner_patch(entry).copy()
    if inner.folder not in (None, root.folder):
        anchor_files(inner, inner.folder)
    inner.path, inner.folder = None, root.folder
    for name, value in entry.settings.items():
        if name not in SUBPATCH_SETTINGS:
            inner.set(name, value)
    outer_presets.lend(root, inside[0], inner)
    return open_nested(inner, inside[1:])


def with_inner(root: Patch, inside: tuple[str, ...], edited: Patch) -> Patch:
    """`root` with an edited subpatch embedded in it. A file that the subpatch came from is left alone."""
    if not inside:
        return edited
    id, outer = inside[0], root.copy()
    inner = with_inner(open_nested(root, (id,)), inside[1:], edited).copy()
    inner.folder = None
    outer_presets.take_back(outer, id, inner)
    entry = outer.nodes[id]
    kept = {name: value for name, value in entry.settings.items() if name in SUBPATCH_SETTINGS}
    outer.nodes[id] = entry._replace(settings={**kept, "patch": inner})
    drop_loose_ends(outer, id)
    return outer


def anchor_files(patch: Patch, folder: Path | None) -> None:
    """Makes the paths of a patch's files absolute, so that it can be moved into another."""
    for id, entry in patch.nodes.items():
        settings = dict(entry.settings)
        for name, value in entry.settings.items():
            if isinstance(value, Patch):
                settings[name] = value.copy()
                anchor_files(settings[name], folder)
            elif value and isinstance(value, str) and isinstance(lookup.option(patch, f"{id}.{name}"), File):
                path = find_file(value, folder)
                is_shipped_name = entry.type == SUBPATCH and not path.is_file()
                settings[name] = value if is_shipped_name else path.as_posix()
        patch.nodes[id] = entry._replace(settings=settings)


def drop_loose_ends(patch: Patch, id: str) -> None:
    """Removes every mention of the ports and knobs that a node no longer has."""
    found = patch.interface(id)
    present = {*found.inlets, *found.outlets, *found.options, "bypass"}

    def stays(address: str) -> bool:
        if is_tempo(patch, address):
            return True
        ends = [split(lookup.full_address(patch, end)) for end in address.split(FROM)]
        return all(name and (node != id or name in present) for node, name in ends)

    patch.cables = [cable for cable in patch.cables if stays(cable.source) and stays(cable.destination)]
    patch.midi = {address: binding for address, binding in patch.midi.items() if stays(address)}
    patch.dock = tuple(filter(stays, patch.dock))
    # A snapshot keeps what is gone, to know that it cannot restore that.
    for name in patch.presets.keys() - patch.snapshots:
        patch.presets[name] = {
            address: each for address, each in patch.presets[name].items() if stays(address)
        }
    for mapper in {mapper for mapper, curve in lookup.curves(patch) if not stays(curve.target)}:
        curves = patch.nodes[mapper].settings["curves"]
        patch.set(f"{mapper}.curves", {target: each for target, each in curves.items() if stays(target)})
