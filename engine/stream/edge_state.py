"""An edge as it lives in a stream: its identity, its gain and its delay line."""

import functools
from typing import NamedTuple

import numpy as np

from engine.api.ports import Kind
from engine.api.sizes import ROW
from engine.graph.curves import Curve, curve_table
from engine.runtime.fields import Layout
from engine.runtime.records import EDGE_STATE, FADE
from engine.stream.command_queue import Command, command
from engine.stream.instance import Instance
from engine.system.memory import address_of


class EdgeKey(NamedTuple):
    """What makes an edge the same edge from one program to the next."""

    source: Instance
    outlet: str
    destination: Instance
    inlet: str
    delay: int
    feedback: bool
    deferred: bool
    curve: Curve

    @property
    def kind(self) -> Kind:
        """What the edge carries."""
        return self.source.node.outlets[self.outlet].kind

    @property
    def runs_backwards(self) -> bool:
        """Whether its source runs after its destination."""
        return self.feedback or self.deferred


class EdgeState:
    """An edge with its gain and its delay line."""

    def __init__(self, key: EdgeKey, gain: float) -> None:
        self.key, self.gain = key, gain
        layout = _with_line(2 * (ROW if key.feedback else key.delay))
        memory = np.empty(layout.itemsize, np.uint8)
        memory.fill(0)  # np.zeros would leave the pages for the audio thread to fault in
        self.memory = memory.view(layout)
        self.state = self.memory["state"][0]
        self.state["target"] = gain
        self.address = address_of(self.memory)
        self.curve = curve_table(key.curve) if key.curve else None
        self.curve_address = 0 if self.curve is None else address_of(self.curve)
        self.has_faded = False
        self.faded_in_batch: int | None = None
        """The batch that starts this edge's last fade, once it has been removed."""

    def fade(self, gain: float, frames: int) -> Command:
        """The command that glides the edge to a gain."""
        self.gain, self.has_faded = gain, True
        return command(action=FADE, target=self.address, length=frames, value=gain)

    def has_faded_out(self, applied_batch: int) -> bool:
        """Whether the edge has been removed and has gone quite silent."""
        if self.faded_in_batch is None or self.faded_in_batch > applied_batch:
            return False
        return bool(self.state["elapsed"] >= self.state["length"] and self.state["draining"] == 0)


@functools.lru_cache(maxsize=256)
def _with_line(samples: int) -> Layout:
    return np.dtype([("state", EDGE_STATE), ("line", "f4", (samples,))])
