"""Notices that a patch is too heavy to play, and finds the loop or node that is responsible."""

import posixpath
import re
from collections import Counter, deque
from collections.abc import Mapping, Sequence
from time import perf_counter
from typing import NamedTuple

from engine.compiler.cache import native
from engine.errors import PatchError
from engine.runtime.callback import read_ticks
from engine.stream.stream import Stream
from patcher.live.monitor import OWN_NODES

WINDOW_SECONDS, WINDOWS = 0.25, 3
"""The load must stay high, or low, for so many windows. A pause of the whole computer fills only one."""

TOO_HEAVY, LIGHT_AGAIN = 0.85, 0.7
"""Loads: processing time over playing time. Near 1, a block that is a little slower than most is late."""

MIN_EXPLAINED = 0.5
"""Of the load. With less in its own nodes, it is the last patch's ringing out that is heavy, not this one."""

VOICE = re.compile(r"/\d+/")
"""A voice's number in a node's path."""


class Overload(PatchError):
    """The heaviest part of a patch that cannot keep up. `summary` is for where the node is out of sight."""

    def __init__(self, message: str, node: str, summary: str) -> None:
        super().__init__(message, node=node)
        self.summary = summary


class _Sample(NamedTuple):
    """A stream's counters at one moment."""

    time: float
    ticks: int
    busy_ticks: int
    clock: int
    node_ticks: dict[str, int]


class OverloadWatcher:
    """Watches one version of a patch. Nodes are timed only once the whole has proved too heavy."""

    def __init__(self, stream: Stream) -> None:
        self.overload: Overload | None = None
        self.needs_profile = False
        """Whether the stream must be profiling until the next `poll`."""
        self._stream = stream
        self._loads: deque[float] = deque(maxlen=WINDOWS)
        self._last: _Sample | None = None

    def poll(self) -> None:
        """Call it about every WINDOW_SECONDS. While the sound is stopped, its verdict stands."""
        before, stream = self._last, self._stream
        if stream.clock == (before.clock if before else 0):
            return
        if before and perf_counter() - before.time < WINDOW_SECONDS / 2:
            return
        now = self._last = self._take_sample()
        if not before:
            return
        ticks_per_second = (now.ticks - before.ticks) / (now.time - before.time)
        available = ticks_per_second * (now.clock - before.clock) / stream.rate
        self._loads.append((now.busy_ticks - before.busy_ticks) / available)
        if max(self._loads) < LIGHT_AGAIN:
            self.overload = None
        is_heavy = len(self._loads) == WINDOWS and min(self._loads) > TOO_HEAVY
        if is_heavy and before.node_ticks and now.node_ticks:
            # The least of the windows is the one that other programs disturbed least.
            scale = min(self._loads) / self._loads[-1] / available
            spent = {name: each - before.node_ticks.get(name, each) for name, each in now.node_ticks.items()}
            costs = {name: scale * each for name, each in spent.items() if name not in OWN_NODES}
            self.overload = find_cause(stream, costs, min(self._loads))
        self.needs_profile = not self.overload and self._loads[-1] > TOO_HEAVY

    def _take_sample(self) -> _Sample:
        stream = self._stream
        moment = perf_counter(), native(read_ticks, brief=True)(), stream.busy_ticks, stream.clock
        return _Sample(*moment, stream.ticks() if self.needs_profile else {})


def find_cause(stream: Stream, costs: Mapping[str, float], load: float) -> Overload | None:
    """Blames the loop or node that takes the most, given each node's load. Voices count together."""
    if sum(costs.values()) < MIN_EXPLAINED * load:
        return None
    plan = stream.schedule
    totals: Counter[frozenset[str]] = Counter()
    copies: dict[frozenset[str], list[list[str]]] = {}
    for group in plan.order:
        key = frozenset(map(_drop_voices, group))
        totals[key] += sum(costs.get(name, 0) for name in group)  # type: ignore[assignment]
        copies.setdefault(key, []).append(group)
    ((heaviest, cost),) = totals.most_common(1)
    group, voices = min(copies[heaviest]), len(copies[heaviest])
    closing = {pair for pair in plan.feedback if pair[0] in group}
    if closing:
        node, what, fix = _describe_loop(group, costs, is_per_frame=bool(closing & plan.unit_delayed))
    else:
        node, what, fix = group[0], "this node", _suggest_for_node(stream, group[0])
    if voices > 1:
        what, fix = f"{what}, in {voices} voices,", f"Use fewer voices. Or {fix[0].lower()}{fix[1:]}"
    node = "/".join(part for part in node.split("/") if not part.startswith("<"))
    summary = (
        f"The patch needs {load:.0%} of a core, so the sound breaks up. "
        f"Its heaviest part is {'the loop at ' * bool(closing)}'{_drop_voices(node)}'."
    )
    return Overload(f"too heavy: {what} takes {cost:.0%} of a core. {fix}", node, summary)


def _drop_voices(path: str) -> str:
    return VOICE.sub("/", path)


def _describe_loop(
    group: Sequence[str], costs: Mapping[str, float], is_per_frame: bool
) -> tuple[str, str, str]:
    """The heaviest card on the canvas where the loop is drawn, what to call the loop, and the likely fix."""
    scope = posixpath.commonpath([posixpath.dirname(name) for name in group])
    if scope and any(VOICE.match(name, len(scope)) for name in group):
        scope = posixpath.dirname(scope)  # It takes in several voices, so it is drawn round their subpatch.
    cards: Counter[str] = Counter()
    for name in group:
        cards[name.removeprefix(scope).lstrip("/").partition("/")[0]] += costs.get(name, 0)  # type: ignore[assignment]
    names = [name for name, _ in cards.most_common()]
    path = posixpath.join(scope, names[0])
    what = f"this loop of {len(group)} nodes" if len(group) > 1 else "this node's loop"
    if not is_per_frame:
        return path, what, "Lengthen its delay_line, so that it can run more samples at a time."
    leave_out = f", or leave '{names[0]}' out of it" * (len(group) > 1)
    return path, what, f"It runs one sample at a time. Put a delay_line of 3 ms or more in it{leave_out}."


def _suggest_for_node(stream: Stream, name: str) -> str:
    spec = stream.instances[name].spec
    oversample = spec.type.options.get("oversample")
    if oversample and spec.settings.get("oversample", oversample.default) not in (1, False):
        return "Lower its oversample, or the sample rate."
    return "Bypass it or other heavy nodes, or lower the sample rate."
