"""The parts of a patch. All are immutable, so copies of a patch can share them."""

import numbers
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from engine.api.events import MAX_VALUE
from engine.api.params import Number, Toggle, check_unicode
from engine.api.quantities import to_builtin
from engine.api.sizes import DEFAULT_TEMPO
from engine.api.sync import MAX_TEMPO, MIN_TEMPO
from engine.errors import PatchError

Point = tuple[float, float]

MAX_NODES, MAX_CABLES = 10_000, 50_000
MAX_DEPTH = 1000


class Bypass(Toggle):
    """The switch that every node has besides its own options."""

    def __init__(self) -> None:
        super().__init__()
        self.name = self.attribute = "bypass"

    def from_midi(self, amount: int) -> bool:
        # A footswitch that is lit means that its effect is on.
        return not super().from_midi(amount)


class Depth(Number):
    """A cable's depth."""

    def __init__(self) -> None:
        super().__init__(1.0, range=(-MAX_DEPTH, MAX_DEPTH))
        self.name = self.attribute = "depth"

    def check(self, value: Any) -> float:
        value = to_builtin(value)
        is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
        if not (is_number and self.low <= value <= self.high):
            raise PatchError(f"a cable's depth is a number from -{MAX_DEPTH} to {MAX_DEPTH}, not {value!r}.")
        return float(value)

    def from_midi(self, amount: int) -> float:
        return round(amount / MAX_VALUE, 3)


class Tempo(Number):
    """A patch's tempo."""

    def __init__(self) -> None:
        super().__init__(DEFAULT_TEMPO, range=(MIN_TEMPO, MAX_TEMPO), unit="bpm")
        self.name = self.attribute = "tempo"


BYPASS, DEPTH, TEMPO = Bypass(), Depth(), Tempo()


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


def check_count(count: int, limit: int, what: str) -> None:
    """Raises PatchError if a patch has too many of something."""
    if count > limit:
        raise PatchError(f"a patch has at most {limit:,} {what}, and this one has {count:,}. Split it up.")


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
    return check_text(name, f"a {what}'s name")


def check_text(value: Any, what: str) -> str:
    """An argument that must be text."""
    if not isinstance(value, str):
        raise PatchError(f"{what} is text, not {value!r}.")
    return check_unicode(value, what)
