"""Parts of a patch, cut out as patches of their own and merged into others."""

import functools
import itertools
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

from engine.api.params import Param
from patcher.editor.model import lookup
from patcher.editor.model.macro_edits import offset_at, set_curve
from patcher.model.parts import Point, split
from patcher.model.relabelling import relabel
from patcher.patch import Patch


def extract(patch: Patch, ids: Collection[str]) -> Patch:
    """Some nodes, with the cables, curves, places and frames that are wholly theirs."""
    whole = patch.copy()
    ids = set(ids)
    whole.frames = {name: frame for name, frame in patch.frames.items() if ids.issuperset(frame.nodes)}
    whole.presets, whole.midi = {}, {}
    relabel(whole, dict.fromkeys(patch.nodes.keys() - ids))
    part = Patch()
    part.nodes, part.cables, part.layout, part.frames = whole.nodes, whole.cables, whole.layout, whole.frames
    part.folder = patch.folder
    return part


def extract_sounding(patch: Patch, ids: Collection[str], positions: Mapping[str, float]) -> Patch:
    """As `extract`, with each knob where the macros that stay behind hold it. Those stand at `positions`."""
    part = extract(patch, ids)
    behind = {macro: at for macro, at in positions.items() if split(macro)[0] not in ids}
    offsets: dict[str, float] = defaultdict(float)
    turns: dict[str, float] = defaultdict(float)
    for mapper, (name, target, curve) in lookup.curves(patch):
        if f"{mapper}.{name}" in behind:
            offsets[target] += offset_at(curve, behind[f"{mapper}.{name}"])
    for source, destination, depth in patch.cables:
        if source in behind:
            turns[destination] += depth * behind[source]
    for target in offsets | turns:
        if split(target)[0] in ids and isinstance(knob := lookup.option(part, target), Param):
            value = knob.value_at(knob.position(part.get(target)) + turns[target]) + offsets[target]
            part.set(target, min(max(float(f"{value:.6g}"), knob.low), knob.high), keep_sync=True)
    return part


def copy_modulation(patch: Patch, copies: Mapping[str, str]) -> None:
    """Gives copies, by their originals' ids, the curves and knob cables that reach those from outside."""

    def twin(source: str, target: str) -> str | None:
        id, name = split(target)
        return f"{copies[id]}.{name}" if id in copies and split(source)[0] not in copies else None

    for mapper, (name, target, curve) in list(lookup.curves(patch)):
        if address := twin(mapper, target):
            set_curve(patch, f"{mapper}.{name}", address, curve)
    for cable in list(patch.cables):
        if (address := twin(*cable[:2])) and lookup.option(patch, cable.destination):
            patch.cables.append(cable._replace(destination=address))


def merge(patch: Patch, part: Patch, corner: Point) -> dict[str, str]:
    """Adds a part with its top left at `corner`, and returns the id that each of its nodes was given."""
    part, ids = part.copy(), {id: id for id in part.nodes}
    taken = {*patch.nodes, *part.nodes}
    # Each stem's numbers are counted through once, however many nodes share it.
    numbered = functools.cache(_count_from_two)
    for id in ids:
        if id in patch.nodes:
            ids[id] = next(each for each in numbered(_stem(id)) if each not in taken)
            taken.add(ids[id])
    relabel(part, ids)
    left = min((x for x, _ in part.layout.values()), default=0)
    top = min((y for _, y in part.layout.values()), default=0)
    patch.nodes |= part.nodes
    patch.cables += part.cables
    for id, (x, y) in part.layout.items():
        patch.layout[id] = round(x - left + corner[0]), round(y - top + corner[1])
    for name, frame in part.frames.items():
        patch.frames[make_unique(name, patch.frames)] = frame
    return ids


def make_unique(name: str, taken: Collection[str]) -> str:
    """`name`, or its stem with the lowest number that makes it new."""
    return next(each for each in itertools.chain([name], _count_from_two(_stem(name))) if each not in taken)


def _stem(name: str) -> str:
    return name.rstrip("0123456789") or name


def _count_from_two(stem: str) -> Iterator[str]:
    return (f"{stem}{number}" for number in itertools.count(2))
