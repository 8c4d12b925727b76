"""What becomes of a file that is dropped on the window."""

from dataclasses import dataclass
from pathlib import Path

from engine.api.params import File
from patcher.editor.actions.file_actions import FileActions
from patcher.editor.canvas.scene import Hit
from patcher.editor.controls import Control
from patcher.editor.model import lookup
from patcher.editor.model.document import Document
from patcher.editor.playback.playback import Playback
from patcher.editor.ui.router import PointerRouter
from patcher.files.library import SUFFIX
from patcher.model.parts import split


@dataclass(eq=False)
class Drops:
    router: PointerRouter
    document: Document
    playback: Playback
    files: FileActions

    def take(self, path: Path) -> None:
        """A file goes to the node under it, if that reads such files. If not, it is opened or played."""
        area = self.router.under()
        if area and isinstance(area.key, Hit) and area.key.what in ("node", "control", "value"):
            id = split(area.key.name)[0]
            found = lookup.interface(self.document.patch, id)
            for name, option in found.options.items() if found else ():
                if isinstance(option, File) and path.suffix.casefold() in option.suffixes:
                    Control(self.document, f"{id}.{name}", option).set(path.as_posix())
                    return
        if path.suffix.casefold() == SUFFIX:
            self.files.open(path)
        else:
            self.playback.choose(path)
