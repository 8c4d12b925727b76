"""Expands a patch's subpatches and macros into the flat graph that the engine plays.

A node's id in the graph is its path: "room", "lead/room" inside a subpatch, "synth/3/filter" in a voice.
Nodes that the patch does not name have theirs in angle brackets, as in "synth/<out>".
"""

import contextlib
import functools
import operator
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from engine.api.params import File, Param
from engine.api.ports import Kind
from engine.errors import PatchError
from engine.graph.bypass import Through
from engine.graph.curves import Curve
from engine.graph.flat import HOST_IN, HOST_OUT, Edge, Graph, Spec
from nodes import registry
from nodes.control.macro_mapper import MacroKnob
from nodes.instruments.midi_in import channels_heard
from nodes.internal.polyphony import VoiceAllocator, VoiceIn, VoiceOut
from patcher.model.addresses import set_value
from patcher.model.data import PatchData
from patcher.model.expansion import MAX_FLAT_CABLES, check_size, includes_itself
from patcher.model.interface import SUBPATCH, Interface, boundary, check_cable, interface_of
from patcher.model.macros import MAPPER, curves_of
from patcher.model.parts import Cable, NodeEntry, split

End = tuple[str, str]
"""A node's id in the graph, and one of its ports or parameters."""


@dataclass
class _Checked:
    """What one scope made of its plain nodes and the cables between them, for the next edit to reuse.

    A plain node has no file, no patch inside and no port to the host, so nothing else bears on the result.
    """

    nodes: dict[str, tuple[NodeEntry, Interface, Spec]] = field(default_factory=dict)
    edges: dict[Cable, tuple[str, str, Edge]] = field(default_factory=dict)


@dataclass
class Flat:
    """A flat graph, and where the patch's own ports and knobs went, by "path.name"."""

    graph: Graph = field(default_factory=Graph)
    inlets: dict[str, list[End]] = field(default_factory=lambda: defaultdict(list))
    """Inputs and parameters. There is more than one end where a subpatch has voices."""
    outlets: dict[str, list[End]] = field(default_factory=lambda: defaultdict(list))
    faults: list[PatchError] = field(default_factory=list)
    """What is wrong with the patch. The graph plays the rest."""
    checked: dict[str, _Checked] = field(default_factory=dict, compare=False, repr=False)
    """By each scope's prefix."""

    def sources(self, address: str) -> list[End]:
        """The outputs in the graph that an output of the patch stands for."""
        return self.outlets.get(address) or [split(address)]

    def destinations(self, address: str) -> list[End]:
        """The inputs or parameters in the graph that one of the patch stands for."""
        return self.inlets.get(address) or [split(address)]


@dataclass
class HostPorts:
    """The ports by which an expanded patch meets what is around it, by the id of their node."""

    audio_in: dict[str, End] = field(default_factory=dict)
    audio_out: dict[str, End] = field(default_factory=dict)
    notes_in: list[End] = field(default_factory=list)


def flatten(
    patch: PatchData,
    sources: Sequence[End] = ((HOST_IN, "audio"),),
    destination: End = (HOST_OUT, "audio"),
    earlier: Flat | None = None,
) -> Flat:
    """The patch as a graph between `sources` and `destination`. Faults are collected, not raised.

    Nodes and cables that have not changed since an `earlier` result are not checked again.
    """
    flat = Flat()
    try:
        check_size(patch)
        host_ports = _Scope(flat, earlier or Flat(), patch, "", patch.folder, (patch,)).expand()
    except PatchError as error:
        flat, host_ports = Flat(faults=[error]), HostPorts()
    flat.graph.tempo = patch.tempo
    edges = flat.graph.edges
    edges += [Edge(*source, *end) for end in host_ports.audio_in.values() for source in sources]
    edges += [Edge(*end, *destination) for end in host_ports.audio_out.values()]
    edges += [Edge(HOST_IN, "notes", *end) for end in host_ports.notes_in]
    return flat


