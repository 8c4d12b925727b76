"""A patch: nodes, cables, presets and a layout, which can be edited, saved and played."""

import copy
import math
import numbers
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike, NDArray

from engine.errors import PatchError, suggest
from patcher.model.interface import SUBPATCH, Interface, check_cable, interface_of, node_type
from patcher.model.macros import MAPPER, TABLES, Macro, curves_of, knobs_of
from patcher.model.parts import Cable, Frame, MidiBinding, NodeEntry, Note, Point, check_name, split
from patcher.model.relabelling import relabel

if TYPE_CHECKING:
    from patcher.processor import Processor

MAX_DEPTH = 1000


class Patch:
    """A graph of nodes. Settings are addressed as "node.parameter", or by a macro's bare name."""

    def __init__(self, name: str = "", description: str = "") -> None:
        self.name = name
        self.description = description
        self.nodes: dict[str, NodeEntry] = {}
        self.cables: list[Cable] = []
        self.presets: dict[str, Mapping[str, Any]] = {}
        """Preset name to {address: value}."""
        self.midi: dict[str, MidiBinding] = {}
        """Address to the controller that turns it."""
        self.layout: dict[str, Point] = {}
        self.frames: dict[str, Frame] = {}
        self.notes: dict[str, Note] = {}
        self.path: Path | None = None
        """The file that the patch was loaded from or last saved to."""
        self.folder: Path | None = None
        """Where its relative file paths start; None is the working directory."""
        self.text = ""
        """The text that it was loaded from. Saving changes only the lines that differ from it."""

    def copy(self) -> "Patch":
        """An independent patch. Cheap, since the parts themselves are never changed in place."""
        twin = copy.copy(self)
        vars(twin).update(
            {key: copy.copy(value) for key, value in vars(self).items() if isinstance(value, dict | list)}
        )
        return twin

    def content(self) -> tuple[Any, ...]:
        """All that a file would hold."""
        tables = self.nodes, self.presets, self.midi, self.layout, self.frames, self.notes
        return self.name, self.description, sorted(self.cables), *tables

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Patch) and self.content() == other.content()

    def __repr__(self) -> str:
        return f"<Patch {self.name!r}: {len(self.nodes)} nodes, {len(self.cables)} cables>"

    # Looking things up

    def entry(self, id: str) -> NodeEntry:
        """A node by id."""
        if id not in self.nodes:
            raise PatchError(f"there is no node '{id}'. {suggest(str(id), self.nodes)}")
        return self.nodes[id]

    def interface(self, id: str) -> Interface:
        """A node's ports and options."""
        entry = self.entry(id)
        return _on_node(id, lambda: interface_of(entry, self.folder))

    def macros(self) -> dict[str, tuple[str, Macro]]:
        """Each macro's address and knob, by bare name. Of two with one name, the first has it."""
        found: dict[str, tuple[str, Macro]] = {}
        for id, entry in self.nodes.items():
            for name, macro in knobs_of(entry.settings).items() if entry.type == MAPPER else ():
                found.setdefault(name, (f"{id}.{name}", macro))
        return found

    def resolve(self, address: str) -> tuple[str, str]:
        """The node and the setting that an address means."""
        if "." in address:
            return split(address)
        macros = self.macros()
        if address in macros:
            return split(macros[address][0])
        owners = [f"{id}.{address}" for id, entry in self.nodes.items() if address in _option_names(entry)]
        hint = f"Did you mean '{owners[0]}'?" if owners else suggest(address, macros)
        raise PatchError(f"there is no macro '{address}'. {hint} A parameter is written node.parameter.")

    def get(self, address: str) -> Any:
        """A setting's value, or its default."""
        id, name = self.resolve(address)
        entry = self.entry(id)
        if name == "bypass":
            return entry.bypass
        if name in entry.settings:
            return entry.settings[name]
        return _on_node(id, lambda: self.interface(id).option(name).default)

    # Editing. An edit that raises changes nothing.

    def add(self, type: str, id: str | None = None, /, **settings: Any) -> str:
        """Adds a node and returns its id, which is made from the type if none is given."""
        id = self.unused_id(type) if id is None else check_name(id, "node")
        if id in self.nodes:
            raise PatchError(
                f"there is already a node '{id}'. Choose another id, such as '{self.unused_id(id)}'."
            )
        _on_node(id, lambda: node_type(type))
        self.nodes[id] = _on_node(id, lambda: self._with(NodeEntry(type), settings))
        return id

    def unused_id(self, stem: str) -> str:
        """`stem`, or `stem` with the lowest number that makes it new."""
        numbered = (f"{stem}{number}" for number in range(2, len(self.nodes) + 3))
        return stem if stem not in self.nodes else next(id for id in numbered if id not in self.nodes)

    def set(self, address: str, value: Any) -> None:
        """Changes a setting, a macro or "node.bypass"."""
        id, name = self.resolve(address)
        entry = self.entry(id)
        if entry.type == MAPPER and name not in (*TABLES, "bypass"):
            _on_node(id, lambda: self.interface(id).option(name))
        self.nodes[id] = _on_node(id, lambda: self._with(entry, {name: value}))

    def add_macro(self, mapper: str, name: str, position: float = 0.5) -> None:
        """Gives a macro mapper another knob."""
        entry = self.entry(mapper)
        if entry.type != MAPPER or name in (*entry.settings, *TABLES, "type", "bypass"):
            raise PatchError(
                f"a macro '{name}' needs a macro_mapper that does not use that name.", node=mapper
            )
        self.nodes[mapper] = _on_node(mapper, lambda: self._with(entry, {name: position}))

    def apply_preset(self, name: str) -> None:
        """Sets all that a preset lists. Letter case in its name does not matter."""
        by_folded = {each.casefold(): each for each in self.presets}
        found = name if name in self.presets else by_folded.get(name.casefold())
        if found is None:
            raise PatchError(f"there is no preset '{name}'. {suggest(name, self.presets)}")
        edited = self.copy()
        for address, value in self.presets[found].items():
            edited.set(address, value)
        self.nodes = edited.nodes

    def connect(self, source: str, destination: str, depth: float = 1.0) -> None:
        """Adds a cable, or changes the depth of one that is there. A bare node id means its main port."""
        source, destination = _with_port(source, "out"), _with_port(destination, "in")
        (giver, outlet), (taker, inlet) = split(source), split(destination)
        sending, receiving = self.interface(giver), self.interface(taker)
        kinds = (
            _on_node(giver, lambda: sending.gives(outlet)),
            _on_node(taker, lambda: receiving.takes(inlet)),
        )
        check_cable(*kinds, (source, destination))
        cable = Cable(source, destination, check_depth(depth))
        index = self._cable_index(source, destination)
        if index is None:
            self.cables.append(cable)
        else:
            self.cables[index] = cable

    def disconnect(self, source: str, destination: str) -> None:
        """Removes a cable."""
        source, destination = _with_port(source, "out"), _with_port(destination, "in")
        index = self._cable_index(source, destination)
        if index is None:
            feeds = [cable.source for cable in self.cables if cable.destination == destination]
            raise PatchError(f"no cable runs from {source} to {destination}. {suggest(source, feeds)}")
        del self.cables[index]

    def remove(self, id: str) -> None:
        """Removes a node, with its cables and every mention of it."""
        self.entry(id)
        relabel(self, {id: None})

    def rename(self, id: str, new_id: str) -> None:
        """Changes a node's id everywhere."""
        self.entry(id)
        if check_name(new_id, "node") != id and new_id in self.nodes:
            raise PatchError(f"there is already a node '{new_id}'. Choose another name.")
        relabel(self, {id: new_id})

    def _cable_index(self, source: str, destination: str) -> int | None:
        ends = source, destination
        return next((index for index, cable in enumerate(self.cables) if cable[:2] == ends), None)

    def _with(self, entry: NodeEntry, changes: Mapping[str, Any]) -> NodeEntry:
        """An entry with checked changes."""
        changes = dict(changes)
        bypass = changes.pop("bypass", entry.bypass)
        if not isinstance(bypass, numbers.Real) or bypass not in (0, 1):
            raise PatchError(f"bypass is true or false, not {bypass!r}.")
        settings = {**entry.settings, **copy.deepcopy(changes)}
        if entry.type == SUBPATCH and isinstance(settings.get("patch"), os.PathLike):
            settings["patch"] = os.fspath(settings["patch"])
        interface = interface_of(entry._replace(settings=settings), self.folder) if changes else None
        if entry.type == MAPPER:
            list(curves_of(settings))
        for name, value in changes.items():
            is_table = entry.type == MAPPER and name in TABLES
            if interface and not is_table and not (name == "patch" and isinstance(value, Patch)):
                settings[name] = interface.option(name).check(value)
        return NodeEntry(entry.type, settings, bool(bypass))

    # Files

    def dumps(self) -> str:
        """The patch as TOML, with the comments and order of the text it was loaded from."""
        from patcher.files.writer import dumps

        return dumps(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the patch atomically, keeping its file paths valid from the new folder."""
        from patcher.files.writer import save

        save(self, Path(path))

    # Sound

    def processor(self, rate: float, channels: int = 2) -> "Processor":
        """A running copy of the patch that keeps its state from block to block."""
        from patcher.files.places import locating
        from patcher.processor import Processor

        with locating(self):
            return Processor(self, rate, channels)

    def render(
        self,
        audio: ArrayLike | None,
        rate: float,
        *,
        tail: float | str = "auto",
        block: int | None = None,
        midi: Any = None,
        seconds: float | None = None,
    ) -> NDArray[Any]:
        """The patch's answer to `audio`, a MIDI file or `seconds` of nothing, aligned with its input."""
        from patcher.render.offline import render

        return render(self, audio, rate, tail=tail, block=block, midi=midi, seconds=seconds)


def check_depth(depth: Any) -> float:
    """A cable's depth as a float."""
    is_number = isinstance(depth, numbers.Real) and not isinstance(depth, bool)
    if not is_number or not -MAX_DEPTH <= depth <= MAX_DEPTH or math.isnan(depth):
        raise PatchError(f"a cable's depth is a number from -{MAX_DEPTH} to {MAX_DEPTH}, not {depth!r}.")
    return float(depth)


def _with_port(end: str, main: str) -> str:
    return end if "." in end else f"{end}.{main}"


def _option_names(entry: NodeEntry) -> Mapping[str, Any]:
    try:
        return node_type(entry.type).options
    except PatchError:
        return {}


def _on_node(id: str, action: Callable[[], Any]) -> Any:
    try:
        return action()
    except PatchError as error:
        error.node = error.node or id
        raise
