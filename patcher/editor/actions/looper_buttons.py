"""What the buttons on a looper's card do."""

import contextlib
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.audiofile.writer import CONTAINERS, audio_writer
from engine.errors import PatchError
from nodes.time.looper import Looper, read_loop
from patcher.editor.actions.file_chooser import FileChooser
from patcher.editor.actions.midi_learn import MidiLearn
from patcher.editor.canvas.looper_display import SAVE
from patcher.editor.model.messages import Messages
from patcher.editor.overlays.menu import Menu
from patcher.editor.overlays.overlay import OverlayStack
from patcher.editor.playback.meters import Meters
from patcher.editor.ui.events import Drag, Pointer, Slide
from patcher.files import folders
from patcher.live.player import Player
from patcher.model.parts import split


@dataclass(eq=False)
class LooperButtons:
    overlays: OverlayStack
    messages: Messages
    player: Player
    meters: Meters
    chooser: FileChooser
    midi_learn: MidiLearn

    def handlers(self, address: str) -> dict[str, Any]:
        """What a `HitArea` needs, for a button of a node on the canvas."""
        id, name = split(address)
        if name == SAVE:
            return {"tip": "Save the loop as audio", "click": partial(self._ask_to_save, id)}
        binding = self.midi_learn.binding_of(address) or "Right-click for MIDI learn"
        return {
            "tip": f"{Looper.inlets[name].help}\n{binding}",
            "press": partial(self._hold, self.meters.prefix + address),
            "menu": lambda: Menu(self.overlays, [*self.midi_learn.list_items(address)]).open(),
        }

    def _hold(self, address: str, _: Pointer) -> Drag:
        self.player.play()
        self.player.press(address, True)
        return Slide(lambda _: None, lambda: self.player.press(address, False))

    def _ask_to_save(self, id: str) -> None:
        """Saves the loop as it is now, whatever is played while the dialog is open."""
        stream = self.player.stream
        looper = stream.find_instance(self.meters.prefix + id) if stream else None
        loop = read_loop(looper) if looper and isinstance(looper.node, Looper) else None
        if not stream or loop is None or not len(loop):
            raise PatchError("there is no loop to save. Record one first.")
        save = partial(self._save, loop, round(stream.rate))
        folder = folders.results() / "recordings"
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
        self.chooser.ask("Save the loop", tuple(CONTAINERS), save, f"{self.chooser.stem} loop.wav", folder)

    def _save(self, loop: NDArray[np.float32], rate: int, path: Path) -> None:
        with audio_writer(path, rate, loop.shape[1], most_frames=len(loop)) as writer:
            writer.write(loop)
        clipping = " It clipped; a WAV file would not." if writer.clipped else ""
        self.messages.say(f"Saved the loop as {path.name}.{clipping}")
