"""Gets from the graph that is playing to an edited one without a click.

For a moment both play: new edges fade in while removed ones fade out, and a removed node goes on running
for as long as one of its edges can be heard.
"""

from collections.abc import Collection, Mapping, Set

import networkx as nx

from engine.api.ports import Kind
from engine.graph.flat import Graph
from engine.graph.ordering import connections, feeding, loops, run_order, sort_groups
from engine.graph.schedule import Schedule
from engine.runtime.records import INSTALL
from engine.stream.command_queue import Command, CommandQueue, command, copy_command
from engine.stream.edge_state import EdgeKey, EdgeState
from engine.stream.instance import Instance
from engine.stream.program import Program
from engine.stream.transfer import Transfers
from engine.system.garbage_collection import collector_paused

RING_OUT_FADES = 400
"""When a patch is replaced, its output fades this many times slower than an edge: 8 s."""

MAX_RINGING = 2
"""How many replaced patches ring out at once. Each costs the audio thread time, and the next edit too."""

FEED_FADES_PER_FADE = 4
"""A new node's input opens this much faster than its output, or the level would sag between them."""


class Crossfader:
    """The instances and edges that are playing, and those still fading."""

    def __init__(self, queue: CommandQueue) -> None:
        self._queue = queue
        self.instances: dict[str, Instance] = {}
        self.edges: dict[EdgeKey, EdgeState] = {}
        self.leaving: dict[EdgeKey, EdgeState] = {}
        self.program: Program | None = None
        self._order: list[list[Instance]] = []
        self._retired: set[Instance] = set()
        self._ringing: list[list[EdgeKey]] = []
        """The outputs of each patch that is ringing out, oldest first."""

    def revivable(self) -> dict[str, Instance]:
        """Instances that an edit may keep: the playing ones, and removed ones that have not yet gone."""
        fading = sorted({key.source for key in self.leaving} - self._retired)
        return {instance.name: instance for instance in fading} | self.instances

    def change(
        self,
        graph: Graph,
        plan: Schedule,
        instances: dict[str, Instance],
        transfers: Transfers,
        fade: int,
        ring_out: bool = False,
    ) -> None:
        """Sends the transfers' commands, with all else that it takes to play `graph`."""
        predecessors, commands = transfers.predecessors, transfers.commands
        if transfers.interrupted:
            self._interrupt(transfers.interrupted, fade)
        known = {*self.instances.values(), *(key.source for key in self.leaving)}
        fresh = {each for each in instances.values() if each not in known and each not in predecessors}
        before = self.leaving | self.edges
        edges: dict[EdgeKey, EdgeState] = {}
        for key, depth in _sum_depths(graph, plan, instances).items():
            edge = edges[key] = before.get(key) or self._add_edge(
                key, depth, predecessors, fresh, commands, fade
            )
            edge.faded_in_batch = None
            if edge.gain != depth:
                feeds_fresh = key.destination in fresh
                commands.append(edge.fade(depth, fade // FEED_FADES_PER_FADE if feeds_fresh else fade))
        if ring_out:
            self._retired |= {*self.instances.values()} - {*instances.values()}
        is_rewired = edges.keys() != self.edges.keys() or instances != self.instances
        self.instances, self.edges = instances, edges
        self.leaving = {key: edge for key, edge in before.items() if key not in edges} if fade else {}
        self._order = [[instances[name] for name in group] for group in plan.order]
        if is_rewired or transfers.replaced or (self.program and self.program.needs_rebuild()):
            self._fade_out(commands, fade, ring_out)
            self._install(commands, fade, keep=(before, transfers))
        elif commands:
            self._queue.send(commands)

    def tidy(self) -> None:
        """Drops what has faded away. The sound is the same before and after."""
        applied = self._queue.applied
        if any(edge.has_faded_out(applied) for edge in self.leaving.values()):
            self._install([], 0)

    def _add_edge(
        self,
        key: EdgeKey,
        depth: float,
        predecessors: Mapping[Instance, Instance],
        fresh: Set[Instance],
        commands: list[Command],
        fade: int,
    ) -> EdgeState:
        if not fade or (key.destination in fresh and key.kind is not Kind.AUDIO):
            return EdgeState(key, depth)
        if key.destination in predecessors:
            # The node carries on where its predecessor stopped, so its input must too.
            source = predecessors.get(key.source, key.source)
            if past := self.edges.get(key._replace(source=source, destination=predecessors[key.destination])):
                edge = EdgeState(key, past.gain)
                commands += [
                    copy_command(edge.address, past.address, edge.memory.nbytes),
                    edge.fade(depth, fade),
                ]
                return edge
        return EdgeState(key, 0.0)

    def _fade_out(self, commands: list[Command], fade: int, ring_out: bool) -> None:
        playing = set(self.instances.values())
        if ring_out:
            self._make_room_to_ring(commands, fade)
        for key, edge in self.leaving.items():
            frames = fade
            if edge.faded_in_batch is not None:
                continue
            if key.destination not in playing:
                # A leaving node keeps its input, unless it is to ring out into silence.
                if not (ring_out and (key.source in playing or _sounds_by_itself(key))):
                    continue
            elif ring_out and key.source not in playing and key.kind is Kind.AUDIO:
                frames *= RING_OUT_FADES
                self._ringing[-1].append(key)
            commands.append(edge.fade(0.0, frames))
            edge.faded_in_batch = self._queue.serial + 1

    def _make_room_to_ring(self, commands: list[Command], fade: int) -> None:
        self._ringing.append([])
        for key in self._ringing.pop(0) if len(self._ringing) > MAX_RINGING else ():
            if edge := self.leaving.get(key):
                commands.append(edge.fade(0.0, fade))
                edge.faded_in_batch = self._queue.serial + 1

    @collector_paused()
    def _install(self, commands: list[Command], fade: int, keep: object = None) -> None:
        order = self._order
        applied = self._queue.applied
        self.leaving = {key: edge for key, edge in self.leaving.items() if not edge.has_faded_out(applied)}
        if self.leaving:
            try:
                order = self._order_with_leaving()
            except nx.NetworkXUnfeasible:
                self._fade_out_first(fade)
        self._retired &= {key.source for key in self.leaving}
        program = Program(order, [*self.edges.values(), *self.leaving.values()], self.program)
        self._queue.send(
            [*commands, command(action=INSTALL, target=program.address)], keep=(self.program, keep)
        )
        self.program = program

    def _order_with_leaving(self) -> list[list[Instance]]:
        pairs = [(each.source, each.destination) for each in self.leaving]
        heard = feeding(
            pairs, {destination for _, destination in pairs}.intersection(self.instances.values())
        )
        self.leaving = {key: edge for key, edge in self.leaving.items() if key.destination in heard}
        return _fit_in(self._order, self.leaving.keys()) or self._sort_with_leaving()

    def _sort_with_leaving(self) -> list[list[Instance]]:
        keys = [*self.edges, *self.leaving]
        network = connections(self.instances.values(), ((each.source, each.destination) for each in keys))
        closing = {(each.source, each.destination) for each in keys if each.runs_backwards}
        if not closing:
            return sort_groups(network, [])
        closing -= {(each.source, each.destination) for each in keys if not each.runs_backwards}
        cycles = loops(network)
        loop_of = {instance: index for index, loop in enumerate(cycles) for instance in loop}
        for key in self.leaving:
            if key.runs_backwards and loop_of.get(key.source, -1) != loop_of.get(key.destination, -2):
                raise nx.NetworkXUnfeasible("a fading edge closes a loop that is gone")
        return run_order(network, sort_groups(network, cycles), closing)

    def _fade_out_first(self, fade: int) -> None:
        """Old and new edges cannot play together, so the old ones go quiet first."""
        leaving, self.leaving = self.leaving, {}
        self._silence(leaving.values(), fade, hold=fade + max(key.delay for key in leaving))

    def _interrupt(self, instances: Set[Instance], fade: int) -> None:
        """Fades out what some nodes send. Gates and notes cannot click, and would be retriggered."""
        edges = (self.leaving | self.edges).values()
        outputs = [each for each in edges if each.key.source in instances]
        self._silence(
            [each for each in outputs if each.key.kind in (Kind.AUDIO, Kind.CONTROL)], fade, hold=fade
        )

    def _silence(self, edges: Collection[EdgeState], fade: int, hold: int) -> None:
        """Sends a batch that fades edges out and makes the next one wait."""
        fades = [edge.fade(0.0, fade) for edge in edges]
        playing = self.program
        if playing and playing.needs_rebuild():
            self.program = Program(playing.order, playing.edges, playing)
            fades.append(command(action=INSTALL, target=self.program.address))
        self._queue.send(fades, keep=(edges, playing), hold=hold)


def _fit_in(order: list[list[Instance]], leaving: Collection[EdgeKey]) -> list[list[Instance]] | None:
    """An order with each removed node just after its last source, if all removed edges then run forwards."""
    if any(key.runs_backwards for key in leaving):
        return None
    places = {instance: index for index, group in enumerate(order) for instance in group}
    network = connections((), ((key.source, key.destination) for key in leaving))
    if not nx.is_directed_acyclic_graph(network):
        return None
    removed = []
    for (node,) in sort_groups(network, []):
        last = max((places[source] for source in network.predecessors(node)), default=-1)
        if node not in places:
            places[node] = last
            removed.append([node])
        elif last >= places[node]:
            return None
    return sorted([*order, *removed], key=lambda group: places[group[0]])


def _sum_depths(graph: Graph, plan: Schedule, instances: Mapping[str, Instance]) -> dict[EdgeKey, float]:
    depths: dict[EdgeKey, float] = {}
    for edge in graph.edges:
        source, outlet, destination, inlet, depth, curve = edge
        delay = plan.delays.get(edge, 0) if plan.delays else 0
        feedback, deferred = (
            (source, destination) in plan.unit_delayed,
            (source, destination) in plan.deferred,
        )
        key = EdgeKey(
            instances[source], outlet, instances[destination], inlet, delay, feedback, deferred, curve
        )
        depths[key] = depths.get(key, 0.0) + depth
    return depths


def _sounds_by_itself(key: EdgeKey) -> bool:
    """Whether an edge comes from an oscillator, a player or a sequencer, which would never ring out."""
    is_fed = any(inlet.kind in (Kind.AUDIO, Kind.NOTES) for inlet in key.source.node.inlets.values())
    return not is_fed and key.kind is not Kind.CONTROL
