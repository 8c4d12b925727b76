"""Steps a player through a set list, with the entries on either side prepared ahead."""

import threading
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from engine.api.events import PROGRAM_CHANGE, SWITCH_ON, unpack
from engine.errors import PatchError
from engine.system.worker import Worker, describe_error
from patcher.files.set_lists import SetList, SetListEntry
from patcher.live.player import Player
from patcher.live.store import Change, ChangeCause, ChangeScope
from patcher.midi.bindings import find_bound
from patcher.midi.controller import LEARNABLE, binding_for
from patcher.model.flatten import flatten
from patcher.model.names import match_name
from patcher.model.parts import MidiBinding
from patcher.patch import Patch

POLL_SECONDS, LOADING_POLL_SECONDS = 0.5, 0.03
"""Files and edits are looked at this often; and, while a switch is under way, the player."""


STEP_KEYS = {"next": ("PageDown", "]", "Right", "Down"), "previous": ("PageUp", "[", "Left", "Up")}
"""Page-turning pedals send the page keys or the arrows."""
TUNER_KEY = "M"


class Sound(NamedTuple):
    """An entry, ready to be loaded."""

    base: Patch
    """The version of the patch that it was made from."""
    patch: Patch
    preset: str
    is_persistent: bool
    """Whether it has a node, such as a looper, whose state a change of preset must keep."""


def open_entry(set_list: SetList, entry: SetListEntry) -> Patch:
    """An entry's patch from its file, with its preset recalled."""
    return _make_sound(_read_patch(set_list.find_patch(entry)), entry).patch


