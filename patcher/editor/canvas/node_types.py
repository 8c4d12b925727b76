"""Notices when a user's node is added, or saved again with other knobs and ports."""

from dataclasses import dataclass

from engine.api.node import Node
from nodes import registry
from patcher.editor.canvas.scene import Scene
from patcher.editor.model.document import Document
from patcher.editor.ui.clock import FrameClock
from patcher.editor.ui.router import PointerRouter

CHECK_SECONDS = 0.5


@dataclass(eq=False)
class NodeTypes:
    clock: FrameClock
    router: PointerRouter
    document: Document
    scene: Scene

    def __post_init__(self) -> None:
        self.count = 0
        """Changes when a user adds a node type."""
        self._types: dict[str, type[Node] | None] = {}
        self._checked_at = 0.0

    def tick(self) -> None:
        if self.clock.now - self._checked_at < CHECK_SECONDS or self.router.press:
            return
        self._checked_at, before, patch = self.clock.now, self._types, self.document.patch
        self._types = {entry.type: registry.find(entry.type) for entry in patch.nodes.values()}
        self.count = len(registry.names())
        if any(before.get(name, node) is not node for name, node in self._types.items()):
            self.scene.show(patch, afresh=True)
            self.document.go_inside(self.document.inside)
