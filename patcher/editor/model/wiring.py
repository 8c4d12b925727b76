"""Edits to a patch's cables: joining, inserting on a cable, and healing the chain."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from engine.api.params import Param
from engine.api.ports import Kind, Port, mismatch
from engine.errors import PatchError
from patcher.editor.model import lookup, modulation
from patcher.model.parts import Cable, split
from patcher.model.relabelling import relabel
from patcher.patch import Patch


def why_not(patch: Patch, source: str, destination: str) -> str | None:
    """Why a cable cannot be made, or None if it can."""
    declared = lookup.option(patch, destination)
    if declared and not declared.takes_cable:
        return f"{declared.name} is a setting, not a knob, so it takes no cable"
    return mismatch(lookup.gives(patch, source), lookup.takes(patch, destination))


def join(patch: Patch, source: str, destination: str) -> Cable:
    """Adds a cable at the depth that suits its ends, unless it is already there, and returns it."""
    if existing := [cable for cable in patch.cables if cable[:2] == (source, destination)]:
        return existing[0]
    if isinstance(lookup.option(patch, destination), Param):
        return modulation.connect_knob(patch, source, destination)
    patch.connect(source, destination)
    return Cable(source, destination)


def has_same_scale(patch: Patch, one: Cable, other: Cable) -> bool:
    """Whether a depth means the same on two cables: a gain, or one kind of signal on one knob."""
    if not any(lookup.option(patch, cable.destination) for cable in (one, other)):
        return True
    signals = {modulation.describe_signal(patch, cable.source) for cable in (one, other)}
    return one.destination == other.destination and len(signals) == 1


def processes_control(patch: Patch, id: str) -> bool:
    """Whether a control signal would go into a node, as into a scope, rather than turn one of its knobs."""
    found = patch.interface(id)
    kinds = {port.kind for port in found.inlets.values()}
    return Kind.CONTROL in kinds or (Kind.AUDIO in kinds and found.type.family in ("control", "meters"))


def best_inlet(patch: Patch, id: str, kind: Kind) -> str | None:
    """The input of a node that a cable of this kind most likely means."""
    found = lookup.interface(patch, id)
    fits = (
        {name: port for name, port in found.inlets.items() if not mismatch(kind, port.kind)} if found else {}
    )
    return _best(id, fits, kind, "in")


def best_outlet(patch: Patch, id: str, kind: Kind) -> str | None:
    """The output of a node that best feeds an input of this kind."""
    found = lookup.interface(patch, id)
    fits = (
        {name: port for name, port in found.outlets.items() if not mismatch(port.kind, kind)} if found else {}
    )
    return _best(id, fits, kind, "out")


def _best(id: str, ports: Mapping[str, Port], kind: Kind, main: str) -> str | None:
    ranked = sorted(ports, key=lambda name: (ports[name].kind is not kind, name != main))
    return f"{id}.{ranked[0]}" if ranked else None


def insertion(patch: Patch, id: str, cable: Cable) -> tuple[str, str] | None:
    """The input and output by which a node would sit on a cable, if it can."""
    inlet = best_inlet(patch, id, lookup.gives(patch, cable.source))
    outlet = best_outlet(patch, id, lookup.takes(patch, cable.destination))
    return (inlet, outlet) if inlet and outlet else None


def insert(patch: Patch, id: str, cable: Cable) -> None:
    """Puts a node in the middle of a cable. The depth stays at the cable's destination."""
    ends = insertion(patch, id, cable)
    if ends is None:
        raise PatchError("it has no input and output that fit this cable.", node=id)
    patch.disconnect(cable.source, cable.destination)
    patch.connect(cable.source, ends[0])
    patch.connect(ends[1], cable.destination, cable.depth)


def delete(patch: Patch, ids: Iterable[str], heal: bool = True) -> None:
    """Removes nodes. With `heal`, what fed each one goes on to what it fed."""
    removed = dict.fromkeys(ids)
    if heal:
        _bridge(patch, removed)
    relabel(patch, removed)
    patch.frames = {name: frame for name, frame in patch.frames.items() if frame.nodes}


def forget_places(patch: Patch) -> None:
    """Leaves every node and note to the automatic layout."""
    patch.layout = {}
    patch.notes = {name: note._replace(at=None) for name, note in patch.notes.items()}


def _bridge(patch: Patch, ids: Iterable[str]) -> None:
    """Replaces the cables of each node in turn with ones that pass it by."""
    cables: dict[tuple[str, str], Cable] = {}
    touching = defaultdict(list)

    def add(cable: Cable) -> None:
        cables.setdefault(cable[:2], cable)
        for end in cable[:2]:
            touching[split(end)[0]].append(cable[:2])

    for cable in patch.cables:
        add(cable)
    for id in ids:
        own = [cables.pop(ends) for ends in touching.pop(id, ()) if ends in cables]
        for cable in _bridges(patch, id, own):
            add(cable)
    patch.cables = list(cables.values())


def _bridges(patch: Patch, id: str, cables: list[Cable]) -> list[Cable]:
    found = lookup.interface(patch, id)
    main = next(iter(found.inlets), "in") if found and "in" not in found.inlets else "in"
    feeds = [cable for cable in cables if cable.destination == f"{id}.{main}"]
    onward = [cable for cable in cables if split(cable.source)[0] == id]
    return [
        Cable(feed.source, after.destination, after.depth)
        for feed in feeds
        for after in onward
        # Only like replaces like: a guitar must not land on the knob that its envelope turned.
        if lookup.gives(patch, feed.source) is lookup.gives(patch, after.source)
        and len({id, split(feed.source)[0], split(after.destination)[0]}) == 3
    ]
