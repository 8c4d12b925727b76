"""From a file's plain data to a Patch, with every fault noted at its key."""

import contextlib
import difflib
import functools
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from engine.api.events import MIDI_CHANNELS
from engine.api.params import LINEAR, Option, Param
from engine.api.quantities import parse_number
from engine.errors import PatchError, suggest
from patcher.files.items import Item, as_number, as_point, as_whole, brief, by_address, only, respell
from patcher.files.names import Names
from patcher.files.tables import FORMAT, SNAPSHOT
from patcher.files.toml.scan import Keys
from patcher.model.addresses import FROM, is_button, option_at, resolve
from patcher.model.data import Library, PatchData
from patcher.model.interface import SUBPATCH, Interface, check_cable, interface_of, match_type, node_type
from patcher.model.macros import MAPPER, MAX_MACROS, TABLES, curves_of
from patcher.model.names import fold, match_name
from patcher.model.parts import (
    BYPASS,
    DEPTH,
    MAX_CABLES,
    MAX_NODES,
    TEMPO,
    Cable,
    Frame,
    MidiBinding,
    NodeEntry,
    Note,
    check_count,
    check_name,
    split,
)

MAX_FAULTS, MAX_BLOCKING_FAULTS = 1_000, 100
HIGHEST_CC = 127
DOCK = "dock"
CABLE_KEYS, BINDING_KEYS = ("from", "depth"), ("cc", "channel")
TOP_KEYS = (
    "format",
    "name",
    "description",
    "nodes",
    "cables",
    "presets",
    "midi",
    "frames",
    "notes",
    "layout",
)


class Fault(NamedTuple):
    """Something wrong at a key. A patch loads despite faults that do not `block`, such as an unknown type."""

    error: PatchError
    keys: Keys
    blocks: bool


