"""Parts of a patch, cut out as patches of their own and merged into others."""

import itertools
from collections.abc import Collection

from patcher.model.parts import Point
from patcher.model.relabelling import relabel
from patcher.patch import Patch


def extract(patch: Patch, ids: Collection[str]) -> Patch:
    """Some nodes, with the cables, curves, places and frames that are wholly theirs."""
    whole = patch.copy()
    whole.frames = {name: frame for name, frame in patch.frames.items() if set(frame.nodes) <= set(ids)}
    whole.presets, whole.midi = {}, {}
    relabel(whole, dict.fromkeys(patch.nodes.keys() - set(ids)))
    part = Patch()
    part.nodes, part.cables, part.layout, part.frames = whole.nodes, whole.cables, whole.layout, whole.frames
    part.folder = patch.folder
    return part


def merge(patch: Patch, part: Patch, corner: Point) -> dict[str, str]:
    """Adds a part with its top left at `corner`, and returns the id that each of its nodes was given."""
    part, ids = part.copy(), {id: id for id in part.nodes}
    taken = {*patch.nodes, *part.nodes}
    for id in ids:
        if id in patch.nodes:
            ids[id] = unused(id, taken)
            taken.add(ids[id])
    relabel(part, ids)
    left = min((x for x, _ in part.layout.values()), default=0)
    top = min((y for _, y in part.layout.values()), default=0)
    patch.nodes |= part.nodes
    patch.cables += part.cables
    for id, (x, y) in part.layout.items():
        patch.layout[id] = round(x - left + corner[0]), round(y - top + corner[1])
    for name, frame in part.frames.items():
        patch.frames[unused(name, patch.frames)] = frame
    return ids


def unused(name: str, taken: Collection[str]) -> str:
    """`name`, or its stem with the lowest number that makes it new."""
    stem = name.rstrip("0123456789") or name
    candidates = itertools.chain([name], (f"{stem}{number}" for number in itertools.count(2)))
    return next(each for each in candidates if each not in taken)