class SetListPlayer:
    """Any thread may step it, and none waits for a window.

    Each entry is loaded as a patch of its own, even if only the preset differs, so that the last one rings
    out with the settings that it had. `find_edited` gives a file's patch if that has unsaved edits.
    """

    def __init__(
        self,
        player: Player,
        toggle_tuner: Callable[[], Any],
        find_edited: Callable[[Path], Patch | None] = lambda path: None,
    ) -> None:
        self.set_list = SetList()
        self.current: str | None = None
        """The name of the entry that is playing."""
        self.recalled: tuple[int, str] = 0, ""
        """A count of the switches, and the preset of the last."""
        self.problems: dict[str, str] = {}
        """Why entries cannot be played, by their names."""
        self.learning: str | None = None
        """The switch that the next controller to be pressed will be bound to."""
        self._player, self._toggle_tuner, self._find_edited = player, toggle_tuner, find_edited
        self._sounds: dict[tuple[Path | None, SetListEntry], Sound] = {}
        self._prepared_for: tuple[SetList, int, str | None] | None = None
        self._lock = threading.RLock()
        self._worker = Worker("set list", self._prepare)
        player.store.subscribe(self._follow)
        self._worker.start()

    def close(self) -> None:
        self._worker.close(wait=False)

    @property
    def position(self) -> int | None:
        return self.set_list.find_entry(self.current)

    @property
    def is_prepared(self) -> bool:
        """Whether the next step, either way, has nothing slow left to do."""
        return self._prepared_for == self._state

    @property
    def failure(self) -> str:
        """An error met while preparing, as a sentence, or empty."""
        error = self._worker.failure
        return f"The next entry cannot be prepared: {describe_error(error)}" if error else ""

    def change(self, set_list: SetList, current: str | None) -> None:
        """Takes another list, or an edited one, and leaves the sound as it is."""
        with self._lock:
            self.set_list, self.current = set_list, current
        self._worker.wake()

    def find_neighbour(self, direction: int) -> SetListEntry | None:
        """The entry that a step of 1 or -1 leads to."""
        return next((each for each in self._list_beyond(direction) if each.name not in self.problems), None)

    def step(self, direction: int) -> None:
        """Goes on by 1 or back by -1, past entries that cannot be played. At either end it stays."""
        with self._lock:
            for entry in self._list_beyond(direction):
                if self.go_to(entry):
                    return

    def go_to(self, entry: SetListEntry) -> bool:
        """False if the entry cannot be played. The reason is then in `problems`."""
        with self._lock:
            if not (sound := self._find_sound(self.set_list, entry)):
                return False
            store, self.current = self._player.store, entry.name
            if not (sound.is_persistent and sound.patch.path == store.patch.path):
                self._sounds.pop((self.set_list.path, entry), None)
                store.load(sound.patch, ChangeCause.RECALL)
            elif sound.preset:
                store.recall(sound.preset)
            self.recalled = self.recalled[0] + 1, sound.preset
        self._worker.wake()
        return True

    def receive(self, message: Sequence[int]) -> bool:
        """Takes a MIDI message, and returns whether it was the set list's."""
        set_list, (kind, _, number, amount) = self.set_list, unpack(message)
        if (switch := self.learning) and (binding := binding_for(message)):
            with self._lock:
                others = {name: each for name, each in self.set_list.midi.items() if each != binding}
                self.set_list, self.learning = self.set_list._replace(midi=others | {switch: binding}), None
            return True
        if kind == PROGRAM_CHANGE and set_list.entries:
            for entry in set_list.entries[number : number + 1]:
                self.go_to(entry)
            return True
        switches = find_bound(set_list.midi, message)
        for switch in switches if amount >= SWITCH_ON else ():
            self.press(switch)
        return bool(switches)

    def list_controllers(self) -> Iterable[MidiBinding]:
        """Those that `receive` would take."""
        return LEARNABLE if self.learning else self.set_list.midi.values()

    def press(self, switch: str) -> None:
        """Does what one of SWITCHES does."""
        if switch == "tuner":
            self._toggle_tuner()
        else:
            self.step(1 if switch == "next" else -1)

    @property
    def _state(self) -> tuple[SetList, int, str | None]:
        return self.set_list, self.recalled[0], self.current

    def _follow(self, change: Change) -> None:
        if change.scope is ChangeScope.PATCH and change.cause is not ChangeCause.RECALL:
            self.current = None

    def _list_beyond(self, direction: int) -> Sequence[SetListEntry]:
        set_list = self.set_list
        position = set_list.find_entry(self.current)
        if position is None:
            return set_list.entries if direction > 0 else ()
        return set_list.entries[position + 1 :] if direction > 0 else set_list.entries[:position][::-1]

    def _find_sound(self, set_list: SetList, entry: SetListEntry) -> Sound | None:
        """The same object each time, until the patch is edited or its file changes."""
        key = set_list.path, entry
        try:
            path = set_list.find_patch(entry)
            base, sound = self._find_edited(path) or _read_patch(path), self._sounds.get(key)
            if not sound or sound.base is not base:
                sound = self._sounds[key] = _make_sound(base, entry)
        except (PatchError, OSError) as error:
            self.problems = self.problems | {entry.name: str(error)}
            return None
        if entry.name in self.problems:
            self.problems = {name: text for name, text in self.problems.items() if name != entry.name}
        return sound

    def _prepare(self) -> float | None:
        state, set_list = self._state, self.set_list
        if not set_list.entries:
            self._sounds, self.problems = {}, {}
            self._player.preload()
            return None
        # A switch that is under way must not share the interpreter with this.
        if not (self._player.is_ready or self._player.compiling):
            return LOADING_POLL_SECONDS
        sounds = {entry: self._find_sound(set_list, entry) for entry in set_list.entries}
        names = {entry.name for entry in sounds}
        self.problems = {name: text for name, text in self.problems.items() if name in names}
        if not self._player.is_ready:
            return POLL_SECONDS
        neighbours = (sounds.get(entry) for entry in map(self.find_neighbour, (1, -1)) if entry)
        self._player.preload(*(sound.patch for sound in neighbours if sound))
        self._prepared_for = state
        return POLL_SECONDS


def _read_patch(path: Path) -> Patch:
    """The library reads a file again only once it has changed."""
    patch: Patch = Patch.library.load_subpatch(str(path), None)
    return patch


def _make_sound(base: Patch, entry: SetListEntry) -> Sound:
    patch, preset = base.copy(), match_name(entry.preset, base.presets)
    if preset:
        patch.apply_preset(preset)
    is_persistent = any(spec.type.persistent is True for spec in flatten(patch).graph.nodes.values())
    return Sound(base, patch, preset, is_persistent)
