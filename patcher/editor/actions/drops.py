"""What becomes of a file that is dropped on the window."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from engine.api.params import File, Option
from engine.audiofile.signatures import AUDIO_SUFFIXES, MIDI
from nodes import registry
from patcher.editor.actions.edits import Edits
from patcher.editor.actions.file_actions import FileActions
from patcher.editor.canvas.scene import Hit
from patcher.editor.canvas.view import View
from patcher.editor.controls import Control
from patcher.editor.model import lookup
from patcher.editor.model.document import Document
from patcher.editor.playback.playback import Playback
from patcher.editor.ui.router import PointerRouter
from patcher.files.library import SUFFIX
from patcher.files.set_lists import is_set_list
from patcher.model.parts import split

PLAYED_SUFFIXES = {*AUDIO_SUFFIXES, *MIDI.suffixes}


@dataclass(eq=False)
class Drops:
    router: PointerRouter
    document: Document
    playback: Playback
    files: FileActions
    view: View
    edits: Edits
    open_set_list: Callable[[Path], None]

    def take(self, path: Path) -> None:
        """A file goes to the node under it, if that reads such files. If not, it is opened or played.

        A file that only a node can read goes to one that is waiting for its file, or else to a new one.
        """
        area, suffix = self.router.under(), path.suffix.casefold()
        hit = area.key if area and isinstance(area.key, Hit) else None
        if hit and hit.what in ("node", "control", "value") and self._give(split(hit.name)[0], path):
            return
        if is_set_list(path):
            self.open_set_list(path)
        elif suffix == SUFFIX:
            self.files.open(path)
        elif suffix in PLAYED_SUFFIXES or not self._give_to_reader(path, hit):
            self.playback.choose(path)

    def _give(self, id: str, path: Path, replaces: bool = True) -> bool:
        """Loads a file into a node, if that reads such files."""
        found = lookup.interface(self.document.patch, id)
        option = found and _option_for(path, found.options)
        if not option:
            return False
        control = Control(self.document, f"{id}.{option.name}", option)
        if control.value and not replaces:
            return False
        control.set(path.as_posix())
        return True

    def _give_to_reader(self, path: Path, hit: Hit | None) -> bool:
        onto = hit.name if hit and hit.what == "cable" else None
        for id in () if onto else list(self.document.patch.nodes):
            if self._give(id, path, replaces=False):
                self.view.select([id])
                return True
        for name, node in registry.all_types().items():
            if option := _option_for(path, node.options):
                self.edits.add(
                    name, self.view.drop_point(), onto=onto, settings={option.name: path.as_posix()}
                )
                return True
        return False


def _option_for(path: Path, options: Mapping[str, Option[Any]]) -> File | None:
    readers = (each for each in options.values() if isinstance(each, File))
    return next((each for each in readers if path.suffix.casefold() in each.suffixes), None)
