"""A patch's edits. Each is checked, so the patch can be saved, and one that raises changes nothing."""

import contextlib
from typing import Any

from engine.api.params import Option
from engine.api.sync import FREE, parse_note_value
from engine.errors import PatchError, suggest
from patcher.model import addresses, snapshots
from patcher.model.addresses import blame, cable_address, with_settings
from patcher.model.data import PatchData
from patcher.model.interface import Interface, check_cable, match_type, node_type
from patcher.model.macros import MAPPER, RESERVED
from patcher.model.names import match_name
from patcher.model.parts import (
    DEPTH,
    MAX_CABLES,
    MAX_NODES,
    Cable,
    NodeEntry,
    check_count,
    check_name,
    check_text,
    split,
)
from patcher.model.relabelling import relabel


class PatchModel(PatchData):
    """A graph of nodes. Settings are addressed as "node.parameter", or by a macro's bare name."""

    # Looking things up

    def interface(self, id: str) -> Interface:
        """A node's ports and options. Inside a subpatch, the id is a path: "rig/amp"."""
        return addresses.interface_at(self, id)

    def resolve(self, address: str) -> tuple[str, str]:
        """The node and the setting that an address means."""
        return addresses.resolve(self, address)

    def option(self, address: str) -> Option[Any]:
        """The declaration of what an address sets."""
        return addresses.option_at(self, address)

    def get(self, address: str) -> Any:
        """A setting's value, or its default."""
        return addresses.get_value(self, address)

    def unused_id(self, stem: str) -> str:
        """`stem`, or `stem` with the lowest number that makes it new."""
        numbered = (f"{stem}{number}" for number in range(2, len(self.nodes) + 3))
        return stem if stem not in self.nodes else next(id for id in numbered if id not in self.nodes)

    # Nodes

    def add(self, type: str, id: str | None = None, /, **settings: Any) -> str:
        """Adds a node and returns its id, which is made from the type if none is given."""
        type = match_type(check_text(type, "a node's type"))
        id = self.unused_id(type) if id is None else check_name(id, "node")
        if id in self.nodes:
            raise PatchError(
                f"there is already a node '{id}'. Choose another id, such as '{self.unused_id(id)}'."
            )
        check_count(len(self.nodes) + 1, MAX_NODES, "nodes")
        with blame(id):
            node_type(type)
            self.nodes[id] = with_settings(self, NodeEntry(type), settings)
        return id

    def set(self, address: str, value: Any, *, keep_sync: bool = False) -> None:
        """Changes a setting, a macro, "node.bypass", "tempo" or a cable's depth.

        A number for a synced time or rate turns `sync` off, since it would not be heard otherwise. Presets
        and MIDI controllers `keep_sync`.
        """
        if not isinstance(keep_sync, bool):
            raise PatchError(f"keep_sync is True or False, not {keep_sync!r}.")
        is_note_value = isinstance(value, str) and parse_note_value(value)
        sync = None if keep_sync or is_note_value else addresses.find_overriding_sync(self, address)
        addresses.set_value(self, address, value)
        if sync:
            addresses.set_value(self, sync, FREE)

    def add_macro(self, mapper: str, name: str, position: float = 0.5) -> None:
        """Gives a macro mapper another knob."""
        mapper = self._match_id(mapper)
        entry = self.nodes[mapper]
        if entry.type != MAPPER or check_name(name, "macro") in (*entry.settings, *RESERVED):
            raise PatchError(
                f"a macro '{name}' needs a macro_mapper that does not use that name.", node=mapper
            )
        with blame(mapper):
            self.nodes[mapper] = with_settings(self, entry, {name: position})

    def remove(self, id: str) -> None:
        """Removes a node, with its cables, curves and bindings."""
        relabel(self, {self._match_id(id): None})

    def rename(self, id: str, new_id: str) -> None:
        """Changes a node's id everywhere."""
        id, new_id = self._match_id(id), check_name(new_id, "node")
        if new_id != id and new_id in self.nodes:
            raise PatchError(f"there is already a node '{new_id}'. Choose another name.")
        relabel(self, {id: new_id})

    def _match_id(self, typed: str) -> str:
        id = match_name(check_text(typed, "a node's id"), self.nodes)
        self.entry(id)
        return id

    # Cables

    def connect(self, source: str, destination: str, depth: float = 1.0) -> None:
        """Adds a cable, or changes the depth of one that is there. A bare node id means its main port."""
        source, destination = self._match_port(source, "out"), self._match_port(destination, "in")
        (giver, outlet), (taker, inlet) = split(source), split(destination)
        with blame(giver):
            gives = self.interface(giver).gives(outlet)
        with blame(taker):
            takes = self.interface(taker).takes(inlet)
        check_cable(gives, takes, (source, destination))
        cable = Cable(source, destination, DEPTH.check(depth))
        for index, each in enumerate(self.cables):
            if each[:2] == cable[:2]:
                self.cables[index] = cable
                return
        check_count(len(self.cables) + 1, MAX_CABLES, "cables")
        self.cables.append(cable)

    def disconnect(self, source: str, destination: str) -> None:
        """Removes a cable."""
        cable = Cable(self._match_port(source, "out"), self._match_port(destination, "in"))
        del self.cables[addresses.find_cable(self, cable_address(cable))]

    def _match_port(self, typed: str, side: str) -> str:
        id, port = split(check_text(typed, "a cable's end"))
        id, port = self._match_id(id), port if "." in typed else side
        # A node of an unknown type can still be unplugged.
        with contextlib.suppress(PatchError):
            found = self.interface(id)
            port = match_name(port, found.outlets if side == "out" else {*found.inlets, *found.options})
        return f"{id}.{port}"

    # Presets

    def store_preset(self, name: str) -> None:
        """Saves the whole sound as a preset, in place of any with that name."""
        if not (name := check_text(name, "a preset's name").strip()):
            raise PatchError("a preset needs a name.")
        listed = {address for other, values in self.presets.items() if other != name for address in values}
        self.presets[name] = snapshots.take_snapshot(self, listed)
        self.snapshots |= {name}

    def apply_preset(self, name: str) -> None:
        """Recalls a preset. Letter case in its name does not matter."""
        edited = self.copy()
        for address, value in self.preset_changes(name).items():
            edited.set(address, value, keep_sync=True)
        self.nodes, self.cables, self.tempo = edited.nodes, edited.cables, edited.tempo

    def preset_changes(self, name: str) -> dict[str, Any]:
        """The values that recalling a preset sets, by address and in order."""
        name = self._match_preset(name)
        values = self.presets[name]
        return dict(snapshots.find_changes(self, values) if name in self.snapshots else values)

    def matches_preset(self, name: str) -> bool:
        """Whether the patch is as a preset leaves it."""
        name = self._match_preset(name)
        values = self.presets[name]
        try:
            if name in self.snapshots:
                return snapshots.has_sound_of(self, values)
            return bool(values) and all(self.get(address) == value for address, value in values.items())
        except PatchError:
            return False

    def _match_preset(self, typed: str) -> str:
        if isinstance(typed, int):
            raise PatchError(f"a preset is chosen by its name, not by {typed}. {suggest('', self.presets)}")
        name = match_name(check_text(typed, "a preset's name"), self.presets)
        if name not in self.presets:
            raise PatchError(f"there is no preset '{typed}'. {suggest(typed, self.presets)}")
        return name
