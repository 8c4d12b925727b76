"""A patch as plain tables, in the shape and the spelling that Patcher itself would write."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from patcher.files.toml.spell import Ordered, Section
from patcher.model.macros import MAPPER
from patcher.model.parts import Cable, NodeEntry, Point
from patcher.patch import Patch

FORMAT = 1


class Addressed(Section):
    """A section whose keys are addresses, which are written as dotted keys: `filter.cutoff`."""


def tables_of(patch: Patch) -> Section:
    """All that a patch's file holds. What is empty is left out."""
    midi = {address: _filled(channel=each.channel) for address, each in patch.midi.items()}
    return _filled(
        format=FORMAT,
        name=patch.name,
        description=patch.description,
        nodes=Ordered({id: _node(entry) for id, entry in patch.nodes.items()}),
        cables=_cables(patch.cables),
        presets=Ordered({name: Addressed(values) for name, values in patch.presets.items()}),
        midi=Addressed({address: {"cc": each.cc, **midi[address]} for address, each in patch.midi.items()}),
        frames=Section(
            {id: Section(label=label, nodes=list(nodes)) for id, (label, nodes) in patch.frames.items()}
        ),
        notes=Section(
            {
                id: Section(text=text, **_filled(at=at and _point(at)))
                for id, (text, at) in patch.notes.items()
            }
        ),
        layout=Section({id: _point(point) for id, point in patch.layout.items()}),
    )


def _filled(**values: Any) -> Section:
    return Section({key: value for key, value in values.items() if value})


def _node(entry: NodeEntry) -> Section:
    table = (Ordered if entry.type == MAPPER else Section)(type=entry.type)
    for name, value in entry.settings.items():
        if isinstance(value, Patch):
            value = Section({key: each for key, each in tables_of(value).items() if key != "format"})
        elif entry.type == MAPPER and name in ("curves", "help") and isinstance(value, Mapping):
            value = Section(value)
        table[name] = value
    if entry.bypass:
        table["bypass"] = True
    return table


def _cables(cables: list[Cable]) -> Addressed:
    arriving = defaultdict(list)
    for source, destination, depth in cables:
        arriving[destination].append(source if depth == 1 else {"from": source, "depth": _plain(depth)})
    return Addressed({end: sources[0] if len(sources) == 1 else sources for end, sources in arriving.items()})


def _point(point: Point) -> list[float]:
    return [_plain(number) for number in point]


def _plain(number: float) -> float:
    return int(number) if float(number).is_integer() and abs(number) < 2**53 else number
