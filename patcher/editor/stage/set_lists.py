"""The open set list: stepping through it and editing it. Each edit is saved at once, so nothing asks."""

import contextlib
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from engine.errors import PatchError
from patcher.editor.actions.presets import Presets
from patcher.editor.commands import Commands, UserCommand
from patcher.editor.model.autosave import Autosave
from patcher.editor.model.document import Document
from patcher.editor.model.messages import Messages, Notice
from patcher.editor.playback.midi import MidiInput
from patcher.editor.playback.playback import Playback
from patcher.editor.ui import theme
from patcher.editor.ui.clock import FrameClock
from patcher.files import folders
from patcher.files.library import is_shipped, shipped_name
from patcher.files.naming import make_folder, unused_file
from patcher.files.set_lists import SET_LIST_SUFFIX, SetList, SetListEntry, load_set_list, save_set_list
from patcher.live.player import Player
from patcher.live.set_list_player import STEP_KEYS, SetListPlayer
from patcher.model.names import fold
from patcher.patch import Patch, load

FIRST_NAME = "My set"
CHECK_SECONDS = 1.0
SWITCH_SECONDS = 0.1
"""The longest that the window waits for a switch to be heard before it lays out the new patch."""


class Position(NamedTuple):
    """Where the performance stands, in words."""

    place: str
    name: str
    detail: str
    following: str | None
    """Empty at the end, and None where there is nothing to step through."""


