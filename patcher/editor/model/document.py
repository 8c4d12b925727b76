"""The window's way to the patch in the store: its undo history, what is saved, and the open subpatch."""

import contextlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from engine.errors import PatchError
from patcher.editor.model.nesting import open_nested, with_inner
from patcher.editor.model.signals import Signal
from patcher.files.library import is_shipped
from patcher.live.store import Change, ChangeCause, ChangeScope, PatchStore, is_same
from patcher.patch import Patch

MAX_UNDO_STEPS = 2000


class UndoStep(NamedTuple):
    """The document on one side of an edit."""

    label: str
    root: Patch
    inside: tuple[str, ...]
    cause: ChangeCause = ChangeCause.EDIT


class Document:
    """Versions of a patch never change, so a step of history is only a reference to an earlier one.

    Every labelled change to the store is a step, whichever thread made it. Signals come on the window's.
    """

    def __init__(self, store: PatchStore) -> None:
        self.store = store
        self.patch = self._shown_root = store.patch
        """The part of `root` that is on the canvas."""
        self.saved: Patch | None = store.patch
        self.edited: dict[Path | None, Patch] = {}
        """By file, each patch as its last unsaved edit left it. A set list may have moved on from it."""
        self.inside: tuple[str, ...] = ()
        """The ids of the open subpatches, outermost first."""
        self.undos: list[UndoStep] = []
        self.redos: list[UndoStep] = []
        self.version = 0
        """Goes up whenever `changed` is emitted."""
        self.changed: Signal[[]] = Signal()
        self.loading: Signal[[]] = Signal()
        """Another patch is in the store, and is about to be shown."""
        self.loaded: Signal[[]] = Signal()
        self._gesture: object = None
        self._is_replaced = False
        self._compared: tuple[Patch, Patch | None, bool] = store.patch, store.patch, False
        store.subscribe(self._record)

    @property
    def root(self) -> Patch:
        """The whole patch."""
        return self.store.patch

    @property
    def unsaved(self) -> bool:
        root, saved, (last_root, last_saved, differs) = self.root, self.saved, self._compared
        if root is not last_root or saved is not last_saved:
            self._compared = root, saved, (differs := not (saved and is_same(root, saved)))
        return differs

    @property
    def shipped(self) -> bool:
        return is_shipped(self.root.path)

    @property
    def title(self) -> str:
        return self.root.name or (self.root.path.stem if self.root.path else "Untitled")

    def load(self, patch: Patch, is_saved: bool = True) -> None:
        """Edits and plays another patch, with a history of its own. Unsaved edits to this one are dropped."""
        with self.store.lock:
            self.edited.pop(self.root.path, None)
            if not is_saved:
                self.edited[patch.path] = patch
            self.store.load(patch)
        self.tick()

    def recall(self, preset: str) -> None:
        """Recalls a preset, which is no unsaved change."""
        self.store.recall(preset)
        self.tick()

    @contextlib.contextmanager
    def edit(
        self, label: str, gesture: object = None, whole: bool = False, silent: bool = False
    ) -> Iterator[Patch]:
        """Yields a copy of the open patch, or of the `whole` one, to change. If that raises, nothing changes.

        Edits in a row that name the same `gesture` are one step. A `silent` edit cannot change the sound,
        so the player does nothing about it.
        """
        self.tick()
        base, before = self._shown_root, self._shown_root if whole else self.patch
        draft = before.copy()
        yield draft
        if not is_same(draft, before):
            root = draft if whole else with_inner(base, self.inside, draft)
            scope = ChangeScope.SILENT if silent else ChangeScope.GRAPH
            with self.store.lock:
                if not self._is_replaced:
                    self.store.replace(root, scope, label, gesture, base)
            self.tick()

    def turn(self, label: str, knobs: Mapping[str, Any], gesture: object = None) -> None:
        """Sets knobs of the open patch, which is far cheaper to play than an `edit`."""
        if self.inside:
            with self.edit(label, gesture) as patch:
                for address, value in knobs.items():
                    patch.set(address, value, keep_sync=True)
        else:
            self.store.set(knobs, label, gesture)
            self.tick()

    def tick(self) -> None:
        """Catches up with the store, where MIDI may have changed the patch or loaded another."""
        with self.store.lock:
            is_replaced, self._is_replaced = self._is_replaced, False
        if is_replaced:
            self.loading.emit()
            self._show(())
            self.loaded.emit()
        elif self.root is not self._shown_root:
            self._show(self.inside)

    def abandon(self, gesture: object) -> None:
        """Takes back what an unfinished gesture has done."""
        if gesture is self._gesture:
            self.undo()
            self.redos = []

    def undo(self) -> str | None:
        """Takes back the last step and returns its label."""
        return self._travel(is_undo=True)

    def redo(self) -> str | None:
        """Repeats the step last undone and returns its label."""
        return self._travel(is_undo=False)

    def go_inside(self, inside: tuple[str, ...]) -> None:
        """Shows a subpatch on the canvas, or with () the whole patch."""
        open_nested(self.root, inside)
        self._gesture = None
        self._show(inside)

    def save(self, path: Path) -> None:
        """Writes the patch, and takes it as saving left it, with its new path."""
        base = self.root
        written = base.copy()
        written.save(path)
        with self.store.lock:
            self.edited.pop(base.path, None)
            if not self._is_replaced:
                self.saved = written
                self.store.replace(written.copy(), base=base)
        self.tick()

    def _record(self, change: Change) -> None:
        path = change.after.path
        if change.scope is ChangeScope.PATCH:
            self.saved = None if path in self.edited else change.after
            self.undos, self.redos, self._is_replaced = [], [], True
        elif change.cause is ChangeCause.RECALL and self.saved and is_same(change.before, self.saved):
            self.saved = change.after
        elif change.cause is ChangeCause.EDIT and self.unsaved:
            self.edited[path] = change.after
        elif change.cause is ChangeCause.EDIT:
            self.edited.pop(path, None)
        if change.label:
            if change.gesture is None or change.gesture is not self._gesture:
                step = UndoStep(change.label, change.before, self.inside, change.cause)
                self.undos = [*self.undos[1 - MAX_UNDO_STEPS :], step]
            self.redos = []
        self._gesture = change.gesture

    def _travel(self, is_undo: bool) -> str | None:
        with self.store.lock:
            source, destination = (self.undos, self.redos) if is_undo else (self.redos, self.undos)
            if not source:
                return None
            step = source.pop()
            destination.append(step._replace(root=self.root))
            # A step keeps the folder that its file paths start from, but not the place where it was saved.
            step.root.path = self.root.path
            self.store.replace(step.root, cause=step.cause)
        self._show(step.inside)
        return step.label

    def _show(self, inside: tuple[str, ...]) -> None:
        root = self._shown_root = self.root
        try:
            self.patch, self.inside = open_nested(root, inside), inside
        except PatchError:
            self.patch, self.inside = root, ()
        self.version += 1
        self.changed.emit()