class Builder:
    """Builds one patch. What is at fault is kept where the model can hold it, and otherwise left out."""

    def __init__(self, library: Library, folder: Path | None, faults: list[Fault], prefix: str = "") -> None:
        self.folder, self.faults, self.prefix = folder, faults, prefix
        self.patch: PatchData = library.new_patch()
        self.patch.folder = folder
        self.interfaces: dict[str, Interface] = {}
        self.curves: dict[str, Item] = {}
        self.ends: set[tuple[str, str]] = set()
        self.ids = Names(self.patch.nodes)
        """Not to be asked until every node has been read."""

    def build(self, root: Item) -> PatchData:
        """Reads a whole patch, or an embedded one."""
        top = root.fields((*TOP_KEYS, TEMPO.name, DOCK), "as a table")
        if "format" in top:
            with self._at(top["format"], fatal=True):
                check_format(top["format"].value, FORMAT, "patch")
        for key, item in top.items():
            with self._at(item):
                if key in ("name", "description"):
                    setattr(self.patch, key, item.text())
            if key == TEMPO.name:
                # A file may be older than the tempo, and have a key of its own with that name.
                with self._at(item, blocks=False):
                    self.patch.tempo = TEMPO.read(item.value)
            elif key not in (*TOP_KEYS, DOCK):
                self._unknown_key(key, item)
        self._each(top.get("nodes"), self._node, MAX_NODES)
        for id, item in self.curves.items():
            with self._at(item, id):
                self._curves(id, item)
        self._each(top.get("cables"), self._cables, MAX_CABLES, by_address)
        self._each(top.get("presets"), self._preset)
        self._each(top.get("midi"), self._binding, rekey=lambda items: by_address(items, _is_binding))
        self._each(top.get("frames"), self._frame)
        self._each(top.get("notes"), self._note)
        self._each(top.get("layout"), self._place)
        if DOCK in top:
            # As with the tempo, an older file may have a key of its own with this name.
            with self._at(top[DOCK], blocks=False):
                self._dock(top[DOCK])
        return self.patch

    @contextlib.contextmanager
    def _at(
        self, item: Item, id: str | None = None, blocks: bool = True, fatal: bool = False
    ) -> Iterator[None]:
        try:
            yield
        except PatchError as error:
            if id and not error.file:
                error.node = self.prefix + id
            self.faults.append(Fault(error, item.keys, blocks or fatal))
            if fatal:
                raise Unreadable(self.faults[-1]) from None
            blocking = sum(fault.blocks for fault in self.faults)
            if len(self.faults) > MAX_FAULTS or blocking > MAX_BLOCKING_FAULTS:
                raise Unreadable(self.faults[0]) from None

    def _each(
        self,
        table: Item | None,
        read: Callable[[str, Item], None],
        most: int = MAX_NODES,
        rekey: Callable[[dict[str, Item]], dict[str, Item]] = dict,
    ) -> None:
        if table is None:
            return
        with self._at(table):
            items = rekey(table.items(f"as a table under [{table.keys[-1]}]"))
            with self._at(table, fatal=True):
                check_count(len(items), most, table.keys[-1])
            for key, item in items.items():
                with self._at(item):
                    read(key, item)

    def _unknown_key(self, key: str, item: Item) -> None:
        # A slip of the finger stops the load. Any other key is the user's own, and is kept.
        slips = difflib.get_close_matches(fold(key), TOP_KEYS, n=1, cutoff=0.75)
        if slips or isinstance(item.value, dict):
            with self._at(item, blocks=bool(slips)):
                raise PatchError(f"a patch has no '{key}'. {suggest(key, TOP_KEYS)}")

    # Nodes

    def _node(self, id: str, item: Item) -> None:
        fields = item.fields(("type", "bypass"), f"as a table under [nodes.{id}]")
        check_name(id, "node")
        if "type" not in fields:
            raise PatchError('it has no type. Add a line such as type = "gain".', node=self.prefix + id)
        kind, bypass = fields.pop("type"), fields.pop("bypass", None)
        entry = NodeEntry(match_type(kind.text()), {key: each.value for key, each in fields.items()})
        if bypass:
            with self._at(bypass, id):
                entry = entry._replace(bypass=BYPASS.read(bypass.value))
        self.patch.nodes[id] = entry
        with self._at(kind, id, blocks=False):
            known = TABLES if entry.type == MAPPER else tuple(node_type(entry.type).options)
            with self._at(item, id):
                self._settings(id, item, respell(fields, known))

    def _settings(self, id: str, node: Item, fields: dict[str, Item]) -> None:
        entry = self.patch.nodes[id]
        settings = {key: item.value for key, item in fields.items()}
        is_subpatch = entry.type == SUBPATCH
        if entry.type == MAPPER:
            with self._at(node, id, fatal=True):
                check_count(len(settings.keys() - TABLES), MAX_MACROS, "macros on a mapper")
        if is_subpatch and isinstance(settings.get("patch"), dict):
            settings["patch"] = self._embedded(id, fields.pop("patch"))
        entry = self.patch.nodes[id] = entry._replace(settings=settings)
        # A subpatch's file may turn up later, as any other file may.
        with self._at(fields.get("patch", node), id, blocks=not is_subpatch):
            self.interfaces[id] = interface_of(entry, self.patch)
        if id not in self.interfaces:
            return
        interface = self.interfaces[id]
        fields = respell(fields, tuple(interface.options))
        settings = {match_name(key, interface.options): value for key, value in settings.items()}
        for key, item in fields.items():
            if entry.type == MAPPER and key == "curves":
                self.curves[id] = item
            elif entry.type != MAPPER or key not in TABLES:
                with self._at(item, id, blocks=self._is_fixed(id)):
                    settings[key] = interface.option(key).read(item.value)
        self.patch.nodes[id] = entry._replace(settings=settings)

    def _embedded(self, id: str, item: Item) -> PatchData:
        inner = Builder(self.patch.library, self.folder, self.faults, f"{self.prefix}{id}/").build(item)
        inner.folder = None
        return inner

    def _curves(self, id: str, table: Item) -> None:
        entry, knobs = self.patch.nodes[id], self.interfaces[id].options
        curves = {}
        for typed, item in by_address(table.items('as "node.parameter" = { knob = [offsets] }')).items():
            target = self._address(typed, lambda interface: interface.options)
            curves[target] = item.value
            with self._at(item, id):
                by_knob = item.fields(tuple(knobs), "{ knob = [offsets] }")
                curves[target] = {knob: each.value for knob, each in by_knob.items()}
                list(curves_of({**entry.settings, "curves": {target: curves[target]}}))
                # As with a missing file, the target may be on its way: a program can add it later.
                with self._at(item, id, blocks=False):
                    self._check_knob(target)
        self.patch.nodes[id] = entry._replace(settings={**entry.settings, "curves": curves})

    def _is_fixed(self, id: str) -> bool:
        """A subpatch's ports and knobs change with what is inside, which must not lock its user out."""
        return id not in self.patch.nodes or self.patch.nodes[id].type != SUBPATCH

    # Addresses

    def _address(self, typed: str, names: Callable[[Interface], Mapping[str, Any]]) -> str:
        """ "node.name" as the patch spells it."""
        id, name = split(typed)
        id = self.ids.match_name(id)
        if id in self.interfaces:
            name = match_name(name, {*names(self.interfaces[id])})
        return f"{id}.{name}" if "." in typed else id

    def _setting_address(self, typed: str) -> str:
        if "." not in typed:
            return self._macro_names.match_name(typed)
        if "/" in split(typed)[0]:
            with contextlib.suppress(PatchError):
                return ".".join(resolve(self.patch, typed))
        return self._address(
            typed, lambda interface: {**interface.inlets, **interface.options, "bypass": None}
        )

    @functools.cached_property
    def _macro_names(self) -> Names:
        return Names(self._macros)

    @functools.cached_property
    def _macros(self) -> dict[str, str]:
        mappers = [id for id in self.interfaces if self.patch.nodes[id].type == MAPPER]
        return {knob: id for id in reversed(mappers) for knob in self.interfaces[id].options}

    def _option(self, address: str) -> Option[Any] | None:
        """What an address sets, or None on a node whose options are unknown."""
        macros = self._macros if "." not in address else {}
        id, name = (macros[address], address) if address in macros else split(address)
        if not name or "/" in id or FROM in name or name in ("bypass", *TABLES):
            return option_at(self.patch, address)
        self.patch.entry(id)
        return self.interfaces[id].option(name) if id in self.interfaces else None

    def _check_knob(self, address: str) -> None:
        self.patch.entry(split(address)[0])
        if (option := self._option(address)) and not option.takes_cable:
            raise PatchError(f"{address} is a setting, not a knob, so a macro cannot move it.")

    # Cables

    def _cables(self, typed: str, item: Item) -> None:
        if "." not in typed:
            raise PatchError(f"a cable ends at a port. Write {typed}.in, or name another input.")
        destination = self._address(typed, lambda interface: {**interface.inlets, **interface.options})
        sources = item.value if isinstance(item.value, list) else [item.value]
        with self._at(item, fatal=True):
            check_count(len(self.ends) + len(sources), MAX_CABLES, "cables")
        for source in sources:
            with self._at(item):
                self._cable(
                    Item({"from": source} if isinstance(source, str) else source, item.keys), destination
                )

    def _cable(self, item: Item, destination: str) -> None:
        example = '"node.out" or { from = "node.out", depth = 0.5 }'
        fields = only(item.fields(CABLE_KEYS, example), CABLE_KEYS, "a cable")
        if "from" not in fields:
            raise PatchError(f"the cable into {destination} has no source. Write {example}.")
        typed = fields["from"].text().strip()
        source = self._address(typed if "." in typed else f"{typed}.out", lambda interface: interface.outlets)
        depth = self._depth(fields["depth"], destination) if "depth" in fields else 1.0
        (giver, outlet), (taker, inlet) = split(source), split(destination)
        self.patch.entry(giver)
        self.patch.entry(taker)
        if (source, destination) in self.ends:
            raise PatchError(f"{source} feeds {destination} twice. Keep one cable, with the depths added up.")
        self.ends.add((source, destination))
        self.patch.cables.append(Cable(source, destination, depth))
        with self._at(item, blocks=self._is_fixed(giver) and self._is_fixed(taker)):
            gives = self.interfaces[giver].gives(outlet) if giver in self.interfaces else None
            takes = self.interfaces[taker].takes(inlet) if taker in self.interfaces else None
            if gives and takes:
                check_cable(gives, takes, (source, destination))

    def _depth(self, item: Item, destination: str) -> float:
        try:
            number = as_number(item)
        except PatchError:
            id, name = split(destination)
            knob = self.interfaces[id].options.get(name) if id in self.interfaces else None
            if not isinstance(knob, Param):
                raise
            # The usual advice turns decibels into a gain, which is not what a depth into a knob is.
            amount = parse_number(item.value, knob.unit, name) if knob.taper is LINEAR else None
            fix = f"Write {amount / (knob.high - knob.low):.4g}." if amount else "1 turns it from end to end."
            raise PatchError(
                f"a depth into a knob is a fraction of its travel, not {item.value!r}. {fix}"
            ) from None
        return DEPTH.check(number)

    # A stale preset or binding does not keep the patch from playing.

    def _preset(self, name: str, table: Item) -> None:
        items = by_address(table.items(f"as a table under [presets.{name}]"))
        if "type" in items and fold(str(items["type"].value)) == SNAPSHOT:
            del items["type"]
            self.patch.snapshots |= {name}
        values = {}
        for typed, item in items.items():
            # A snapshot may list a removed node, which must not be taken for another by its letter case.
            address = typed if name in self.patch.snapshots else self._setting_address(typed)
            values[address] = item.value
            with self._at(item, blocks=False):
                if address.endswith(".patch") and isinstance(item.value, dict):
                    values[address] = self._embedded(split(address)[0], item)
                elif option := self._preset_option(address, name in self.patch.snapshots):
                    values[address] = option.read(item.value)
        self.patch.presets[name] = values

    def _preset_option(self, address: str, is_snapshot: bool) -> Option[Any] | None:
        """A snapshot lists what the patch had when it was saved, so what has gone since is no fault."""
        try:
            return self._option(address)
        except PatchError:
            if not is_snapshot:
                raise
            return None

    def _binding(self, typed: str, item: Item) -> None:
        binding = read_binding(typed, item)
        address = self._setting_address(typed)
        self.patch.midi[address] = binding
        with self._at(item, blocks=False):
            if not is_button(self.patch, address):
                self._option(address)

    # The canvas

    def _dock(self, item: Item) -> None:
        if not (isinstance(item.value, list) and all(isinstance(each, str) for each in item.value)):
            raise PatchError(f'the dock lists knobs, such as ["filter.cutoff"], not {brief(item.value)}.')
        addresses = map(self._setting_address, item.value)
        self.patch.dock = tuple(
            f"{self._macros[each]}.{each}" if each in self._macros else each for each in addresses
        )

    def _frame(self, id: str, item: Item) -> None:
        fields = item.fields(("label", "nodes"), f"as a table under [frames.{id}]")
        members = fields["nodes"].value if "nodes" in fields else []
        if not (isinstance(members, list) and all(isinstance(each, str) for each in members)):
            raise PatchError(f'a frame lists its nodes, such as ["eq", "amp"], not {brief(members)}.')
        label = fields["label"].text() if "label" in fields else id
        self.patch.frames[id] = Frame(label, tuple(map(self.ids.match_name, members)))

    def _note(self, id: str, item: Item) -> None:
        fields = item.fields(("text", "at"), f"as a table under [notes.{id}]")
        text = fields["text"].text() if "text" in fields else ""
        self.patch.notes[id] = Note(text, as_point(fields["at"].value) if "at" in fields else None)

    def _place(self, id: str, item: Item) -> None:
        self.patch.layout[self.ids.match_name(id)] = as_point(item.value)