class _TooLarge(PatchError):
    """Ends the whole expansion, rather than one node's."""


class _Scope:
    """One copy of one patch, being added to the graph."""

    def __init__(
        self,
        flat: Flat,
        earlier: Flat,
        patch: PatchData,
        prefix: str,
        folder: Path | None,
        around: tuple[Any, ...],
        first_voice: str = "",
    ) -> None:
        self.first_voice = first_voice
        """The prefix of the first copy, if this is a later one."""
        self.flat, self.patch, self.prefix, self.folder, self.around = flat, patch, prefix, folder, around
        self.nodes, self.edges = flat.graph.nodes, flat.graph.edges
        self.interfaces: dict[str, Interface] = {}
        self.host_ports = HostPorts()
        self.earlier_flat, self.earlier = earlier, earlier.checked.get(prefix, _Checked())
        self.checked = flat.checked[prefix] = _Checked()

    @functools.cached_property
    def moved(self) -> set[str]:
        """The addresses that a cable or a macro's curve leads to."""
        return {cable.destination for cable in self.patch.cables} | {
            target
            for entry in self.patch.nodes.values()
            if entry.type == MAPPER and isinstance(entry.settings.get("curves"), Mapping)
            for target in entry.settings["curves"]
        }

    def expand(self) -> HostPorts:
        kept = self._find_unchanged()
        for name, entry in self.patch.nodes.items():
            if name in kept:
                _, self.interfaces[name], self.nodes[self.prefix + name] = self.checked.nodes[name] = kept[
                    name
                ]
                continue
            try:
                self._add_node(name, entry)
            except PatchError as error:
                self._blame(name, error)
                self.interfaces.pop(name, None)
                self.nodes[self.prefix + name] = Spec(Through)
        for cable in self.patch.cables:
            known = self.earlier.edges.get(cable)
            if known and known[0] in kept and known[1] in kept and len(self.edges) < MAX_FLAT_CABLES:
                self.checked.edges[cable] = known
                self.edges.append(known[2])
                continue
            try:
                self._add_cable(cable)
            except PatchError as error:
                self._blame(split(cable.destination)[0], error)
        for name, entry in self.patch.nodes.items():
            if entry.type == MAPPER and name in self.interfaces and not entry.bypass:
                with self._blaming(name):
                    self._add_curves(name, entry)
        return self.host_ports

    def _find_unchanged(self) -> dict[str, tuple[NodeEntry, Interface, Spec]]:
        """Entries are never changed in place, but a user's type may have been reloaded."""
        entries, find_type = self.patch.nodes, functools.cache(registry.find)
        return {
            name: known
            for name, known in self.earlier.nodes.items()
            if entries.get(name) is known[0] and find_type(known[0].type) is known[2].type
        }

    def _blame(self, name: str, error: PatchError) -> None:
        error.node = error.node or self.prefix + name
        if isinstance(error, _TooLarge):
            raise error
        self.flat.faults.append(error)

    @contextlib.contextmanager
    def _blaming(self, name: str) -> Iterator[None]:
        try:
            yield
        except PatchError as error:
            self._blame(name, error)

    def _add_node(self, name: str, entry: NodeEntry) -> None:
        interface = self.interfaces[name] = interface_of(entry, self.patch, self.folder)
        path = self.prefix + name
        if entry.type == MAPPER:
            self._add_knobs(name, entry, interface)
        elif entry.type == SUBPATCH:
            self._add_subpatch(name, entry, interface)
        else:
            settings = {key: self._checked(interface, key, value) for key, value in entry.settings.items()}
            self.nodes[path] = Spec(interface.type, settings, entry.bypass)
            if "host" in interface.type.inlets or "host" in interface.type.outlets:
                self._add_edge(name, interface)
            elif not any(isinstance(interface.options[key], File) for key in settings):
                self.checked.nodes[name] = entry, interface, self.nodes[path]

    def _checked(self, interface: Interface, key: str, value: Any) -> Any:
        option = interface.option(key)
        try:
            checked = option.check(value)
        except PatchError as error:
            error.setting = key
            raise
        is_path = checked and isinstance(option, File)
        return str(self.patch.library.find_file(checked, self.folder)) if is_path else checked

    def _add_edge(self, name: str, interface: Interface) -> None:
        end = self.prefix + name, "host"
        if "host" in interface.type.outlets:
            self.host_ports.audio_out[name] = end
        elif interface.type.inlets["host"].kind is Kind.NOTES:
            self.host_ports.notes_in.append(end)
        else:
            self.host_ports.audio_in[name] = end

    def _add_knobs(self, name: str, entry: NodeEntry, interface: Interface) -> None:
        """Voices share each knob that nothing inside them moves, which halves the cost of an idle one."""
        path = self.prefix + name
        for knob, macro in interface.options.items():
            assert isinstance(macro, Param)
            if self.first_voice and f"{name}.{knob}" not in self.moved:
                self.flat.outlets[f"{path}.{knob}"] = self.flat.sources(f"{self.first_voice}{name}.{knob}")
                continue
            position = macro.position(macro.check(entry.settings[knob]))
            self.nodes[f"{path}/{knob}"] = Spec(MacroKnob, {"position": position}, entry.bypass)
            self.flat.inlets[f"{path}.{knob}"].append((f"{path}/{knob}", "position"))
            self.flat.outlets[f"{path}.{knob}"].append((f"{path}/{knob}", "out"))

    def _add_subpatch(self, name: str, entry: NodeEntry, interface: Interface) -> None:
        shared = self.patch.inner_patch(entry, self.folder)
        if includes_itself(shared, self.around):
            raise PatchError(f"the patch '{entry.settings['patch']}' includes itself. Remove this subpatch.")
        inner, path = shared.copy(), self.prefix + name
        macros = {knob: address for knob, (address, _) in inner.macros().items() if knob in interface.options}
        for key, value in entry.settings.items():
            if key not in interface.type.options:
                set_value(inner, macros[interface.option(key).name], value)
        voices = interface.option("voices").check(entry.settings.get("voices", 1))
        folder, around = shared.folder or self.folder, (*self.around, shared)
        copies: dict[str, HostPorts] = {}
        for prefix in [f"{path}/"] if voices == 1 else [f"{path}/{voice}/" for voice in range(1, voices + 1)]:
            scope = _Scope(
                self.flat, self.earlier_flat, inner, prefix, folder, around, next(iter(copies), "")
            )
            reported = len(self.flat.faults)
            copies[prefix] = scope.expand()
            if len(copies) > 1:
                del self.flat.faults[reported:]
            for knob, address in macros.items():
                self.flat.inlets[f"{path}.{knob}"] += self.flat.inlets.get(prefix + address, [])
            for port, node in boundary(inner, "input", "in").items():
                if node in copies[prefix].audio_in:
                    self.flat.inlets[f"{path}.{port}"].append(copies[prefix].audio_in[node])
        self._expose(
            name, inner, copies[prefix] if voices == 1 else self._as_voices(path, copies), entry.bypass
        )

    def _as_voices(self, path: str, copies: dict[str, HostPorts]) -> HostPorts:
        """Shares the notes out among copies of a patch, and sums their outputs."""
        whole, allocator, first = HostPorts(), f"{path}/<<notes>>", next(iter(copies.values()))
        if first.notes_in:
            # A note that no voice would hear must not take one from a note that is sounding.
            heard = functools.reduce(operator.or_, (self._channels(node) for node, _ in first.notes_in))
            self.nodes[allocator] = Spec(VoiceAllocator, {"voices": len(copies), "heard": heard})
            whole.notes_in.append((allocator, "in"))
        for node in first.audio_out:
            self.nodes[f"{path}/<{node}>"] = Spec(Through)
            whole.audio_out[node] = f"{path}/<{node}>", "out"
        for voice, (prefix, host_ports) in enumerate(copies.items()):
            notes = f"{prefix}<<notes>>"
            if first.notes_in:
                self.nodes[notes] = Spec(VoiceIn, {"voice": voice})
                self._join([(allocator, "out")], [(notes, "in")])
                self._join([(notes, "out")], host_ports.notes_in)
            for node, end in host_ports.audio_out.items():
                if first.notes_in:
                    fader = f"{prefix}<{node}>"
                    self.nodes[fader] = Spec(VoiceOut)
                    self.edges += [Edge(notes, "out", fader, "notes"), Edge(*end, fader, "in")]
                    end = fader, "out"
                self._join([end], [(f"{path}/<{node}>", "in")])
        return whole

    def _channels(self, node: str) -> int:
        settings = self.nodes[node].settings
        return int(settings["heard"]) if self.nodes[node].type is VoiceAllocator else channels_heard(settings)

    def _expose(self, name: str, inner: PatchData, host_ports: HostPorts, bypass: bool) -> None:
        path = self.prefix + name
        for port, node in boundary(inner, "output", "out").items():
            if bypass or node in host_ports.audio_out:
                self.flat.outlets[f"{path}.{port}"] = [
                    (path, "out") if bypass else host_ports.audio_out[node]
                ]
        if bypass:
            self.nodes[path] = Spec(Through)
            self.flat.inlets[f"{path}.in"] = [(path, "in")]
        if f"{name}.notes" in self.moved:
            self.flat.inlets[f"{path}.notes"] += host_ports.notes_in
        else:
            self.host_ports.notes_in += host_ports.notes_in

    def _join(self, starts: list[End], ends: list[End], depth: float = 1.0, curve: Curve = ()) -> None:
        if len(self.edges) + len(starts) * len(ends) > MAX_FLAT_CABLES:
            raise _TooLarge(
                f"the patch expands to more than {MAX_FLAT_CABLES:,} cables. Use fewer voices or copies."
            )
        # A subpatch's port has no end in the graph if the node behind it is at fault.
        starts, ends = ([end for end in each if end[0] in self.nodes] for each in (starts, ends))
        self.edges += [Edge(*start, *end, depth, curve) for start in starts for end in ends]

    def _add_cable(self, cable: Cable) -> None:
        source, destination, depth = cable
        (giver, outlet), (taker, inlet) = split(source), split(destination)
        for name in (giver, taker):
            self.patch.entry(name)
        # A node that is at fault passes its main input on, so that the rest can be heard.
        if (giver not in self.interfaces and outlet != "out") or (
            taker not in self.interfaces and inlet != "in"
        ):
            return
        gives = self.interfaces[giver].gives(outlet) if giver in self.interfaces else Kind.AUDIO
        takes = self.interfaces[taker].takes(inlet) if taker in self.interfaces else Kind.AUDIO
        if giver in self.interfaces and taker in self.interfaces:
            check_cable(gives, takes, (source, destination))
        elif Kind.NOTES in (gives, takes):
            return
        entry = self.patch.nodes[giver]
        if entry.type == SUBPATCH and entry.bypass and gives is not Kind.AUDIO:
            return
        starts, ends = (
            self.flat.sources(self.prefix + source),
            self.flat.destinations(self.prefix + destination),
        )
        self._join(starts, ends, depth)
        if giver in self.checked.nodes and taker in self.checked.nodes:
            self.checked.edges[cable] = giver, taker, self.edges[-1]

    def _add_curves(self, name: str, entry: NodeEntry) -> None:
        for knob, target, curve in curves_of(entry.settings):
            node, param = split(target)
            with self._blaming(name):
                self.patch.entry(node)
                if node not in self.interfaces:
                    continue
                if not self.interfaces[node].option(param).takes_cable:
                    raise PatchError(f"{target} is a setting, not a knob, so a macro cannot move it.")
                starts = self.flat.sources(f"{self.prefix}{name}.{knob}")
                self._join(starts, self.flat.destinations(self.prefix + target), 1.0, curve)
