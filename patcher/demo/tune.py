"""The demo tune: what an instrument plays when it is given no notes. Times are in beats."""

import functools
from collections.abc import Iterator

from engine.api.events import NOTE_OFF, NOTE_ON
from engine.api.ports import Kind
from engine.graph.flat import HOST_IN
from nodes import registry
from nodes.control.sequencer import Sequencer
from nodes.dsp.control.pitch import note_number
from nodes.routing.subpatch import Subpatch
from patcher.midi.score import Score
from patcher.model.flatten import flatten
from patcher.patch import Patch

TEMPO, BEATS_IN_BAR = 104, 4
CHORDS = (
    "A2 E3 A3 C4", "F2 C3 F3 A3", "C3 G3 C4 E4", "G2 D3 G3 B3",
    "A2 E3 A3 C4", "F2 C3 F3 A3", "G2 D3 G3 B3", "A2 E3 A3 C4",
)  # fmt: skip
MELODY = (
    "E5:1.5 D5:.5 C5:1 B4:.5 C5:.5  A4:3 G4:.5 A4:.5  C5:1 E5:1 G5:1.5 E5:.5  D5:3 C5:.5 D5:.5 "
    "E5:1 A5:1 G5:1 E5:1  F5:1.5 E5:.5 C5:1 A4:1  B4:1.5 C5:.5 D5:1 B4:1  A4:3.5"
)
BROKEN_CHORD = ((0, 0, 3.9), (0.5, 1, 1.9), (1, 2, 1.9), (1.5, 3, 1.9), (2.5, 1, 1.4), (3, 2, 0.9))
"""When each note starts, which of the chord's it is, and how long it lasts."""
CLOSING_NOTES = 4
BASS, INNER, LEAD, DOWNBEAT_ACCENT = 88, 68, 96, 10
"""Velocities."""
DETACHED = 0.04


def plays_notes(patch: Patch) -> bool:
    """Whether a patch waits for notes: it hears MIDI, and has no audio input or riff of its own."""
    types = filter(None, map(registry.find, {entry.type for entry in patch.nodes.values()}))
    if not any(
        node is Subpatch or any(port.host and port.kind is Kind.NOTES for port in node.inlets.values())
        for node in types
    ):
        return False
    graph = flatten(patch).graph
    cabled = {edge.source for edge in graph.edges}
    heard = {edge.outlet for edge in graph.edges if edge.source == HOST_IN and edge.destination in cabled}
    triggered = {edge.destination for edge in graph.edges if edge.inlet == "trigger"}
    return heard == {"notes"} and not any(
        spec.settings.get("run", True) or name in triggered
        for name, spec in graph.nodes.items()
        if spec.type is Sequencer and name in cabled and not spec.bypass
    )


@functools.cache
def demo_tune() -> Score:
    """Eight bars of melody over broken chords, which loop."""
    events, beat_seconds = [], 60 / TEMPO
    for beat, length, name, velocity in _notes():
        note = note_number(name)
        assert note is not None
        events += [
            (beat * beat_seconds, (NOTE_ON, note, velocity)),
            ((beat + length) * beat_seconds, (NOTE_OFF, note, 0)),
        ]
    return Score.from_events(sorted(events), len(CHORDS) * BEATS_IN_BAR * beat_seconds)


def _notes() -> Iterator[tuple[float, float, str, int]]:
    for bar, chord in enumerate(CHORDS):
        for beat, place, length in BROKEN_CHORD[: CLOSING_NOTES if bar == len(CHORDS) - 1 else None]:
            yield bar * BEATS_IN_BAR + beat, length, chord.split()[place], INNER if place else BASS
    start = 0.0
    for name, beats in (word.split(":") for word in MELODY.split()):
        yield start, float(beats) - DETACHED, name, LEAD + DOWNBEAT_ACCENT * (start % BEATS_IN_BAR == 0)
        start += float(beats)
