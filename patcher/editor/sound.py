"""Keeps the player on the document, and holds what is played into it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from engine.errors import PatchError
from engine.params import Param
from patcher.demo import RIFFS
from patcher.editor.model import lookup
from patcher.editor.model.settings import Settings
from patcher.live.monitor import LIVE_INPUT, Monitor, Source
from patcher.live.player import Player
from patcher.midi.files import read_midi
from patcher.patch import Patch

MIDI_SUFFIXES = (".mid", ".midi", ".smf", ".kar")
SCORE_GAP_SECONDS = 1.0


class Sound:
    def __init__(self, patch: Patch, settings: Settings) -> None:
        self.player = Player(patch, settings.audio, Monitor(_riff_for(patch), volume=settings.volume))
        self.score_file: Path | None = None
        self._played = patch
        self._source_is_chosen = False
        self._score: Sequence[tuple[float, Sequence[int]]] = ()
        self._scored: tuple[Any, int] = None, 0
        """The stream that is playing the score, and the frame at which it starts again."""

    def load(self, patch: Patch) -> None:
        """Plays another patch. Until the user picks a source, the riff follows the patch."""
        self._played = patch
        riff = self.player.monitor.source if self._source_is_chosen else _riff_for(patch)
        self.player.panic()
        self.player.load(patch)
        self.player.adjust(listen=None, probe=None, source=riff)

    def follow(self, patch: Patch, is_heard: bool = False) -> None:
        """Plays an edited patch in the cheapest way. `is_heard` says that the player has the edit already."""
        before, self._played = self._played, patch
        turns = {} if is_heard else _turns(before, patch)
        if turns is None:
            self.player.update(patch)
        for address, value in (turns or {}).items():
            self.player.set(address, value)

    def choose(self, source: Source) -> None:
        """Plays a riff, an audio or MIDI file, the live input, or nothing."""
        is_score = isinstance(source, Path) and source.suffix.casefold() in MIDI_SUFFIXES
        self.score_file, self._score = (source, read_midi(source)) if is_score else (None, ())
        self._source_is_chosen, self._scored = True, (None, 0)
        self.player.play_score(())
        self.player.panic()
        self.player.adjust(source=None if is_score else source)

    @property
    def source_name(self) -> str:
        source = self.score_file or self.player.monitor.source
        if isinstance(source, str):
            return f"{source.capitalize()} riff"
        return (
            "Live input" if source is LIVE_INPUT else source.name if isinstance(source, Path) else "No source"
        )

    def tick(self) -> None:
        """Starts the MIDI file, and loops it."""
        stream = self.player.stream
        if self._score and stream and (stream is not self._scored[0] or stream.clock >= self._scored[1]):
            self.player.play_score([(round(time * stream.rate), message) for time, message in self._score])
            self._scored = (
                stream,
                stream.clock + round((self._score[-1][0] + SCORE_GAP_SECONDS) * stream.rate),
            )


def _riff_for(patch: Patch) -> str | None:
    if all(entry.type != "input" for entry in patch.nodes.values()):
        return None
    return patch.path.stem if patch.path and patch.path.stem in RIFFS else RIFFS[0]


def _turns(before: Patch, after: Patch) -> dict[str, Any] | None:
    """The knobs that an edit has turned, or None if it has changed the sound in some other way."""
    if (
        before.cables != after.cables
        or before.nodes.keys() != after.nodes.keys()
        or before.folder != after.folder
    ):
        return None
    turns = {}
    for id, entry in after.nodes.items():
        old = before.nodes[id]
        if old is entry:
            continue
        if (old.type, old.bypass) != (
            entry.type,
            entry.bypass,
        ) or not old.settings.keys() <= entry.settings.keys():
            return None
        for name, value in entry.settings.items():
            if value != old.settings.get(name):
                knob = lookup.option(after, f"{id}.{name}")
                if not isinstance(knob, Param):
                    return None
                try:
                    turns[f"{id}.{name}"] = knob.check(value)
                except PatchError:
                    return None
    return turns
