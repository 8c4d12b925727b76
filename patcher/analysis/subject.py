"""The patch under test, at one setting of its macros."""

from collections.abc import Callable, Sequence

import numpy as np

from engine.api.events import NOTE_OFF, NOTE_ON
from engine.graph.flat import Graph, Spec
from engine.stream.checkpoint import Checkpoint
from engine.stream.stream import Stream
from nodes.dynamics.level_match import LevelMatch
from patcher.analysis.spectra import RATE, Samples, frames

Score = Sequence[tuple[int, Sequence[int]]]

OVERSAMPLE = "oversample"
MIN_OVERSAMPLING = 2


def make_chord(notes: Sequence[int], seconds: float, velocity: int = 100) -> Score:
    """A chord that starts at once."""
    ends = ((0, NOTE_ON, velocity), (frames(seconds), NOTE_OFF, 0))
    return [(frame, (kind, note, force)) for frame, kind, force in ends for note in notes]


class Take:
    """One run of a graph from rest. Its output has the declared latency trimmed, as a render has."""

    def __init__(self, stream: Stream, score: Score) -> None:
        if score:
            stream.play_score(score)
        self.stream = stream
        self.latency = stream.schedule.latency

    def play(self, audio: Samples | int) -> Samples:
        """The answer to the whole input, or to a number of silent frames. Later calls only add silence."""
        late = 0 if self.stream.started else self.latency
        if isinstance(audio, int):
            return self.stream.process(None, audio + late)[late:]
        padded = np.zeros((len(audio) + late, self.stream.input_channels), np.float32)
        padded[: len(audio)] = audio.reshape(len(audio), -1)
        return self.stream.process(padded, len(padded))[late:]


class Subject:
    """A flat graph to measure. Every take starts afresh, so that no test hears the tail of another."""

    def __init__(self, graph: Graph, faults: dict[str, str]) -> None:
        self.graph = graph
        self.faults = faults
        """What went wrong in any take, by node."""
        self._at_rest: dict[int, Checkpoint] = {}

    def take(self, channels: int = 1, score: Score = (), rate: float = RATE) -> Take:
        """A new take, which ends any earlier one with as many channels."""
        if rate != RATE:
            return Take(Stream(self.graph, rate, channels), score)
        # Building a polyphonic patch takes longer than playing a note on it.
        if channels in self._at_rest:
            self._at_rest[channels].restore()
        else:
            self._at_rest[channels] = Checkpoint(Stream(self.graph, rate, channels))
        return Take(self._at_rest[channels].stream, score)

    def play(self, audio: Samples | int, score: Score = ()) -> Samples:
        """The output of a new take, as (frames, channels)."""
        take = self.take(1 if isinstance(audio, int) else audio.ndim, score)
        output = take.play(audio)
        self.faults.update({node: fault.message for node, fault in take.stream.faults().items()})
        return output

    def free_streams(self) -> None:
        """Gives back the memory that is kept from one take to the next."""
        self._at_rest.clear()

    def without_level_match(self) -> "Subject":
        """Automatic gain would undo the very changes of level that are being measured."""
        return self._edit(
            lambda spec: spec._replace(bypass=True) if issubclass(spec.type, LevelMatch) else spec
        )

    def oversampled(self, is_on: bool) -> "Subject":
        """With all oversampling off, or at least doubled everywhere. Itself if that changes nothing."""

        def change(spec: Spec) -> Spec:
            option = spec.type.options.get(OVERSAMPLE)
            if not option or not {1, MIN_OVERSAMPLING} <= set(option.steps):
                return spec
            if spec.bypass or is_on == (spec.settings.get(OVERSAMPLE, option.default) != 1):
                return spec
            return spec._replace(settings={**spec.settings, OVERSAMPLE: MIN_OVERSAMPLING if is_on else 1})

        return self._edit(change)

    def _edit(self, change: Callable[[Spec], Spec]) -> "Subject":
        nodes = {name: change(spec) for name, spec in self.graph.nodes.items()}
        if all(nodes[name] is spec for name, spec in self.graph.nodes.items()):
            return self
        return Subject(Graph(nodes, self.graph.edges, tempo=self.graph.tempo), self.faults)
