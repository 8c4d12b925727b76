"""Reading a node's source, and starting a node of one's own: from the example, or as a copy."""

import inspect
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from engine.api.node import Node
from engine.compiler.sources import SOURCES, read_source, source_file
from engine.errors import PatchError
from nodes import registry
from patcher.editor.actions.edits import Edits
from patcher.editor.canvas.view import View
from patcher.editor.commands import Commands, UserCommand
from patcher.editor.host import Host
from patcher.editor.model import fragments
from patcher.editor.model.document import Document
from patcher.editor.model.messages import Messages, Notice
from patcher.editor.overlays.dialogs import Prompt
from patcher.editor.overlays.overlay import OverlayStack
from patcher.editor.overlays.source_view import SourceView
from patcher.editor.ui.events import MenuItem
from patcher.user_nodes import discovery
from patcher.user_nodes.copying import STRUCTURAL_TYPES
from patcher.user_nodes.example import write_example


@dataclass(eq=False)
class NodeSources:
    host: Host
    overlays: OverlayStack
    messages: Messages
    commands: Commands
    document: Document
    view: View
    edits: Edits

    def __post_init__(self) -> None:
        self.commands.add(
            "File",
            new_node=UserCommand("New node…", "Ctrl+Shift+N", self._ask_for_new, menu="open"),
            source_code=UserCommand("Open source", "Ctrl+I", self._show_source),
        )

    def _show_source(self) -> None:
        if not (id := self.view.only):
            raise PatchError("select one node to open its source.")
        name = self.document.patch.nodes[id].type
        node = registry.find(name)
        path = _find_file(name, node)
        try:
            source = read_source(path)
        except OSError as error:
            raise PatchError(f"cannot read '{path}': {error.strerror}.") from error
        answers, caption = [MenuItem("Close")], str(path)
        if node and node is registry.built_in(name):
            caption = f"{'/'.join(path.parts[-3:])}, as shipped."
            if name not in STRUCTURAL_TYPES:
                answers.insert(0, MenuItem("Copy as my own node…", partial(self._ask_for_copy, id, name)))
        elif not node or node in SOURCES:
            answers.insert(0, MenuItem("Edit in my text editor", partial(self._edit, path)))
        fault = discovery.faults.get(str(path))
        marked = fault.line if fault else None
        SourceView(self.overlays, f"The source of {name}", caption, source, answers, marked).open()

    def _ask_for_new(self) -> None:
        name = fragments.make_unique("my_node", registry.names())
        Prompt(self.overlays, "Name the new node", name, self._add_new).open()

    def _ask_for_copy(self, id: str, original: str) -> None:
        name = fragments.make_unique(f"my_{original}", registry.names())
        Prompt(self.overlays, f"Name your copy of {original}", name, partial(self._swap_in_copy, id)).open()

    def _add_new(self, name: str) -> None:
        """With a cable selected, the node goes on that cable."""
        path = _write_node(name)
        picked, view = self.view.picked, self.view
        onto = picked.name if picked and picked.what == "cable" else None
        at = view.scene.cables[onto].bounds.centre if onto else view.camera.to_canvas(view.rect.centre)
        self.edits.add(path.stem, at, onto=onto)
        self._edit(path)

    def _swap_in_copy(self, id: str, name: str) -> None:
        """The node keeps its id, settings and cables, so the patch sounds as it did."""
        path = _write_node(name, self.document.patch.nodes[id].type)
        with self.edits.arranging(f"Use {path.stem}") as patch:
            patch.nodes[id] = patch.nodes[id]._replace(type=path.stem)
        self._edit(path)

    def _edit(self, path: Path) -> None:
        try:
            self.host.edit_text(path)
            text = f"Each save of {path.name} in your text editor is heard at once."
        except OSError:
            text = f"Open {path} in a text editor. Each save is heard at once."
        self.messages.post(Notice(text, button="Show folder", action=partial(self.host.reveal, path.parent)))


def _write_node(name: str, original: str | None = None) -> Path:
    path = write_example(name, original=original)
    discovery.load_file(path)
    return path


def _find_file(name: str, node: type[Node] | None) -> Path:
    """A type whose file has never loaded is looked for by that file's name."""
    if node:
        if file := source_file(node) or inspect.getsourcefile(node):
            return Path(file)
    elif path := next((each for each in discovery.folder_versions() if each.stem == name), None):
        return path
    raise PatchError(f"there is no source file for '{name}' on this computer.")
