"""The keys and menu items that edit the patch."""

from dataclasses import dataclass
from functools import partial

from engine.errors import PatchError
from patcher.editor.actions.clipboard import Clipboard
from patcher.editor.actions.edits import Edits
from patcher.editor.canvas.view import View
from patcher.editor.commands import Commands, UserCommand
from patcher.editor.model.document import Document
from patcher.editor.model.messages import Messages
from patcher.editor.overlays.dialogs import Prompt
from patcher.editor.overlays.overlay import OverlayStack

ARROWS = {"Left": (-1, 0), "Right": (1, 0), "Up": (0, -1), "Down": (0, 1)}
PAN_STEP = 48


@dataclass(eq=False)
class EditCommands:
    overlays: OverlayStack
    messages: Messages
    commands: Commands
    document: Document
    view: View
    edits: Edits
    clipboard: Clipboard

    def __post_init__(self) -> None:
        edits, document, view = self.edits, self.document, self.view
        self.commands.add(
            "Edit",
            undo=UserCommand(
                "Undo", "Ctrl+Z", lambda: self._report("Undid", document.undo()), menu="edit", repeats=True
            ),
            redo=UserCommand(
                "Redo",
                "Ctrl+Shift+Z Ctrl+Y",
                lambda: self._report("Redid", document.redo()),
                menu="edit",
                repeats=True,
            ),
            cut=UserCommand("Cut", "Ctrl+X", self.clipboard.cut),
            copy=UserCommand("Copy", "Ctrl+C", self.clipboard.copy),
            paste=UserCommand("Paste", "Ctrl+V", self.clipboard.paste),
            duplicate=UserCommand("Duplicate", "Ctrl+D", self.clipboard.duplicate),
            delete=UserCommand("Delete", "Delete Backspace", edits.delete),
            delete_only=UserCommand(
                "Delete, leaving a gap", "Shift+Delete Shift+Backspace", lambda: edits.delete(False)
            ),
            select_all=UserCommand("Select all", "Ctrl+A", lambda: view.select(document.patch.nodes)),
            bypass=UserCommand("Bypass", "B", edits.bypass),
            group=UserCommand("Group into a subpatch", "Ctrl+G", edits.group),
            ungroup=UserCommand("Ungroup", "Ctrl+Shift+G", edits.ungroup),
            enter=UserCommand("Open the subpatch", "Enter", self._enter),
            frame=UserCommand("Put a frame around…", "Ctrl+J", self._frame),
            tidy=UserCommand("Tidy the layout", "Ctrl+T", edits.tidy, menu="edit"),
        )
        for key, step in ARROWS.items():
            self.commands.add("", **{key: UserCommand(key, key, partial(self._step, *step), repeats=True)})
        self.commands.add_escape(lambda: document.inside, lambda: document.go_inside(document.inside[:-1]))
        self.commands.add_escape(lambda: view.selected or view.picked, lambda: view.select([]))

    def _report(self, verb: str, step: str | None) -> None:
        self.messages.say(f"{verb}: {step.lower()}." if step else "There are no more steps.")

    def _enter(self) -> None:
        if self.view.only:
            self.document.go_inside((*self.document.inside, self.view.only))

    def _frame(self) -> None:
        if not self.view.selected:
            raise PatchError("select the nodes to frame first.")
        Prompt(self.overlays, "Label the frame", "", self.edits.frame, hint="Tone").open()

    def _step(self, across: int, down: int) -> None:
        """Moves the selected nodes, or else the view."""
        if self.view.selected:
            self.edits.nudge(across, down)
        else:
            self.view.pan(-PAN_STEP * across, -PAN_STEP * down)
