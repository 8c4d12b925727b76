"""A graph that is playing: edit it, turn its knobs, feed it audio and MIDI, and read its meters."""

import threading
from collections.abc import Mapping, Sequence, Set
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.api.button import Button
from engine.api.sizes import FADE_SECONDS, MAX_FRAMES
from engine.compiler.cache import entry_address, native
from engine.compiler.fingerprint import kernels_of
from engine.compiler.loop_ir import Loop
from engine.errors import PatchError
from engine.graph.bypass import rewire
from engine.graph.flat import HOST_IN, HOST_OUT, Graph
from engine.graph.ordering import Topology, audible
from engine.graph.schedule import Schedule, schedule
from engine.runtime.fields import offset_of
from engine.runtime.records import NOT_FINITE, OUT_OF_BOUNDS, RAISED
from engine.runtime.walk import run
from engine.stream.command_queue import CommandQueue, copy_command
from engine.stream.crossfade import Crossfader
from engine.stream.fuser import Fuser
from engine.stream.instance import Instance, structure
from engine.stream.persistence import PersistentInstances
from engine.stream.preparation import MemoryCount, prepare_node
from engine.stream.timeline import Events, TempoMap, Timeline, pack_message
from engine.stream.transfer import Transfers
from engine.system.garbage_collection import collector_paused
from engine.system.memory import address_of

CAUSES = {
    NOT_FINITE: "its output became NaN or infinite, so it was silenced and reset. Lower any feedback.",
    RAISED: "its kernel met an error, such as a range with a step of 0, so it was silenced and reset.",
    OUT_OF_BOUNDS: "its kernel indexed outside an array, so it was silenced and reset. "
    "An index runs from 0 to the length less 1, and is never negative.",
}
RELEASED, HELD = np.zeros(1, np.int64), np.ones(1, np.int64)


class Prepared(NamedTuple):
    """The slow part of an edit, done ahead: the new instances, and the nodes that could not be prepared."""

    instances: dict[str, Instance]
    unprepared: dict[str, tuple[Any, PatchError]]


