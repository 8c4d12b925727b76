"""Audio files as the source: their playhead, loop region and mix, and the recent ones."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from engine.audiofile import AudioReader
from engine.errors import PatchError
from nodes.internal.take_player import MAX_TRACKS
from patcher.editor.commands import Commands, UserCommand
from patcher.editor.model.messages import Messages
from patcher.editor.model.settings import MAX_RECENT
from patcher.editor.playback.playback import Playback
from patcher.live.player import Player
from patcher.live.take_control import MIN_REGION_SECONDS
from patcher.midi.container import is_midi_file
from patcher.render.mix import Mix


@dataclass(eq=False)
class Takes:
    messages: Messages
    commands: Commands
    player: Player
    playback: Playback
    recent: tuple[Mix, ...]
    """The latest first, each with its mix and its region."""

    def __post_init__(self) -> None:
        player = self.player
        self.messages.watch(lambda: player.take.notice)
        self.commands.add(
            "Source",
            rewind=UserCommand("Back to the start", "Shift+Space", self.rewind, while_dragging=True),
            loop=UserCommand(
                "Loop",
                "L",
                lambda: player.adjust(loop=not player.monitor.loop),
                lambda: player.monitor.loop,
            ),
        )

    @property
    def mix(self) -> Mix | None:
        """What is being played into the patch, if that is audio files."""
        source = self.player.monitor.source
        return source if isinstance(source, Mix) and not self.playback.is_instrument else None

    def open(self, *paths: Path) -> None:
        """Plays files together, as they were left if they are recent. One file may be MIDI."""
        if len(paths) == 1 and is_midi_file(paths[0]):
            self.playback.play_midi_file(paths[0])
            return
        mix = _check_size(Mix.of(*paths))
        self.choose(next((each for each in self.recent if each.paths == mix.paths), mix))

    def choose(self, mix: Mix) -> None:
        _require_audio(mix.paths)
        self.playback.choose(mix)
        self._put_first(mix)
        # A file that is playing may have been exported again.
        self.player.reload()
        self.rewind()

    def add(self, *paths: Path) -> None:
        """Joins files to those that are playing."""
        if mix := self.mix:
            _require_audio(paths)
            self._change(_check_size(mix._replace(tracks=mix.tracks + Mix.of(*paths).tracks)))
        else:
            self.open(*paths)

    def remove(self, index: int) -> None:
        """A track that is left alone has no controls, so it is set as a new one would be."""
        if mix := self.mix:
            tracks = mix.tracks[:index] + mix.tracks[index + 1 :]
            self._change(mix._replace(tracks=tracks if tracks[1:] else Mix.of(tracks[0].path).tracks))

    def set_track(self, index: int, **changes: Any) -> None:
        if mix := self.mix:
            self._change(mix.with_track(index, **changes))

    def set_region(self, ends: Sequence[float] | None) -> None:
        """Loops between two times. None, or too short a stretch, is the whole take."""
        if mix := self.mix:
            start, end = sorted(round(each, 4) for each in ends or (0, 0))
            self._change(mix._replace(region=(start, end) if end - start >= MIN_REGION_SECONDS else None))

    def enter_region(self) -> None:
        """Starts looping, from the region's start unless the playhead is within it."""
        if region := self.mix and self.mix.region:
            self.player.adjust(loop=True)
            if not region[0] <= self.player.take.position < region[1]:
                self.rewind()

    def rewind(self) -> None:
        """To the start of the region that is looping, or else of the take."""
        region = self.mix.region if self.mix and self.player.monitor.loop else None
        self.player.seek(region[0] if region else 0)

    def _change(self, mix: Mix) -> None:
        # The stages of building a mix would crowd the other takes out of the menu.
        self.recent = tuple(each for each in self.recent if each != self.mix or len(each.tracks) == 1)
        self._put_first(mix)
        self.player.adjust(source=mix)

    def _put_first(self, mix: Mix) -> None:
        self.recent = (mix, *(each for each in self.recent if each.paths != mix.paths))[:MAX_RECENT]


def _check_size(mix: Mix) -> Mix:
    if len(mix.tracks) > MAX_TRACKS:
        raise PatchError(f"at most {MAX_TRACKS} files play together, and that makes {len(mix.tracks)}.")
    return mix


def _require_audio(paths: Sequence[Path]) -> None:
    for path in paths:
        with AudioReader(path):
            pass
