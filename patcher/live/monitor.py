"""The graph around a playing patch: its source, the dry and wet taps, A/B, listening in, and the volume.

All of it is ordinary nodes and cables, so switching any of it fades as an edit does.
"""

import enum
from pathlib import Path
from typing import NamedTuple

from engine.api.ports import Kind
from engine.graph.flat import HOST_IN, HOST_OUT, Edge, Spec
from nodes.instruments.file_player import FilePlayer
from nodes.internal.tap import Tap
from nodes.routing.gain import Gain
from patcher.live.loudness_pair import AVERAGE_MS, LoudnessPair
from patcher.live.take_control import take_spec
from patcher.model.flatten import End, Flat, flatten
from patcher.patch import Patch
from patcher.render.mix import Mix

INPUT, TRIM, SOURCE, DRY, WET, MATCH, PROBE, VOLUME, MASTER, *PINS = OWN_NODES = (
    "<input>",
    "<trim>",
    "<source>",
    "<dry>",
    "<wet>",
    "<match>",
    "<probe>",
    "<volume>",
    "<master>",
    "<pin 1>",
    "<pin 2>",
    "<pin 3>",
)


class Live(enum.Enum):
    """The type of LIVE_INPUT."""

    INPUT = "live input"


LIVE_INPUT = Live.INPUT

Source = Mix | Path | str | Live | None
"""Takes with a playhead, an audio file played through, the name of a demo riff, LIVE_INPUT, or nothing."""


class Monitor(NamedTuple):
    """What is played into the patch, and what is heard of it."""

    source: Source = None
    loop: bool = True
    dry: bool = False
    """Hear the source instead of the patch, which keeps running."""
    volume: float = 0.0
    """In dB."""
    listen: str | None = None
    """An output, as "path.port", to hear alone."""
    probe: str | None = None
    """An output, as "path.port", whose history is kept."""
    pins: tuple[tuple[str, str], ...] = ()
    """More of those: pairs of one of PINS and an output."""
    trim: float = 0.0
    """The live input's gain, in dB."""
    tuning: bool = False
    """Open the live input, whatever the source, and mute both the patch's input and the output."""
    match: bool = False
    """Turn the louder of the dry and the wet sound down to the other's loudness."""

    @property
    def uses_input(self) -> bool:
        return self.tuning or self.source is LIVE_INPUT


def add_monitor(patch: Patch, monitor: Monitor, file: Path | None, earlier: Flat | None = None) -> Flat:
    """The patch inside its monitor. `file` is the source, if that is a file or a riff that has been made."""
    flat = flatten(patch, [(DRY, "out")], (WET, "in"), earlier)
    nodes, edges = flat.graph.nodes, flat.graph.edges
    nodes |= dict.fromkeys((DRY, WET, MASTER), Spec(Tap))
    nodes[VOLUME] = Spec(Gain, {"gain": monitor.volume})
    if isinstance(monitor.source, Mix):
        nodes[SOURCE] = take_spec(monitor.source)
    elif file:
        nodes[SOURCE] = Spec(FilePlayer, {"file": str(file), "loop": monitor.loop})
    if SOURCE in nodes:
        edges.append(Edge(SOURCE, "out", DRY, "in"))
    if monitor.uses_input:
        nodes |= {INPUT: Spec(Tap), TRIM: Spec(Gain, {"gain": monitor.trim})}
        edges.append(Edge(HOST_IN, "audio", INPUT, "in"))
    if monitor.source is LIVE_INPUT:
        edges += [Edge(INPUT, "out", TRIM, "in"), Edge(TRIM, "out", DRY, "in")]
    dry, wet = (DRY, "out"), (WET, "out")
    if monitor.match:
        nodes[MATCH] = Spec(LoudnessPair, {"speed": AVERAGE_MS, "range": LoudnessPair.range_.high})
        edges += [Edge(*dry, MATCH, "reference"), Edge(*wet, MATCH, "in")]
        dry, wet = (MATCH, "reference_out"), (MATCH, "out")
    alone = _signals(flat, monitor.listen)
    edges += [Edge(*end, VOLUME, "in") for end in alone]
    for tap, address in ((PROBE, monitor.probe), *monitor.pins):
        nodes[tap] = Spec(Tap)
        edges += [Edge(*end, tap, "in") for end in _signals(flat, address)]
    edges += [
        Edge(*dry, VOLUME, "in", float(monitor.dry and not alone)),
        Edge(*wet, VOLUME, "in", float(not monitor.dry and not alone)),
        Edge(VOLUME, "out", MASTER, "in"),
        Edge(MASTER, "out", HOST_OUT, "audio"),
    ]
    if monitor.tuning:
        # With only the output muted, echoes of the tuning would be heard afterwards.
        edges[:] = [each._replace(depth=0.0) if each.destination in (DRY, MASTER) else each for each in edges]
    return flat


def _signals(flat: Flat, address: str | None) -> list[End]:
    """The ends of an output that still exists and carries a signal."""
    ends = flat.sources(address) if address else []
    outlets = (
        (end, flat.graph.nodes[end[0]].type.outlets.get(end[1])) for end in ends if end[0] in flat.graph.nodes
    )
    return [end for end, outlet in outlets if outlet and outlet.kind is not Kind.NOTES]
