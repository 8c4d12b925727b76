"""The patch being edited, with its undo history and the subpatch that is open."""

import contextlib
from collections.abc import Callable, Iterator
from typing import NamedTuple

from engine.errors import PatchError
from patcher.editor.model.nesting import opened, with_inner
from patcher.files.library import is_shipped
from patcher.patch import Patch

MAX_UNDO_STEPS = 2000


class Step(NamedTuple):
    """The document on one side of an edit."""

    label: str
    root: Patch
    inside: tuple[str, ...]


class Document:
    """Edits never change a patch in place, so a step of history is only a reference to an earlier one."""

    def __init__(self, patch: Patch) -> None:
        self.root = self.patch = patch
        """`root` is the whole patch and `patch` the part on the canvas."""
        self.saved: Patch | None = patch
        self.inside: tuple[str, ...] = ()
        """The ids of the open subpatches, outermost first."""
        self.undos: list[Step] = []
        self.redos: list[Step] = []
        self.baseline = patch
        """The patch as it was opened, or as a preset last left it."""
        self.on_change: Callable[[], None] = lambda: None
        self._gesture: object = None
        self._compared: tuple[Patch, Patch | None, bool] = patch, patch, False

    @property
    def unsaved(self) -> bool:
        root, saved, (last_root, last_saved, differs) = self.root, self.saved, self._compared
        if root is not last_root or saved is not last_saved:
            self._compared = root, saved, (differs := not (saved and _same(root, saved)))
        return differs

    @property
    def shipped(self) -> bool:
        return is_shipped(self.root.path)

    @property
    def title(self) -> str:
        return self.root.name or (self.root.path.stem if self.root.path else "Untitled")

    @contextlib.contextmanager
    def edit(self, label: str, gesture: object = None, whole: bool = False) -> Iterator[Patch]:
        """Yields a copy of the open patch, or of the `whole` one, to change. If that raises, nothing changes.

        Edits in a row that name the same `gesture` are one step.
        """
        before = self.root if whole else self.patch
        draft = before.copy()
        yield draft
        if _same(draft, before):
            return
        root = draft if whole else with_inner(self.root, self.inside, draft)
        if gesture is None or gesture is not self._gesture:
            self.undos = [*self.undos[1 - MAX_UNDO_STEPS :], Step(label, self.root, self.inside)]
        self._gesture, self.redos = gesture, []
        self._show(root, self.inside)

    def abandon(self, gesture: object) -> None:
        """Takes back what an unfinished gesture has done."""
        if gesture is self._gesture:
            self.undo()
            self.redos.pop()

    def undo(self) -> str | None:
        """Takes back the last step and returns its label."""
        return self._travel(self.undos, self.redos)

    def redo(self) -> str | None:
        """Repeats the step last undone and returns its label."""
        return self._travel(self.redos, self.undos)

    def go_inside(self, inside: tuple[str, ...]) -> None:
        """Shows a subpatch on the canvas, or with () the whole patch."""
        opened(self.root, inside)
        self._gesture = None
        self._show(self.root, inside)

    def mark_saved(self, written: Patch) -> None:
        """Takes the patch as saving left it, with its new path."""
        self.saved, self._gesture = written, None
        self._show(written, self.inside)

    def _travel(self, source: list[Step], destination: list[Step]) -> str | None:
        if not source:
            return None
        step = source.pop()
        destination.append(Step(step.label, self.root, step.inside))
        # A step keeps the folder that its file paths start from, but the document stays where it was saved.
        step.root.path, self._gesture = self.root.path, None
        self._show(step.root, step.inside)
        return step.label

    def _show(self, root: Patch, inside: tuple[str, ...]) -> None:
        try:
            patch = opened(root, inside)
        except PatchError:
            patch, inside = root, ()
        self.root, self.patch, self.inside = root, patch, inside
        self.on_change()


def _same(one: Patch, other: Patch) -> bool:
    """Most edits turn a knob, which the nodes alone show far sooner than the whole patch does."""
    return one.nodes == other.nodes and one == other
