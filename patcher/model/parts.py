"""The parts of a patch. All are immutable, so copies of a patch can share them."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from engine.api.params import Toggle
from engine.errors import PatchError

Point = tuple[float, float]


class Bypass(Toggle):
    """The switch that every node has besides its own options."""

    def __init__(self) -> None:
        super().__init__()
        self.name = self.attribute = "bypass"

    def from_midi(self, amount: int) -> bool:
        # A footswitch that is lit means that its effect is on.
        return not super().from_midi(amount)


BYPASS = Bypass()


class NodeEntry(NamedTuple):
    """A node as the file gives it. `settings` holds only what is set, and is never changed in place."""

    type: str
    settings: Mapping[str, Any] = {}
    bypass: bool = False


class Cable(NamedTuple):
    """A cable between two ends written as "node.port"."""

    source: str
    destination: str
    depth: float = 1.0


class Frame(NamedTuple):
    """A labelled box that the editor draws around some nodes."""

    label: str
    nodes: tuple[str, ...] = ()


class Note(NamedTuple):
    """Words on the canvas. Without a place they go above the nodes."""

    text: str
    at: Point | None = None


class MidiBinding(NamedTuple):
    """A MIDI controller that turns a knob. Channel 0 means any."""

    cc: int
    channel: int = 0


def split(end: str) -> tuple[str, str]:
    """ "node.port" as (node, port). The port is "" if there is no dot."""
    node, _, port = end.partition(".")
    return node, port


def check_name(name: Any, what: str) -> str:
    """A node's or a macro's name, which must not be mistaken for an address or a path inside a subpatch."""
    if not isinstance(name, str) or not re.fullmatch(r"[^\s./<>=\x00-\x1f]+( [^\s./<>=\x00-\x1f]+)*", name):
        raise PatchError(
            f"{name!r} cannot name a {what}. Use letters, digits, _ and -, with no . / < > or =."
        )
    return name