@dataclass(eq=False)
class SetLists:
    """With no entries, the keys step through the patch's presets."""

    clock: FrameClock
    messages: Messages
    commands: Commands
    document: Document
    player: Player
    playback: Playback
    midi: MidiInput
    presets: Presets
    toggle_tuner: Callable[[], Any]

    def __post_init__(self) -> None:
        self.stepper = stepper = SetListPlayer(self.player, self.toggle_tuner, self.document.edited.get)
        self.midi.controller.intercept = stepper.receive
        self.midi.controller.intercepted = stepper.list_controllers
        self._saved, self._modified = stepper.set_list, _modified(None)
        self._switches, self._checked_at = 0, 0.0
        self._autosaves: dict[Path | None, Autosave] = {}
        self.document.loading.connect(self._let_the_sound_go_first)
        self.messages.watch(lambda: stepper.failure)
        self.messages.watch(self._describe_skipped)
        keys = {switch: " ".join(each[:2]) for switch, each in STEP_KEYS.items()}
        self.commands.add(
            "Stage",
            next=UserCommand("Next entry or preset", keys["next"], partial(self.step, 1)),
            previous=UserCommand("Previous entry or preset", keys["previous"], partial(self.step, -1)),
            add_entry=UserCommand("Add this sound to the set list", "Ctrl+Shift+L", self.add_current),
        )

    @property
    def set_list(self) -> SetList:
        return self.stepper.set_list

    def close(self, discard: bool) -> None:
        self.stepper.close()
        for autosave in self._autosaves.values():
            autosave.close(discard)

    # Playing

    def step(self, direction: int) -> None:
        if self.set_list.entries:
            self.stepper.step(direction)
            self.document.tick()
        elif name := self._find_preset(direction):
            self.presets.recall(name)

    def go_to(self, entry: SetListEntry) -> None:
        if not self.stepper.go_to(entry):
            raise PatchError(self.stepper.problems.get(entry.name, "that entry cannot be played."))
        self.document.tick()

    def describe(self) -> Position:
        stepper, title, status = self.stepper, self.document.title, self.presets.status
        preset = status.label if status.last else ""
        if not self.set_list.entries:
            following = self._find_preset(1) if self.document.root.presets else None
            return Position(
                "", status.last or title, _join(title * bool(preset), preset, status.last), following
            )
        entry, position = stepper.find_neighbour(1), stepper.position
        count = "" if position is None else f"{position + 1} of {len(self.set_list.entries)}"
        # An entry that is named after its preset must not go on naming it once another is recalled.
        is_preset = any(each.name == each.preset == stepper.current for each in self.set_list.entries)
        name = (status.last if is_preset else "") or stepper.current or status.last or title
        return Position(
            _join(count, self.set_list.title), name, _join(title, preset, name), entry.name if entry else ""
        )

    def _find_preset(self, direction: int) -> str:
        names, last = list(self.document.root.presets), self.presets.status.last
        index = (names.index(last) if last in names else -1) + direction
        return names[index] if 0 <= index < len(names) else ""

    def _let_the_sound_go_first(self) -> None:
        """Laying out a patch would take the interpreter from the thread that is loading it."""
        if self.stepper.current:
            self.player.wait_until_ready(SWITCH_SECONDS)

    def _describe_skipped(self) -> str:
        return " ".join(
            f"'{name}' will be skipped: {text}" for name, text in list(self.stepper.problems.items())[:1]
        )

    def tick(self) -> None:
        switches, preset = self.stepper.recalled
        self.playback.plays_demo_tunes = not self.set_list.entries
        if switches != self._switches:
            self._switches = switches
            self.document.tick()
            if preset:
                self.presets.note_recall(preset)
            now = self.describe()
            self.messages.say(f"{now.place}: {now.name}")
        self._autosave_what_was_left()
        if self.set_list is not self._saved:
            # A foot switch has been learned. Even if that cannot be written, it works for now.
            self._saved = self.set_list
            self._write(self.set_list, self.stepper.current)
        elif self.clock.now > self._checked_at + CHECK_SECONDS:
            self._checked_at, modified = self.clock.now, _modified(self.set_list.path)
            if modified and modified != self._modified:
                self._modified = modified
                self._reread()

    def _autosave_what_was_left(self) -> None:
        """The document's own autosave covers only the patch that is open."""
        for path in self.document.edited.copy().keys() - self._autosaves.keys() - {self.document.root.path}:
            self._autosaves[path] = Autosave(partial(self._find_left, path))

    def _find_left(self, path: Path | None) -> Patch | None:
        return None if path == self.document.root.path else self.document.edited.get(path)

    # Files

    def list_files(self) -> list[Path]:
        return sorted(_folder().glob(f"*{SET_LIST_SUFFIX}"), key=lambda path: fold(path.stem))

    def open(self, path: Path) -> None:
        """Opens a file, and goes to its first entry."""
        self._take(load_set_list(path), None)
        self.playback.plays_demo_tunes = False
        if self.set_list.entries:
            self.step(1)

    def reopen(self, path: Path, current: str | None) -> None:
        """Opens a file and leaves the sound alone. It stands at `current` if that entry's patch is open."""
        set_list = load_set_list(path)
        names = {each.name for each in _find_entries(set_list, self.document.root.path)}
        self._take(set_list, current if current in names else None)

    def new(self, name: str) -> None:
        """Starts a file in the user's folder, with the same foot switches."""
        self._write(SetList(name.strip(), midi=self.set_list.midi), None)

    def leave(self) -> None:
        self._take(SetList(), None)

    def save_as(self, path: Path) -> None:
        self._take(save_set_list(self._reread(), path), self.stepper.current)

    def _take(self, set_list: SetList, current: str | None) -> None:
        self._saved, self._modified = set_list, _modified(set_list.path)
        self.stepper.change(set_list, current)

    def _reread(self) -> SetList:
        """Takes up what another program has written. If that cannot be read, it raises and is left alone."""
        if (path := self.set_list.path) and os.path.exists(path):
            found = load_set_list(path)
            if found.text != self.set_list.text:
                self._take(found, self.stepper.current)
        return self.set_list

    def _write(self, set_list: SetList, current: str | None) -> None:
        path = set_list.path or unused_file(
            make_folder(_folder()), set_list.name or FIRST_NAME, SET_LIST_SUFFIX
        )
        self._take(save_set_list(set_list, path), current)

    # Editing

    def add_current(self) -> None:
        root, status = self.document.root, self.presets.status
        if not root.path:
            raise PatchError("save the patch first, since a set list names its file.")
        entry = self.add(root.path, status.last or "", self.document.title, is_playing=True)
        words = f"Added {entry.name} to {self.set_list.title}."
        is_changed = status.last and not status.current
        self.messages.say(f"{words} It plays the preset as that was saved." if is_changed else words)

    def add(self, patch: Path, preset: str, title: str, is_playing: bool = False) -> SetListEntry:
        """Adds an entry at the end."""
        set_list = self._reread()
        name = _unused_name(preset or title, set_list.entries)
        entry = SetListEntry(name, shipped_name(patch) if is_shipped(patch) else patch.as_posix(), preset)
        self._write(
            set_list._replace(entries=(*set_list.entries, entry)),
            name if is_playing else self.stepper.current,
        )
        return entry

    def follow_copy(self, original: Path, copy: Path) -> None:
        """After "Save as", the entries of the original would lose the edits that they were playing.

        A shipped patch can be saved no other way, so if the set led to it, they follow unasked.
        """
        if not _find_entries(self.set_list, original):
            return
        repoint = partial(self._repoint, original, copy)
        if is_shipped(original) and (self.stepper.current or original in self._autosaves):
            repoint()
        else:
            text = f"{self.set_list.title} still plays the original of {copy.stem}."
            self.messages.post(Notice(text, theme.ACCENT, "Use the copy", repoint))

    def _repoint(self, original: Path, copy: Path) -> None:
        """An entry stays with the original if the copy has lost its preset."""
        set_list, presets = self._reread(), {"", *map(fold, load(copy).presets)}
        moved = [each for each in _find_entries(set_list, original) if fold(each.preset) in presets]
        if moved:
            entries = (
                each._replace(patch=copy.as_posix()) if each in moved else each for each in set_list.entries
            )
            self._write(set_list._replace(entries=tuple(entries)), self.stepper.current)
            self.messages.say(f"Saved {copy}, which {set_list.title} now plays.")

    def move(self, name: str, to: int) -> None:
        set_list = self._reread()
        entries = [each for each in set_list.entries if each.name != name]
        entries[to:to] = [each for each in set_list.entries if each.name == name]
        self._write(set_list._replace(entries=tuple(entries)), self.stepper.current)

    def remove(self, name: str) -> None:
        set_list, current = self._reread(), self.stepper.current
        entries = tuple(each for each in set_list.entries if each.name != name)
        self._write(set_list._replace(entries=entries), None if current == name else current)

    def rename(self, name: str, typed: str) -> None:
        set_list, current = self._reread(), self.stepper.current
        if not typed.strip():
            raise PatchError("an entry needs a name.")
        new = _unused_name(typed.strip(), (each for each in set_list.entries if each.name != name))
        entries = tuple(each._replace(name=new) if each.name == name else each for each in set_list.entries)
        self._write(set_list._replace(entries=entries), new if current == name else current)

    def forget_switch(self, switch: str) -> None:
        set_list = self._reread()
        midi = {name: each for name, each in set_list.midi.items() if name != switch}
        self._write(set_list._replace(midi=midi), self.stepper.current)


def _folder() -> Path:
    return folders.home() / "setlists"


def _find_entries(set_list: SetList, patch: Path | None) -> list[SetListEntry]:
    """Those that play a file."""
    found = []
    for entry in set_list.entries:
        with contextlib.suppress(PatchError, OSError):
            if patch and set_list.find_patch(entry).samefile(patch):
                found.append(entry)
    return found


def _unused_name(name: str, entries: Iterable[SetListEntry]) -> str:
    taken = {fold(each.name) for each in entries}
    numbered = (f"{name} {number}" for number in range(2, len(taken) + 3))
    return next(each for each in (name, *numbered) if fold(each) not in taken)


def _join(first: str, second: str, unless: str | None = None) -> str:
    """The parts that say something, and that are not `unless`."""
    return "  ·  ".join(each for each in (first, second) if each and each != unless)


def _modified(path: Path | None) -> int | None:
    try:
        return path.stat().st_mtime_ns if path else None
    except OSError:
        return None
