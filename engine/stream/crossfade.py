"""Gets from the graph that is playing to an edited one without a click.

For a moment both play: new cables fade in while removed ones fade out, and a removed node goes on running
for as long as one of its cables can be heard.
"""

from collections.abc import Mapping, Set

import networkx as nx

from engine.api.ports import Kind
from engine.graph.flat import Graph
from engine.graph.ordering import connections, feeding, loops, run_order
from engine.graph.schedule import Schedule
from engine.runtime.records import COPY, FADE, INSTALL
from engine.stream.command_queue import CommandQueue
from engine.stream.instance import Command, EdgeKey, EdgeState, Instance
from engine.stream.program import Program
from engine.system.garbage_collection import collector_paused

RING_OUT_FADES = 400
"""When a patch is replaced, its output fades this many times slower than a cable: 8 s."""

FEED_FADES_PER_FADE = 4
"""A new node's input opens this much faster than its output, or the level would sag between them."""


class Wiring:
    """The instances and cables that are playing, and those still fading."""

    def __init__(self, mailbox: CommandQueue) -> None:
        self._mailbox = mailbox
        self.instances: dict[str, Instance] = {}
        self.links: dict[EdgeKey, EdgeState] = {}
        self.leaving: dict[EdgeKey, EdgeState] = {}
        self.program: Program | None = None
        self._order: list[list[Instance]] = []
        self._retired: set[Instance] = set()

    def revivable(self) -> dict[str, Instance]:
        """Instances that an edit may keep: the playing ones, and removed ones that have not yet gone."""
        fading = sorted({route.source for route in self.leaving} - self._retired)
        return {instance.name: instance for instance in fading} | self.instances

    def change(
        self,
        graph: Graph,
        plan: Schedule,
        instances: dict[str, Instance],
        heirs: Mapping[Instance, Instance],
        orders: list[Command],
        fade: int,
        ring_out: bool = False,
    ) -> None:
        """Sends `orders` with all that it takes to play `graph`. `heirs` maps new instances to their past."""
        known = {*self.instances.values(), *(route.source for route in self.leaving)}
        fresh = {each for each in instances.values() if each not in known and each not in heirs}
        before = self.leaving | self.links
        links: dict[EdgeKey, EdgeState] = {}
        for route, depth in _routes(graph, plan, instances).items():
            link = links[route] = before.get(route) or self._new_link(
                route, depth, heirs, fresh, orders, fade
            )
            link.faded_in_batch = None
            if link.gain != depth:
                feeds_fresh = route.destination in fresh
                orders.append(_fade(link, depth, fade // FEED_FADES_PER_FADE if feeds_fresh else fade))
        if ring_out:
            self._retired |= {*self.instances.values()} - {*instances.values()}
        is_rewired = links.keys() != self.links.keys() or instances != self.instances
        self.instances, self.links = instances, links
        self.leaving = {route: link for route, link in before.items() if route not in links} if fade else {}
        self._order = [[instances[name] for name in group] for group in plan.order]
        if is_rewired or (self.program and self.program.is_deaf_to_a_fade()):
            self._fade_out(orders, fade, ring_out)
            self._install(orders, fade, keep=(before, heirs))
        elif orders:
            self._mailbox.send(orders)

    def tidy(self) -> None:
        """Drops what has faded away. The sound is the same before and after."""
        applied = self._mailbox.applied
        if any(link.is_spent(applied) for link in self.leaving.values()):
            self._install([], 0)

    def _new_link(
        self,
        route: EdgeKey,
        depth: float,
        heirs: Mapping[Instance, Instance],
        fresh: Set[Instance],
        orders: list[Command],
        fade: int,
    ) -> EdgeState:
        if not fade or (route.destination in fresh and _kind(route) is not Kind.AUDIO):
            return EdgeState(route, depth)
        if route.destination in heirs:
            # The node carries on where its predecessor stopped, so its input must too.
            source = heirs.get(route.source, route.source)
            if past := self.links.get(route._replace(source=source, destination=heirs[route.destination])):
                link = EdgeState(route, past.gain)
                orders += [
                    Command(COPY, link.address, past.address, link.memory.nbytes),
                    _fade(link, depth, fade),
                ]
                return link
        return EdgeState(route, 0.0)

    def _fade_out(self, orders: list[Command], fade: int, ring_out: bool) -> None:
        playing = set(self.instances.values())
        for route, link in self.leaving.items():
            frames = fade
            if link.faded_in_batch is not None:
                continue
            if route.destination not in playing:
                # A leaving node keeps its input, unless it is to ring out into silence.
                if not (ring_out and (route.source in playing or _sounds_by_itself(route))):
                    continue
            elif ring_out and route.source not in playing and _kind(route) is Kind.AUDIO:
                frames *= RING_OUT_FADES
            orders.append(_fade(link, 0.0, frames))
            link.faded_in_batch = self._mailbox.serial + 1

    @collector_paused()
    def _install(self, orders: list[Command], fade: int, keep: object = None) -> None:
        order = self._order
        applied = self._mailbox.applied
        self.leaving = {route: link for route, link in self.leaving.items() if not link.is_spent(applied)}
        if self.leaving:
            try:
                order = self._order_with_leaving()
            except nx.NetworkXUnfeasible:
                self._dip(fade)
        self._retired &= {route.source for route in self.leaving}
        program = Program(order, [*self.links.values(), *self.leaving.values()])
        self._mailbox.send([*orders, Command(INSTALL, program.address)], keep=(self.program, keep))
        self.program = program

    def _order_with_leaving(self) -> list[list[Instance]]:
        routes = [*self.links, *self.leaving]
        network = connections(self.instances.values(), ((each.source, each.destination) for each in routes))
        if len(network) > len(self.instances):
            heard = feeding(network, self.instances.values())
            network.remove_nodes_from(network.nodes - heard)
            self.leaving = {route: link for route, link in self.leaving.items() if route.destination in heard}
        closing = {(each.source, each.destination) for each in routes if _runs_backwards(each)}
        if not closing:
            return run_order(network, [], closing)
        closing -= {(each.source, each.destination) for each in routes if not _runs_backwards(each)}
        cycles = loops(network)
        loop_of = {instance: index for index, loop in enumerate(cycles) for instance in loop}
        for route in self.leaving:
            if _runs_backwards(route) and loop_of.get(route.source, -1) != loop_of.get(route.destination, -2):
                raise nx.NetworkXUnfeasible("a fading cable closes a loop that is gone")
        return run_order(network, cycles, closing)

    def _dip(self, fade: int) -> None:
        """Old and new cables cannot play together, so the old ones go quiet first."""
        leaving, self.leaving = self.leaving, {}
        longest = max(route.delay for route in leaving)
        fades = [_fade(link, 0.0, fade) for link in leaving.values()]
        playing = self.program
        if playing and playing.is_deaf_to_a_fade():
            self.program = Program(playing.order, playing.links)
            fades.append(Command(INSTALL, self.program.address))
        self._mailbox.send(fades, keep=(leaving, playing), hold=fade + longest)


def _routes(graph: Graph, plan: Schedule, instances: Mapping[str, Instance]) -> dict[EdgeKey, float]:
    depths: dict[EdgeKey, float] = {}
    for wire in graph.wires:
        source, outlet, destination, inlet, depth, curve = wire
        delay = plan.delays.get(wire, 0) if plan.delays else 0
        held, absorbed = (source, destination) in plan.held, (source, destination) in plan.absorbed
        route = EdgeKey(
            instances[source], outlet, instances[destination], inlet, delay, held, absorbed, curve
        )
        depths[route] = depths.get(route, 0.0) + depth
    return depths


def _fade(link: EdgeState, gain: float, frames: int) -> Command:
    link.gain, link.has_faded = gain, True
    return Command(FADE, link.address, count=frames, value=gain)


def _runs_backwards(route: EdgeKey) -> bool:
    """Whether a cable's source runs after its destination."""
    return route.feedback or route.absorbed


def _kind(route: EdgeKey) -> Kind:
    return route.source.node.outlets[route.outlet].kind


def _sounds_by_itself(route: EdgeKey) -> bool:
    """Whether a cable comes from an oscillator, a player or a sequencer, which would never ring out."""
    is_fed = any(inlet.kind in (Kind.AUDIO, Kind.NOTES) for inlet in route.source.node.inlets.values())
    return not is_fed and _kind(route) is not Kind.CONTROL
