"""Keeps the instances of `persistent` nodes, whose state is the user's work, while they are not playing."""

from collections.abc import Mapping

from engine.graph.flat import Graph
from engine.stream.instance import Instance, structure

MAX_REMOVED = 2
"""How many deleted nodes are kept for an undo. Each may be large."""


class PersistentInstances:
    """They outlast being bypassed, being renamed or moved into a subpatch, and being deleted and put back."""

    def __init__(self) -> None:
        self.present: dict[str, Instance] = {}
        """Those of the graph that is playing, bypassed or not."""
        self._removed: dict[str, Instance] = {}

    def match(self, graph: Graph) -> dict[str, Instance]:
        """The instance for each node that has one. A new id takes that of an id that has just gone."""
        gone = [instance for name, instance in self.present.items() if name not in graph.nodes]
        matches = {}
        for name, spec in graph.nodes.items():
            if spec.type.persistent is True:
                own = self.present.get(name) or self._removed.get(name)
                fitting = (each for each in ([own] if own else gone) if each.structure == structure(spec))
                if instance := next(fitting, None):
                    matches[name] = instance
                    gone = [each for each in gone if each is not instance]
        return matches

    def remember(self, matches: Mapping[str, Instance], playing: Mapping[str, Instance]) -> None:
        """Takes note of the graph that `matches` were found for, as it starts to play."""
        before = self._removed | self.present
        made = {name: each for name, each in playing.items() if each.spec.type.persistent is True}
        self.present = {**matches, **made}
        for name, instance in self.present.items():
            instance.name = name
        removed = [(name, each) for name, each in before.items() if each not in self.present.values()]
        self._removed = dict(removed[-MAX_REMOVED:])
