"""A patch that is running, fed block by block from Python."""

import numbers
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.api.params import Param
from engine.api.sizes import MAX_FRAMES
from engine.errors import PatchError
from engine.stream.stream import Stream
from engine.system.garbage_collection import collector_paused
from nodes.time.looper import Looper, read_loop
from patcher.arguments import as_frames, as_midi, as_patch, as_whole, check_rate
from patcher.files.places import locate_errors
from patcher.model.addresses import find_button, is_tempo, resolve
from patcher.model.flatten import Flat, flatten
from patcher.model.note_values import find_sync
from patcher.model.parts import BYPASS, check_text
from patcher.model.patch import PatchModel

P = TypeVar("P", bound=PatchModel)


class Processor(Generic[P]):
    """Keeps a patch's state between calls. It plays its own copy, so edit the patch and call `update`."""

    patch: P
    rate: float
    channels: int
    stream: Stream
    _flat: Flat

    def __init__(self, patch: P, rate: float, channels: int = 2) -> None:
        if not isinstance(channels, numbers.Real) or channels not in (1, 2):
            raise PatchError(
                f"a patch takes 1 or 2 channels, not {channels!r}. Mix the audio down, or pick two."
            )
        self.rate, self.channels = check_rate(rate), int(channels)
        with locate_errors(as_patch(patch)):
            self.patch, self._flat = patch.copy(), sound_graph(patch)
            self.stream = Stream(self._flat.graph, self.rate, self.channels)

    @property
    def latency(self) -> int:
        """Frames by which the output lags the input. `Patch.render` trims them."""
        return self.stream.schedule.latency

    @property
    def faults(self) -> dict[str, PatchError]:
        """Nodes that have been silenced and reset, by id."""
        return self.stream.faults()

    def process(self, audio: ArrayLike | int, block: int | None = None) -> NDArray[np.float32]:
        """Processes any number of frames; an integer means that many frames of silence."""
        size = MAX_FRAMES if block is None else min(as_whole(block, "block"), MAX_FRAMES)
        if isinstance(audio, int | np.integer):
            return self.stream.process(None, max(int(audio), 0), size)
        frames = as_frames(audio)
        if frames.shape[1] > self.channels:
            raise PatchError("this processor was made for 1 channel but got 2. Make it with channels=2.")
        return self.stream.process(frames, len(frames), size)

    def set(self, address: str, value: Any) -> None:
        """Changes a setting as `Patch.set` does. A knob glides, and anything else crossfades."""
        edited = self.patch.copy()
        edited.set(address, value)
        if turn_knob(self.stream, self._flat, edited, address):
            self.patch = edited
        else:
            self.update(edited)

    @collector_paused()
    def update(self, patch: P) -> None:
        """Takes an edited patch without a click. Each node keeps its state under its id."""
        flat = sound_graph(patch, self._flat)
        self.stream.update(flat.graph)
        self.patch, self._flat = patch.copy(), flat

    def replace(self, patch: P) -> None:
        """Hands the input to another patch, and lets this one's tail ring out."""
        flat = sound_graph(patch)
        self.stream.hand_over(flat.graph)
        self.patch, self._flat = patch.copy(), flat

    def press(self, address: str, is_down: bool | None = None) -> None:
        """Taps a button such as "loop.footswitch". True holds it down instead, and False lets it go."""
        press_button(self.stream, self._flat, find_button(self.patch, address), is_down)

    def read_loop(self, id: str) -> NDArray[np.float32]:
        """One round of a looper's loop with its overdubs, as `(frames, channels)`."""
        path, _ = resolve(self.patch, f"{check_text(id, 'an id')}.{BYPASS}")
        instance = self.stream.find_instance(path)
        if not (instance and isinstance(instance.node, Looper)):
            raise PatchError(f"there is no looper '{id}'. Give the id of a looper that has run.")
        return read_loop(instance)

    def send_midi(self, message: Any) -> None:
        """Plays a MIDI message, given as its bytes or as a `mido.Message`, at the start of the next block."""
        data = as_midi(message)
        if data and not self.stream.send_midi(data):
            raise PatchError("too many MIDI messages are waiting. Process some audio before sending more.")


def press_button(stream: Stream, flat: Flat, address: str, is_down: bool | None) -> None:
    """See `Processor.press`. The address has been checked."""
    for state in (True, False) if is_down is None else (bool(is_down),):
        for node, button in flat.destinations(address):
            stream.press(node, button, state)


def turn_knob(stream: Stream, flat: Flat, patch: PatchModel, address: str) -> bool:
    """Glides a running knob to its value in `patch`. False if the address is no knob, and needs an update."""
    if is_tempo(patch, address):
        return False
    id, name = patch.resolve(address)
    option = None if name == "bypass" else patch.interface(id).options.get(name)
    ends = flat.destinations(f"{id}.{name}")
    if not isinstance(option, Param) or any(node not in flat.graph.nodes for node, _ in ends):
        return False
    if sync := find_sync(patch.interface(id).options, name):
        # A note value that was given for the knob has gone to its sync.
        playing = flat.graph.nodes[ends[0][0]].settings.get(sync.name, sync.default)
        if playing != patch.get(f"{id}.{sync.name}"):
            return False
    value = patch.get(address)
    for node, param in ends:
        stream.set(node, param, option.to_number(value))
    return True


def sound_graph(patch: PatchModel, earlier: Flat | None = None) -> Flat:
    """The patch flattened, or its first fault raised."""
    flat = flatten(as_patch(patch), earlier=earlier)
    if flat.faults:
        raise flat.faults[0]
    return flat
