"""Cut, copy, paste and duplicate. The clipboard holds patch text, so it can go to a text editor or a chat."""

import re
from dataclasses import dataclass

from engine.errors import PatchError
from patcher.editor.actions.edits import Edits
from patcher.editor.canvas.scene import Scene
from patcher.editor.canvas.view import View
from patcher.editor.host import Host
from patcher.editor.model import fragments
from patcher.editor.model.document import Document
from patcher.editor.model.macro_values import macro_positions
from patcher.editor.model.messages import Messages
from patcher.editor.model.nesting import anchor_files
from patcher.editor.ui.geometry import Rect, snap, union
from patcher.model.parts import Point
from patcher.patch import Patch, loads

PATCH_TEXT = re.compile(
    r"""^\W*nodes["']?\s*(\]|\.\s*[\w"']\S*\s*[]=]|=\s*\{)""", re.MULTILINE | re.IGNORECASE
)
"""A table of nodes, however it is written. Mistakes are pointed out only in text that has one."""


@dataclass(eq=False)
class Clipboard:
    host: Host
    messages: Messages
    document: Document
    scene: Scene
    view: View
    edits: Edits

    def _pin(self) -> Patch:
        pinned = self.document.patch.copy()
        self.scene.pin(pinned)
        return pinned

    def copy(self) -> None:
        positions = macro_positions(self.document.root, self.document.inside)
        part = fragments.extract_sounding(self._pin(), self.edits.require_selection("copy"), positions)
        anchor_files(part, part.folder)
        self.host.write_clipboard(part.dumps())
        self.messages.say(f"Copied {len(part.nodes)} node{'s' * (len(part.nodes) != 1)} as patch text.")

    def cut(self) -> None:
        self.copy()
        self.edits.delete()

    def paste(self, at: Point | None = None) -> None:
        text = self.host.read_clipboard()
        try:
            part = loads(text) if PATCH_TEXT.search(text) else Patch()
        except PatchError as error:
            raise PatchError(f"the patch text on the clipboard has a mistake: {error}") from None
        if not part.nodes:
            raise PatchError("the clipboard holds no patch. Copy some nodes first.")
        laid, (x, y) = Scene(part), at or self.view.drop_point()
        laid.pin(part)
        self._merge("Paste", part, union(laid.rects.values())._replace(x=snap(x), y=snap(y)))

    def duplicate(self) -> None:
        part = fragments.extract(self._pin(), self.edits.require_selection("duplicate"))
        room = union(self.scene.rects[id] for id in part.nodes)
        self._merge("Duplicate", part, room._replace(x=snap(room.x), y=snap(room.y)), is_twin=True)

    def _merge(self, label: str, part: Patch, room: Rect, is_twin: bool = False) -> None:
        with self.edits.arranging(label) as patch:
            ids = fragments.merge(patch, part, self.scene.free_place(room))
            if is_twin:
                fragments.copy_modulation(patch, ids)
        self.view.select(ids.values())
        self.view.reveal_selection()
