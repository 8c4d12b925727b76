"""Keeps the player on the document, and holds what is played into it."""

from pathlib import Path
from typing import Any

from engine.api.params import Param
from engine.audiofile import AudioReader
from engine.errors import PatchError
from patcher.demo.riff_files import riff_for
from patcher.demo.tune import demo_tune, plays_notes
from patcher.editor.model import lookup
from patcher.editor.model.settings import Settings
from patcher.live.monitor import LIVE_INPUT, Monitor, Source
from patcher.live.player import Player
from patcher.midi.container import is_midi_file
from patcher.midi.score import Score, read_score
from patcher.patch import Patch


class Playback:
    """Until the user picks a source, an effect is played a riff and an instrument the demo tune."""

    def __init__(self, patch: Patch, settings: Settings) -> None:
        self.player = Player(patch.copy(), settings.audio, Monitor(riff_for(patch), volume=settings.volume))
        self.is_instrument = plays_notes(patch)
        self.score: Score | None = demo_tune() if self.is_instrument else None
        self.score_file: Path | None = None
        self._played, self._source_is_chosen = patch, False
        self.player.play_score(self.score)

    def load(self, patch: Patch) -> None:
        """Plays another patch."""
        self._played, self.is_instrument = patch, plays_notes(patch)
        if not (self.is_instrument and self.score_file):
            self.play_notes(demo_tune() if self.is_instrument else None)
        self.player.store.load(patch.copy())
        source = self.player.monitor.source if self._source_is_chosen else riff_for(patch)
        self.player.adjust(listen=None, probe=None, source=source)

    def follow(self, patch: Patch, is_heard: bool = False) -> None:
        """Plays an edited patch in the cheapest way. `is_heard` says that the player has the edit already."""
        before, self._played = self._played, patch
        turns = {} if is_heard else _turns(before, patch)
        for address, value in (turns or {}).items():
            self.player.set(address, value)
        if turns is None:
            self.player.store.replace(patch.copy())
            self.is_instrument = plays_notes(patch)
            if not (self._source_is_chosen or self.player.monitor.source):
                self.player.adjust(source=riff_for(patch))

    def choose(self, source: Source) -> None:
        """Plays a riff, an audio or MIDI file, the live input, or nothing."""
        if isinstance(source, Path) and is_midi_file(source):
            self.play_notes(read_score(source), source)
            return
        if isinstance(source, Path):
            with AudioReader(source):
                pass
        self._source_is_chosen = True
        self.play_notes(None)
        self.player.adjust(source=source)

    def play_notes(self, score: Score | None, file: Path | None = None) -> None:
        self.score, self.score_file = score, file
        self.player.play_score(score)
        self.player.panic()

    @property
    def takes_notes(self) -> bool:
        """An effect or a sequence may listen to the keys as well."""
        return self.is_instrument or any(entry.type == "midi_in" for entry in self._played.nodes.values())

    @property
    def plays_the_demo_tune(self) -> bool:
        return self.score is not None and self.score_file is None

    @property
    def source_name(self) -> str:
        source = self.player.monitor.source
        if self.score:
            return self.score_file.name if self.score_file else "Demo tune"
        if self.is_instrument:
            return "Keys and MIDI"
        if isinstance(source, Path):
            return source.name
        return (
            "Live input" if source is LIVE_INPUT else f"{source} riff".capitalize() if source else "No source"
        )


def _turns(before: Patch, after: Patch) -> dict[str, Any] | None:
    """The knobs that an edit has turned, or None if the player must hear of anything else."""
    tables = [
        (each.cables, each.nodes.keys(), each.folder, each.midi, each.presets) for each in (before, after)
    ]
    if tables[0] != tables[1]:
        return None
    turns = {}
    for id, entry in after.nodes.items():
        old = before.nodes[id]
        if old is entry:
            continue
        if old._replace(settings=entry.settings) != entry or not old.settings.keys() <= entry.settings.keys():
            return None
        for name, value in entry.settings.items():
            if value != old.settings.get(name):
                knob = lookup.option(before, f"{id}.{name}")
                if not isinstance(knob, Param):
                    return None
                try:
                    turns[f"{id}.{name}"] = knob.check(value)
                except PatchError:
                    return None
    return turns
