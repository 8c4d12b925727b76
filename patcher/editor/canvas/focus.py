"""What stays bright while the pointer is on a node, a port or a cable."""

from typing import NamedTuple

from patcher.editor.canvas.scene import Ends, Hit, Scene
from patcher.model.parts import split


class Focus(NamedTuple):
    cables: frozenset[Ends]
    nodes: frozenset[str]


def find_focus(scene: Scene, pointed: object) -> Focus | None:
    """The cables of what is pointed at, and the nodes at their ends. None if it has no cables."""
    if not (isinstance(pointed, Hit) and pointed.where == "canvas"):
        return None
    what, name = pointed[:2]
    if what == "cable":
        cables = {name} & scene.cables.keys()
    elif what == "node":
        cables = {cable[:2] for cable in scene.cables_of([name])}
    elif what in ("inlet", "outlet"):
        side = int(what == "inlet")
        cables = {cable[:2] for cable in scene.cables_of([split(name)[0]]) if cable[side] == name}
    else:
        return None
    nodes = frozenset(split(end)[0] for ends in cables for end in ends)
    return Focus(frozenset(cables), nodes) if cables else None
