"""The one owner of a patch that is being played and edited."""

import collections
import contextlib
import enum
import itertools
import threading
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from engine.errors import PatchError
from patcher.patch import Patch

MAX_REPLAYED = 256


class ChangeScope(enum.Enum):
    """How much of the sound a change can touch, as told by whoever made it."""

    SILENT = enum.auto()
    """Nothing that is heard: places, labels, the presets' contents, MIDI bindings."""
    SETTINGS = enum.auto()
    """Only the settings at `Change.addresses`."""
    GRAPH = enum.auto()
    """Anything in the same patch."""
    PATCH = enum.auto()
    """Another patch altogether."""


class ChangeCause(enum.Enum):
    """Whether a change is work on the patch, or part of playing it."""

    EDIT = enum.auto()
    PERFORMANCE = enum.auto()
    """A pedal or a switch was moved."""
    RECALL = enum.auto()
    """A preset or an entry of a set list was recalled."""


class Change(NamedTuple):
    """One step from a version of the patch to the next."""

    before: Patch
    after: Patch
    scope: ChangeScope
    label: str = ""
    """Its name in an undo history. One with no label is not a step of its own."""
    gesture: object = None
    """Changes in a row with the same gesture belong together, as those of one drag do."""
    addresses: tuple[str, ...] = ()
    cause: ChangeCause = ChangeCause.EDIT


class PatchStore:
    """Any thread may read `patch` or change it. A change makes a new version, and never touches an old one.

    Listeners are told of each change in order, on the thread that made it and under `lock`, so they must be
    quick.
    """

    def __init__(self, patch: Patch) -> None:
        self.patch = patch
        self.lock = threading.RLock()
        self._listeners: list[Callable[[Change], None]] = []
        self._applied: collections.deque[tuple[Patch, Callable[[Patch], Any]]] = collections.deque(
            maxlen=MAX_REPLAYED
        )

    def subscribe(self, listener: Callable[[Change], None]) -> None:
        self._listeners.append(listener)

    def set(
        self,
        settings: Mapping[str, Any],
        label: str = "",
        gesture: object = None,
        cause: ChangeCause = ChangeCause.EDIT,
    ) -> None:
        """Changes settings by address, and leaves `sync` alone. Knobs are heard before this returns."""

        def edit(patch: Patch) -> None:
            for address, value in settings.items():
                patch.set(address, value, keep_sync=True)

        self.apply(edit, ChangeScope.SETTINGS, label, gesture, tuple(settings), cause)

    def perform(self, settings: Mapping[str, Any], label: str, gesture: object = None) -> None:
        """As `set`, for a pedal or a switch."""
        self.set(settings, label, gesture, ChangeCause.PERFORMANCE)

    def recall(self, preset: str) -> None:
        self.apply(
            lambda patch: patch.apply_preset(preset), label=f"Recall {preset}", cause=ChangeCause.RECALL
        )

    def apply(
        self,
        edit: Callable[[Patch], Any],
        scope: ChangeScope = ChangeScope.GRAPH,
        label: str = "",
        gesture: object = None,
        addresses: tuple[str, ...] = (),
        cause: ChangeCause = ChangeCause.EDIT,
    ) -> None:
        """Runs a quick edit on a copy of the latest version. If it raises, nothing changes."""
        with self.lock:
            draft = self.patch.copy()
            edit(draft)
            if not is_same(draft, self.patch):
                self._applied.append((self.patch, edit))
                self._publish(Change(self.patch, draft, scope, label, gesture, addresses, cause))

    def replace(
        self,
        patch: Patch,
        scope: ChangeScope = ChangeScope.GRAPH,
        label: str = "",
        gesture: object = None,
        base: Patch | None = None,
        cause: ChangeCause = ChangeCause.EDIT,
    ) -> None:
        """Takes a version that was edited outside the lock, starting from `base`.

        What other threads have applied since `base` is applied to it too, so that a pedal that moved during
        a slow edit neither waits nor is lost.
        """
        with self.lock:
            for _, edit in itertools.dropwhile(lambda each: each[0] is not base, self._applied):
                with contextlib.suppress(PatchError):  # The slow edit may have removed its node.
                    edit(patch)
            self._applied.clear()
            self._publish(Change(self.patch, patch, scope, label, gesture, cause=cause))

    def load(self, patch: Patch, cause: ChangeCause = ChangeCause.EDIT) -> None:
        """Takes another patch."""
        self.replace(patch, ChangeScope.PATCH, cause=cause)

    def _publish(self, change: Change) -> None:
        self.patch = change.after
        for listener in self._listeners:
            listener(change)


def is_same(one: Patch, other: Patch) -> bool:
    """Most edits turn a knob, which the nodes alone show far sooner than the whole patch does."""
    return one.nodes == other.nodes and one == other
