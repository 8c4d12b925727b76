"""A set list in `patcher play`: its keys, and the lines that say where it stands."""

import contextlib
import time
from collections.abc import Callable, Iterator
from functools import partial

from engine.errors import PatchError
from nodes.dsp.control.pitch import CONCERT_A
from patcher.cli import console
from patcher.cli.keys import reading_keys
from patcher.files.places import display_path
from patcher.files.set_lists import SetListEntry, load_set_list
from patcher.live.headless import HeadlessPlayer
from patcher.live.set_list_player import STEP_KEYS, TUNER_KEY, open_entry
from patcher.patch import Patch

SWITCH_OF_KEY = {key: switch for switch, keys in STEP_KEYS.items() for key in keys} | {TUNER_KEY: "tuner"}
TUNER_SECONDS = 0.25


class SetListConsole:
    """`patches` are those of the entries that can be played. The rest are skipped, with a warning."""

    def __init__(self, name: str) -> None:
        self.set_list = load_set_list(name)
        playable: dict[SetListEntry, Patch] = {}
        reason = "Add some in the editor, with Ctrl+L."
        for entry in self.set_list.entries:
            try:
                playable[entry] = open_entry(self.set_list, entry)
            except PatchError as error:
                reason = f"'{entry.name}': {error}"
        if not playable:
            raise PatchError(
                f"it has no entry that can be played. {reason}", file=display_path(self.set_list.path)
            )
        self.patches, self._first = list(playable.values()), next(iter(playable))
        self._line, self._tuned_at = "", 0.0

    @contextlib.contextmanager
    def stepping(self, show: HeadlessPlayer) -> Iterator[Callable[[], None]]:
        """Takes the keys, and yields a function that prints whatever has changed."""
        stepper = show.set_list_player
        stepper.change(self.set_list, self._first.name)
        console.tell(
            f"The arrow and page keys step through the set list, and {TUNER_KEY} tunes the live input."
        )
        with reading_keys(lambda key: stepper.press(SWITCH_OF_KEY[key]) if key in SWITCH_OF_KEY else None):
            yield partial(self._report, show)

    def _report(self, show: HeadlessPlayer) -> None:
        stepper = show.set_list_player
        if not show.player.monitor.tuning:
            following = stepper.find_neighbour(1)
            place = f"{(stepper.position or 0) + 1} of {len(self.set_list.entries)}"
            line = f"{place}: {stepper.current}" + (f" (next: {following.name})" if following else "")
        elif (now := time.monotonic()) > self._tuned_at + TUNER_SECONDS:
            self._tuned_at, heard = now, show.player.readings.input_pitch(CONCERT_A)
            line = f"Muted: {heard.note} {round(heard.cents):+} cents" if heard else "Muted: play one string"
        else:
            return
        if line != self._line:
            self._line = line
            console.say(line)
