"""What becomes of a file that is dropped on the window."""

from collections.abc import Callable, Mapping, Sequence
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
from patcher.editor.playback.takes import Takes
from patcher.editor.ui.router import PointerRouter
from patcher.files.library import SUFFIX
from patcher.files.set_lists import is_set_list
from patcher.model.parts import split
from patcher.render.targets import list_inputs

PLAYED_SUFFIXES = {*AUDIO_SUFFIXES, *MIDI.suffixes}


@dataclass(eq=False)
class Drops:
    router: PointerRouter
    document: Document
    takes: Takes
    files: FileActions
    view: View
    edits: Edits
    open_set_list: Callable[[Path], None]
    is_over_takes: Callable[[], bool]

    def take(self, paths: Sequence[Path]) -> None:
        """Several audio files, or a folder of them, play together. On the takes' strip, they join the mix."""
        files = [each for path in paths for each in (list_inputs([str(path)]) if path.is_dir() else [path])]
        audio = sorted(each for each in files if each.suffix.casefold() in AUDIO_SUFFIXES)
        if audio and self.is_over_takes():
            self.takes.add(*audio)
        elif audio[1:]:
            if not self._give_to_pointed(audio[0]):
                self.takes.open(*audio)
        else:
            audio = []
        for path in files:
            if path not in audio:
                self._take_file(path)

    def _take_file(self, path: Path) -> None:
        """A file goes to the node under it, if that reads such files. If not, it is opened or played.

        A file that only a node can read goes to one that is waiting for its file, or else to a new one.
        """
        suffix = path.suffix.casefold()
        if self._give_to_pointed(path):
            return
        if is_set_list(path):
            self.open_set_list(path)
        elif suffix == SUFFIX:
            self.files.open(path)
        elif suffix in PLAYED_SUFFIXES or not self._give_to_reader(path):
            self.takes.open(path)

    def _find_pointed(self, *kinds: str) -> Hit | None:
        area = self.router.under()
        return area.key if area and isinstance(area.key, Hit) and area.key.what in kinds else None

    def _give_to_pointed(self, path: Path) -> bool:
        hit = self._find_pointed("node", "control", "value")
        return hit is not None and self._give(split(hit.name)[0], path)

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

    def _give_to_reader(self, path: Path) -> bool:
        onto = hit.name if (hit := self._find_pointed("cable")) else None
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