class Stream:
    """Any thread may edit a stream while one other thread, or a device, processes it.

    With `strict` off, a node that cannot be prepared is bypassed and listed in `faults()`. The tempo starts
    as the graph's, unless one is given, and is set again whenever an edit changes the graph's.
    """

    schedule: Schedule

    def __init__(
        self,
        graph: Graph,
        rate: float,
        input_channels: int,
        strict: bool = True,
        tempo: float | None = None,
    ) -> None:
        self.rate, self.input_channels, self.strict = rate, input_channels, strict
        self.started = False
        """Until a stream has started, edits apply at once rather than fade."""
        self.output_channels = 1
        """1 or 2. It never narrows, so that blocks keep their shape through edits."""
        self._lock = threading.RLock()
        self._midi_lock = threading.Lock()
        """Its own, so that a note waits for no edit."""
        self._run = native(run)
        self._queue = CommandQueue()
        self.address = self._queue.address
        self._topology = Topology()
        self._crossfader = Crossfader(self._queue)
        self._fuser = Fuser(self._queue)
        self._unprepared: dict[str, tuple[Any, PatchError]] = {}
        self._timeline = Timeline(self._queue, rate, graph.tempo if tempo is None else tempo)
        self._graph_tempo = graph.tempo
        self._persistent = PersistentInstances()
        self.update(graph)

    @property
    def instances(self) -> dict[str, Instance]:
        """The running nodes by id. A bypassed one has a stand-in; one that cannot be heard is absent."""
        return self._crossfader.instances

    @property
    def clock(self) -> int:
        """Frames processed so far."""
        return int(self._queue.engine["clock"])

    @property
    def tempo(self) -> float:
        """The BPM that the last block was processed at."""
        return self._timeline.tempo

    @property
    def beat(self) -> float:
        """Quarter notes at the next frame."""
        return self._timeline.beat

    @property
    def _fade(self) -> int:
        return round(FADE_SECONDS * self.rate) if self.started else 0

    def prepare(
        self, graph: Graph, keep: Set[str] | None = None, earlier: Prepared | None = None
    ) -> Prepared:
        """Reads files and allocates for an `update`, or given `keep` a `hand_over`, with no lock held.

        What is still of use in an `earlier` result is not prepared again. A result can be played only once.
        """
        with self._lock:
            known, _ = self._find_known(graph, keep)
        return self._prepare_graph(graph, known, earlier)[0]

    def update(self, graph: Graph, prepared: Prepared | None = None) -> None:
        """Plays an edited graph, keeping state by node id. On a PatchError the old graph plays on."""
        with self._lock:
            self._change(graph, None, prepared)

    def hand_over(self, graph: Graph, keep: Set[str] = frozenset(), prepared: Prepared | None = None) -> None:
        """Plays another graph while the old one rings out. Only the nodes in `keep` keep their state."""
        with self._lock:
            self._change(graph, keep, prepared)

    def set(self, name: str, param: str, value: float) -> None:
        """Glides one parameter to a checked value, without the cost of an update."""
        with self._lock:
            instance = self.instances.get(name)
            if instance and param in instance.node.params:
                spec = instance.spec._replace(settings={**instance.spec.settings, param: value})
                self._queue.send(list(instance.glide_knobs(instance.spec, spec, self._fade)))
                instance.spec = spec

    def find_instance(self, name: str) -> Instance | None:
        """A running node, or a persistent one even if it is bypassed."""
        return self._persistent.present.get(name) or self.instances.get(name)

    def press(self, name: str, button: str, is_down: bool) -> None:
        """Holds a node's button down or lets it go. The node sees each change, however quick."""
        with self._lock:
            instance = self.find_instance(name)
            if instance and isinstance(port := instance.node.inlets.get(button), Button):
                target = instance.address + offset_of(instance.layout, f"state {port.held.name}")
                copy = copy_command(target, address_of(HELD if is_down else RELEASED), HELD.nbytes)
                self._queue.send([copy], keep=instance, hold=1)

    def write_states(self, name: str, values: Mapping[str, Any]) -> None:
        """Sets small states of a running node, all between the same two blocks."""
        with self._lock:
            if instance := self.instances.get(name):
                states, copies = instance.node.states, []
                arrays = [np.full(states[key].shape, each, states[key].dtype) for key, each in values.items()]
                for key, array in zip(values, arrays, strict=True):
                    target = instance.address + offset_of(instance.layout, f"state {key}")
                    copies.append(copy_command(target, address_of(array), array.nbytes))
                self._queue.send(copies, keep=(instance, arrays))

    def send_midi(self, data: Sequence[int]) -> bool:
        """Plays a channel message at the start of the next block. False if too many are already waiting."""
        with self._midi_lock:
            return self._queue.send_midi(pack_message(data))

    def play_score(
        self, score: Events, loop_frames: float = 0.0, tempo_map: TempoMap = (), beat: float | None = None
    ) -> None:
        """Plays events and tempo changes on their exact frames from now, in place of any earlier score.

        With `loop_frames`, which need not be whole, they repeat that often. `beat` is set as they start.
        """
        with self._lock:
            self._timeline.play(score, loop_frames, tempo_map, beat)

    def set_tempo(self, tempo: float) -> None:
        """Changes the BPM at the next block. The beat runs on from where it is."""
        with self._lock:
            self._timeline.set_tempo(tempo)

    def set_beat(self, beat: float) -> None:
        """Moves to a position in quarter notes at the next block, as a host's transport does."""
        with self._lock:
            self._timeline.set_beat(beat)

    def process(
        self, audio: NDArray[np.float32] | None, frames: int, block: int = MAX_FRAMES
    ) -> NDArray[Any]:
        """Runs `frames` frames of C-contiguous `(frames, 1 or 2)` float32, or of silence, without the GIL."""
        self.started = True
        if self._fuser.waiting:
            with self._lock:
                self._fuser.expect(frames)
        output = np.empty((frames, self.output_channels), np.float32)
        source, inputs = (0, 0) if audio is None else (address_of(audio), audio.shape[1])
        self._run(self.address, source, inputs, address_of(output), output.shape[1], frames, block)
        if self._crossfader.leaving:
            self._drop_faded()
        return output

    def tidy(self) -> None:
        """Frees what has faded out, and has loops fused. Call it now and then while a device is playing."""
        with self._lock:
            self._drop_faded()
            self._fuser.poll()

    def fuse_loops(self) -> None:
        """Compiles each one-sample loop into one function now, rather than once it has run for a while."""
        with self._lock:
            self._fuser.compile_now()

    @property
    def fused_loops(self) -> dict[int, Loop]:
        """The loops that have been compiled, by the address of their code."""
        return {address: loop for loop, address in self._fuser.addresses.items() if address}

    def faults(self) -> dict[str, PatchError]:
        """Nodes that could not be prepared, or that the guard has had to reset."""
        found = {name: error for name, (_, error) in self._unprepared.items()}
        for name, instance in self.instances.items() if self._queue.engine["faults"] else ():
            if instance.head["faults"]:
                found[name] = _fault(name, instance)
        return found

    def levels(self) -> dict[str, float]:
        """The falling peak at every running output, by "id.port"."""
        program = self._crossfader.program
        assert program is not None
        levels = program.outlets["level"].tolist()
        return {name: levels[row] for name, row in program.outlet_rows.items()}

    def allocations(self) -> list[NDArray[Any]]:
        """All the memory that the audio thread reaches, with the ENGINE first; see `address_offsets`.

        It is complete once every edit has been applied and has faded, as after `process(None, 0)`.
        """
        with self._lock:
            assert self._crossfader.program is not None
            parts = self._queue, self._timeline, self._crossfader.program
            return list({id(each): each for part in parts for each in part.allocations()}.values())

    def profile(self, on: bool) -> None:
        """Starts or stops timing each node."""
        self._queue.engine["profiling"] = on

    @property
    def busy_ticks(self) -> int:
        """Processor ticks spent processing so far, whether profiling or not."""
        return int(self._queue.engine["busy_ticks"])

    def ticks(self) -> dict[str, int]:
        """Processor ticks spent in each node while profiling; only their ratios mean anything."""
        return {name: int(instance.head["ticks"]) for name, instance in self.instances.items()}

    def _drop_faded(self) -> None:
        with self._lock:
            before = self._crossfader.program
            self._crossfader.tidy()
            if self._crossfader.program is not before:
                self._fuser.follow(self._crossfader.program)
            self._queue.collect()

    def _find_known(
        self, graph: Graph, keep: Set[str] | None
    ) -> tuple[dict[str, Instance], dict[str, Instance]]:
        """The instances that a graph may carry on with, and those of its persistent nodes."""
        if keep is not None:
            kept = {*keep, HOST_IN, HOST_OUT}
            return {name: each for name, each in self.instances.items() if name in kept}, {}
        matches = self._persistent.match(graph)
        playing = {name: each for name, each in matches.items() if not graph.nodes[name].bypass}
        return self._crossfader.revivable() | playing, matches

    def _prepare_graph(
        self, whole: Graph, known: dict[str, Instance], earlier: Prepared | None
    ) -> tuple[Prepared, tuple[Graph, dict[str, Instance]]]:
        """What had to be made; and the audible graph with all its instances."""
        made, refused = earlier or Prepared({}, {})
        made = dict(made)
        unprepared = {
            name: entry
            for name, entry in (self._unprepared | refused).items()
            if name in whole.nodes
            and not whole.nodes[name].bypass
            and structure(whole.nodes[name]) == entry[0]
        }
        while True:
            bypassed = len(unprepared)
            graph = audible(rewire(whole, unprepared.keys()))
            instances = self._instantiate(graph, known, made, unprepared)
            if len(unprepared) == bypassed:
                new = {name: each for name, each in made.items() if each is not known.get(name)}
                return Prepared(new, unprepared), (graph, instances)

    @collector_paused()
    def _change(self, whole: Graph, keep: Set[str] | None, prepared: Prepared | None) -> None:
        ring_out = keep is not None
        persistent = PersistentInstances() if ring_out else self._persistent
        known, matches = self._find_known(whole, keep)
        (made, unprepared), (graph, instances) = self._prepare_graph(whole, known, prepared)
        nodes = {name: instance.node for name, instance in instances.items()}
        plan = schedule(graph, nodes, self.input_channels, self._topology)

        fade = self._fade
        transfers = Transfers(self._crossfader.edges.values(), fade)
        for name, spec in graph.nodes.items():
            if name in made and made[name].spec != spec:
                # Its knobs have been turned since it was prepared.
                transfers.commands += made[name].glide_knobs(made[name].spec, spec, 0)
            instance, old = instances[name], known.get(name)
            if instance is not old or instance.spec is not spec:
                instance = instances[name] = transfers.carry_on(old, instance, spec)
            if plan.widths[name] == 2:
                instance.head["channels"] = 2
        persistent.remember(matches, instances)
        if ring_out or whole.tempo != self._graph_tempo:
            self._timeline.set_tempo(whole.tempo)
        self._persistent, self._graph_tempo = persistent, whole.tempo
        self._crossfader.change(graph, plan, instances, transfers, fade, ring_out)
        self._fuser.follow(self._crossfader.program)
        self.schedule, self._unprepared = plan, unprepared
        self.output_channels = max(self.output_channels if self.started else 1, plan.widths[HOST_OUT])

    def _instantiate(
        self,
        graph: Graph,
        known: dict[str, Instance],
        made: dict[str, Instance],
        unprepared: dict[str, tuple[Any, PatchError]],
    ) -> dict[str, Instance]:
        instances = {name: each for name, each in known.items() if each.plays(graph.nodes.get(name))}
        structures = {name: structure(spec) for name, spec in graph.nodes.items() if name not in instances}
        memory = MemoryCount(structures.values(), sum(each.size for each in instances.values()))
        for name, wanted in structures.items():
            spec = graph.nodes[name]
            instance = next(
                (e for e in (known.get(name), made.get(name)) if e and e.structure == wanted), None
            )
            try:
                node = instance.node if instance else prepare_node(name, spec, self.rate)
                if hasattr(spec.type, "process"):
                    entry_address(spec.type)
            except PatchError as error:
                error.node = error.node or name
                if self.strict:
                    raise
                unprepared[name] = wanted, error
                continue
            memory.add(name, wanted, node)
            instances[name] = made[name] = instance or Instance(name, spec, node)
        return instances


def _fault(name: str, instance: Instance) -> PatchError:
    code = int(instance.head["fault_code"])
    fault = PatchError(CAUSES[min(code, OUT_OF_BOUNDS)], node=name)
    if code > OUT_OF_BOUNDS:
        fault.file = kernels_of(instance.spec.type)[0].function.__code__.co_filename
        fault.line = code - OUT_OF_BOUNDS
    return fault
