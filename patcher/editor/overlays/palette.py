"""The search that adds a node."""

from engine.api.node import Node
from engine.api.ports import Kind, mismatch
from nodes import registry
from patcher.editor.actions.edits import Edits
from patcher.editor.canvas.scene import Ends, Hit
from patcher.editor.canvas.view import View
from patcher.editor.model import catalog, lookup, pedals
from patcher.editor.model.document import Document
from patcher.editor.model.search import SearchEntry
from patcher.editor.model.settings import Settings
from patcher.editor.overlays.overlay import OverlayStack
from patcher.editor.overlays.search_list import SearchList
from patcher.model.interface import Interface
from patcher.model.parts import Point


class Palette(SearchList):
    """For a cable's `loose_end`, or a cable to go `onto`, it offers only the nodes that fit."""

    def __init__(
        self,
        overlays: OverlayStack,
        document: Document,
        view: View,
        edits: Edits,
        at: Point,
        loose_end: Hit | None = None,
        onto: Ends | None = None,
    ) -> None:
        self.document, self.view, self.edits = document, view, edits
        self._at, self._loose_end, self._onto = at, loose_end, onto
        source, destination = onto or (None, None)
        if loose_end:
            source, destination = (
                (loose_end.name, None) if loose_end.what == "outlet" else (None, loose_end.name)
            )
        patch = self.document.patch
        arriving = lookup.gives(patch, source) if source else None
        leaving = lookup.takes(patch, destination) if destination else None
        offered = {entry: registry.find(entry.name) for entry in catalog.node_entries()}
        fits = {entry: _fit(node, arriving, leaving) for entry, node in offered.items()}
        for entry, ports in pedals.list_pedals(Settings.load().recent, document.root.path).items():
            fits[entry] = _fit(ports, arriving, leaving)
        x, y = self.view.camera.to_window(at)
        super().__init__(
            overlays,
            sorted(filter(fits.get, fits), key=lambda entry: -fits[entry]),
            (x - 24, y - 24),
            "Add a node or a pedal: echo, verb, wah…",
            " → ".join(filter(None, (source, "…", destination))) if source or destination else "",
        )

    def take(self, entry: SearchEntry) -> None:
        self.edits.add(entry.name, self._at, self._loose_end, self._onto)

    def describe_kind(self, entry: SearchEntry) -> str:
        return f"pedal · {catalog.family_title(entry)}" if pedals.is_pedal(entry.name) else entry.family


def _fit(node: type[Node] | Interface | None, arriving: Kind | None, leaving: Kind | None) -> int:
    """0 if a type cannot take and give these kinds, 2 if its ports are of just these kinds, and 1 between."""
    takes = {port.kind for port in node.inlets.values() if not port.host} if node else set()
    if (
        node
        and any(each.takes_cable for each in node.options.values())
        and arriving is Kind.CONTROL
        and not leaving
    ):
        return 1 + (arriving in takes)
    gives = {port.kind for port in node.outlets.values() if not port.host} if node else set()
    if (arriving and all(mismatch(arriving, kind) for kind in takes)) or (
        leaving and all(mismatch(kind, leaving) for kind in gives)
    ):
        return 0
    return 1 + (arriving in {*takes, None} and leaving in {*gives, None})
