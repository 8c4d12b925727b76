"""What a playing patch can show of itself, in the patch's own names. None of it blocks or waits."""

from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.graph.flat import HOST_IN, HOST_OUT
from engine.stream.instance import Instance
from engine.stream.stream import Stream
from nodes.internal.tap import Tap, recent
from nodes.meters.tuner import PitchReading, read_pitch
from patcher.live.monitor import INPUT, OWN_NODES
from patcher.model.flatten import Flat


class Readings:
    """A view of one version of the patch; the player makes a new one after each edit.

    Nodes are named by path ("room", or "lead/room" inside a subpatch), and ports and knobs as "path.name".
    """

    def __init__(self, stream: Stream | None = None, flat: Flat | None = None) -> None:
        self._stream, self._flat = stream, flat or Flat()
        self._instances = stream.instances if stream else {}
        self._ticks: dict[str, int] = {}

    def instance(self, path: str) -> Instance | None:
        """A running node, for `.state(name)` and `.node.notice`. None if it is bypassed or unheard."""
        instance, spec = self._instances.get(path), self._flat.graph.nodes.get(path)
        return instance if instance and spec and instance.spec.type is spec.type else None

    def history(self, path: str, frames: int) -> NDArray[Any]:
        """The last (frames, 2) through a scope or spectrum, or through monitor.DRY, WET, PROBE or MASTER."""
        tap = self.instance(path)
        return recent(tap, frames) if tap and isinstance(tap.node, Tap) else np.zeros((frames, 2), np.float32)

    def input_pitch(self, reference: float) -> PitchReading | None:
        """The note at the live input, if there is a clear one. `reference` is the pitch of A4."""
        tap = self.instance(INPUT)
        return read_pitch(tap, reference) if tap else None

    def value(self, address: str) -> float | None:
        """A knob as it is sounding, with its cables and macros added."""
        node, param = self._flat.destinations(address)[0]
        instance = self.instance(node)
        return instance.value(param) if instance and param in instance.node.params else None

    def levels(self) -> dict[str, float]:
        """The falling peak at each output that is running."""
        if not self._stream or not self._stream.started:
            return {}
        levels = self._stream.levels()
        for address, ends in self._flat.outlets.items():
            levels[address] = max((levels.get(f"{node}.{port}", 0.0) for node, port in ends), default=0.0)
        return levels

    def closes_loop(self, source: str, destination: str) -> bool:
        """Whether the cable between these two ends is the one that delays its loop by a sample."""
        feedback = self._stream.schedule.feedback if self._stream else ()
        ends = self._flat.sources(source), self._flat.destinations(destination)
        return any((start, end) in feedback for start, _ in ends[0] for end, _ in ends[1])

    def cpu_shares(self) -> dict[str, float]:
        """Each node's share of the patch's work since the last call, while `Player.profile` is on."""
        before, self._ticks = self._ticks, self._stream.ticks() if self._stream else {}
        spent: dict[str, float] = defaultdict(float)
        whole = 0
        for path, ticks in self._ticks.items():
            if path not in (*OWN_NODES, HOST_IN, HOST_OUT):
                own = max(ticks - before.get(path, 0), 0)
                whole += own
                while path:
                    spent[path] += own
                    path = path.rpartition("/")[0]
        return {path: ticks / (whole or 1) for path, ticks in spent.items()}
