"""The handles on a node's response plot, as its settings leave them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from engine.api.display import Band, find_declared
from engine.api.node import Node
from patcher.editor.model import lookup


class Handle(NamedTuple):
    """The names of one band's options. It has no gain while its shape ignores that."""

    label: str
    frequency: str
    gain: str | None
    q: str | None
    shape: str | None
    is_off: bool


def find_handles(node: type[Node], settings: Mapping[str, Any]) -> list[Handle]:
    handles = []
    for band in find_declared(node, Band):
        chosen = lookup.value(settings, band.shape) if band.shape else None
        options = None if chosen in band.without_gain else band.gain, band.q, band.shape
        gain, q, shape = (each.name if each else None for each in options)
        handles.append(Handle(band.label, band.frequency.name, gain, q, shape, chosen == "off"))
    return handles