class Unreadable(Exception):
    """Ends the reading."""

    def __init__(self, fault: Fault) -> None:
        self.fault = fault


def check_format(version: Any, newest: int, kind: str) -> None:
    """Raises PatchError unless this Patcher reads that format of a `kind` of file."""
    number = (
        int(version) if isinstance(version, str) and version.isdecimal() and len(version) < 9 else version
    )
    if isinstance(number, bool) or not isinstance(number, int | float) or not number >= 1:
        raise PatchError(f"format is a whole number, not {brief(version)}. Write format = {newest}.")
    if number > newest:
        raise PatchError(
            f"this {kind} is in format {version}, which is newer than this Patcher reads (format {newest}). "
            "Upgrade Patcher."
        )


def read_binding(name: str, item: Item) -> MidiBinding:
    fields = only(item.fields(BINDING_KEYS, "{ cc = 11 }"), BINDING_KEYS, "a MIDI binding")
    if "cc" not in fields:
        raise PatchError(f"the MIDI binding of {name} has no controller. Write {{ cc = 11 }}.")
    channel = as_whole(fields["channel"], MIDI_CHANNELS) if "channel" in fields else 0
    return MidiBinding(as_whole(fields["cc"], HIGHEST_CC), channel)


def _is_binding(table: dict[str, Any]) -> bool:
    return any(fold(key) in BINDING_KEYS and not isinstance(value, dict) for key, value in table.items())
