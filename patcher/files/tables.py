"""A patch as plain tables, in the shape and the spelling that Patcher itself would write."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from engine.api.quantities import to_builtin
from patcher.files.toml.spell import Dotted, Ordered, Section
from patcher.model.addresses import FROM
from patcher.model.data import PatchData
from patcher.model.macros import MAPPER
from patcher.model.parts import TEMPO, Cable, MidiBinding, NodeEntry, Note, Point

FORMAT = 1
SNAPSHOT = "snapshot"
"""The `type` of a preset that holds the whole sound. No macro can be called "type"."""


class Addressed(Section):
    """A section whose keys are addresses, which are written as dotted keys: `filter.cutoff`."""


def tables_of(patch: PatchData) -> Section:
    """All that a patch's file holds. What is empty is left out.

    Programs fill some of a patch's tables directly, so plain tuples and numpy values are taken too.
    """
    return _nonempty(
        format=FORMAT,
        name=patch.name,
        description=patch.description,
        tempo=patch.tempo != TEMPO.default and _shorten(patch.tempo),
        dock=list(patch.dock),
        nodes=Ordered({id: _node(entry) for id, entry in patch.nodes.items()}),
        cables=_cables(patch.cables),
        presets=Ordered(
            {name: _preset(each, name in patch.snapshots) for name, each in patch.presets.items()}
        ),
        midi=Addressed({address: _binding(each) for address, each in patch.midi.items()}),
        frames=Section({id: _frame(*each) for id, each in patch.frames.items()}),
        notes=Section({id: _note(each) for id, each in patch.notes.items()}),
        layout=Section({id: _point(point) for id, point in patch.layout.items()}),
    )


def _nonempty(**values: Any) -> Section:
    return Section({key: value for key, value in values.items() if value})


def _node(entry: NodeEntry) -> Section:
    table = (Ordered if entry.type == MAPPER else Section)(type=entry.type)
    for name, value in entry.settings.items():
        is_long = entry.type == MAPPER and name in ("curves", "help")
        table[name] = _setting(value, Section if is_long else dict)
    if entry.bypass:
        table["bypass"] = True
    return table


def _preset(values: Mapping[str, Any], is_snapshot: bool) -> Addressed:
    table = Addressed({"type": SNAPSHOT} if is_snapshot else {})
    for address, value in values.items():
        table[address] = (
            _shorten(value) if FROM in address and isinstance(value, float) else _setting(value, Dotted)
        )
    return table


def _setting(value: Any, table: type[dict[str, Any]]) -> Any:
    if isinstance(value, PatchData):
        return Section({key: each for key, each in tables_of(value).items() if key != "format"})
    return table(value) if isinstance(value, Mapping) else to_builtin(value)


def _binding(binding: Any) -> dict[str, Any]:
    if not isinstance(binding, Mapping):
        binding = (
            MidiBinding(*binding) if isinstance(binding, tuple | list) else MidiBinding(binding)
        )._asdict()
    return {key: value for key, value in binding.items() if value or key != "channel"}


def _frame(label: str, nodes: Iterable[str] = ()) -> Section:
    return Section(label=label, nodes=list(nodes))


def _note(note: Any) -> Section:
    text, at = Note(note) if isinstance(note, str) else Note(*note)
    return Section(text=text) if at is None else Section(text=text, at=_point(at))


def _cables(cables: list[Cable]) -> Addressed:
    arriving = defaultdict(list)
    for source, destination, depth in cables:
        arriving[destination].append(source if depth == 1 else {"from": source, "depth": _shorten(depth)})
    return Addressed({end: sources[0] if len(sources) == 1 else sources for end, sources in arriving.items()})


def _point(point: Point) -> list[float]:
    return [_shorten(number) for number in point]


def _shorten(number: float) -> float:
    return int(number) if float(number).is_integer() and abs(number) < 2**53 else number
