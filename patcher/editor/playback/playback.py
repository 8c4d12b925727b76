"""Chooses what is played into the patch, and tells the user how the sound is doing."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from engine.api.ports import Kind
from patcher.demo.riff_files import riff_for
from patcher.demo.tune import demo_tune, plays_notes
from patcher.editor.commands import Commands, UserCommand
from patcher.editor.model import lookup
from patcher.editor.model.document import Document
from patcher.editor.model.messages import Messages, Notice
from patcher.editor.model.settings import LOUDEST, QUIETEST, Settings
from patcher.editor.ui import theme
from patcher.editor.ui.geometry import clamp
from patcher.live.monitor import LIVE_INPUT, Source
from patcher.live.player import Player
from patcher.live.store import Change, ChangeScope
from patcher.midi.score import Score, read_score
from patcher.render.mix import Mix


@dataclass(eq=False)
class Playback:
    """Until the user picks a source, an effect is played a riff and an instrument the demo tune."""

    settings: Settings
    messages: Messages
    commands: Commands
    document: Document
    player: Player

    def __post_init__(self) -> None:
        self.is_instrument = self.takes_notes = False
        """An effect or a sequence may take notes too."""
        self.plays_demo_tunes = True
        """False on stage, where an instrument must wait to be played."""
        self.score: Score | None = None
        self.score_file: Path | None = None
        self.source_is_chosen = self._is_rewired = False
        self._load()
        self.document.store.subscribe(self._note_change)
        self.document.changed.connect(self._follow)
        self.document.loaded.connect(self._load)
        player = self.player
        self.messages.watch(lambda: player.status.problem, lambda: f"Playing through {player.status.device}.")
        self.messages.add_standing(self._list_notices)
        self.commands.add(
            "Sound",
            play=UserCommand("Play or stop", "Space", self._toggle_play, while_dragging=True),
            dry=UserCommand(
                "Compare with the dry sound",
                "Q",
                lambda: player.adjust(dry=not player.monitor.dry),
                while_dragging=True,
            ),
            match=UserCommand(
                "Compare at matched loudness",
                "Shift+Q",
                lambda: player.adjust(match=not player.monitor.match),
                while_dragging=True,
            ),
        )

    def _toggle_play(self) -> None:
        player = self.player
        if not player.playing and player.take.position >= player.take.seconds > 0:
            player.seek(0)
        player.play(not player.playing)

    def _load(self) -> None:
        patch = self.document.root
        self._classify()
        if not (self.is_instrument and self.score_file):
            self.play_notes(demo_tune() if self.is_instrument and self.plays_demo_tunes else None)
        source = self.player.monitor.source if self.source_is_chosen else riff_for(patch)
        self.player.adjust(listen=None, probe=None, source=source)

    def _note_change(self, change: Change) -> None:
        self._is_rewired |= change.scope is ChangeScope.GRAPH

    def _follow(self) -> None:
        if self._is_rewired:
            self._classify()
            if not (self.source_is_chosen or self.player.monitor.source):
                self.player.adjust(source=riff_for(self.document.root))

    def _classify(self) -> None:
        self._is_rewired, patch = False, self.document.root
        self.is_instrument = plays_notes(patch)
        self.takes_notes = self.is_instrument or Kind.NOTES in lookup.host_inputs(patch)

    def _list_notices(self) -> Iterator[Notice]:
        if progress := self.player.compiling:
            count = f"{progress.done + 1} of {progress.total}"
            text = f"Compiling {progress.name} ({count}). This happens only once."
            yield Notice(text, theme.ACCENT, progress=progress.done / progress.total)

    def set_volume(self, decibels: float) -> None:
        self.settings.volume = clamp(decibels, QUIETEST, LOUDEST)
        self.player.adjust(volume=self.settings.volume)

    def choose(self, source: Source) -> None:
        """Plays a riff, audio files, the live input, or nothing."""
        self.source_is_chosen = True
        self.play_notes(None)
        self.player.adjust(source=source)

    def go_live(self) -> None:
        self.choose(LIVE_INPUT)
        self.messages.say("Live input is on. With a built-in microphone, use headphones or it will howl.")

    def play_midi_file(self, path: Path) -> None:
        self.play_notes(read_score(path), path)

    def play_notes(self, score: Score | None, file: Path | None = None) -> None:
        self.score, self.score_file = score, file
        self.player.play_score(score)
        self.player.panic()

    def stop_demo_tune(self) -> None:
        if self.plays_the_demo_tune:
            self.play_notes(None)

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
        if isinstance(source, Mix):
            return source.name
        return (
            "Live input" if source is LIVE_INPUT else f"{source} riff".capitalize() if source else "No source"
        )
