"""Keeps the session on disk, and takes it up again at the next start."""

import contextlib
import dataclasses
from collections.abc import Iterator
from pathlib import Path

from engine.errors import PatchError
from patcher.demo.riff_files import RIFFS
from patcher.editor.actions.presets import Presets
from patcher.editor.canvas.camera import MAX_ZOOM, MIN_ZOOM, Camera
from patcher.editor.canvas.view import View
from patcher.editor.commands import Commands
from patcher.editor.model.document import Document
from patcher.editor.model.messages import Messages, Notice, sentence
from patcher.editor.model.session import Session
from patcher.editor.panels.regions import WindowLayout
from patcher.editor.playback.playback import Playback
from patcher.editor.playback.takes import Takes
from patcher.editor.stage.set_lists import SetLists
from patcher.editor.ui import theme
from patcher.editor.ui.clock import FrameClock
from patcher.editor.ui.geometry import clamp
from patcher.files.library import shipped_name
from patcher.live.monitor import LIVE_INPUT
from patcher.live.player import Player
from patcher.render.mix import Mix

SAVE_SECONDS = 5.0
TAKE, MIDI, LIVE, NONE = "take", "midi", "live", "none"


@dataclasses.dataclass(eq=False)
class Reopening:
    session: Session
    """As it was last read or written."""
    clock: FrameClock
    layout: WindowLayout
    messages: Messages
    commands: Commands
    document: Document
    view: View
    player: Player
    playback: Playback
    takes: Takes
    presets: Presets
    set_lists: SetLists

    def __post_init__(self) -> None:
        self._save_at = SAVE_SECONDS
        self._was_live = False
        self.messages.add_standing(self._list_notices)
        self.commands.add_escape(lambda: self._offers_input, self._withdraw_offer)

    # Restoring

    def restore(self) -> None:
        """The source suits any patch. The preset, the view and the set list go with the one that was open."""
        session = self.session
        self.layout.shows_sides = session.side_panels
        self.player.adjust(loop=session.loop, match=session.match)
        try:
            self._restore_source(session)
        except PatchError as error:
            self.messages.post(Notice(f"The last source was not reopened. {sentence(error)}", theme.ACCENT))
        if session.set_list and session.patch in (self._patch_name, None):
            try:
                self.set_lists.reopen(Path(session.set_list), session.entry)
            except PatchError as error:
                self.messages.post(Notice(f"The set list was not reopened. {sentence(error)}", theme.ACCENT))
        if session.patch == self._patch_name:
            # The file may have lost that preset or that group since.
            with contextlib.suppress(PatchError):
                self._restore_patch(session)

    def _restore_source(self, session: Session) -> None:
        self._was_live = session.source == LIVE
        if session.source == TAKE and self.takes.recent:
            self.takes.choose(self.takes.recent[0])
            self.player.seek(session.position)
        elif session.source == MIDI and session.midi_file and self.playback.takes_notes:
            self.playback.play_midi_file(Path(session.midi_file))
        elif session.source in (*RIFFS, NONE):
            self.playback.choose(None if session.source == NONE else session.source)

    def _restore_patch(self, session: Session) -> None:
        if session.preset in self.document.root.presets:
            self.presets.recall(session.preset)
            self.document.undos = []
        self.document.go_inside(session.inside)
        if session.camera:
            x, y, zoom = session.camera
            self.view.camera = Camera(x, y, clamp(zoom, MIN_ZOOM, MAX_ZOOM))

    # Live input is never switched on unasked, since a microphone would howl.

    @property
    def _offers_input(self) -> bool:
        return self._was_live and not self.playback.source_is_chosen

    def _withdraw_offer(self) -> None:
        self._was_live = False

    def _list_notices(self) -> Iterator[Notice]:
        if self._offers_input:
            text = "Live input was on last time. It stays off until you turn it on; Escape hides this."
            yield Notice(text, theme.ACCENT, "Turn on", self.playback.go_live)

    # Saving

    def tick(self) -> None:
        """So that a crash loses little. A playhead that is moving is no reason to write."""
        if self.clock.now >= self._save_at:
            self._save_at = self.clock.now + SAVE_SECONDS
            if dataclasses.replace(self._describe(), position=self.session.position) != self.session:
                self.save()

    def save(self) -> None:
        self.session = self._describe()
        self.session.save()

    @property
    def _patch_name(self) -> str | None:
        if not (path := self.document.root.path):
            return None
        return shipped_name(path.resolve()) if self.document.shipped else str(path.absolute())

    def _describe(self) -> Session:
        view, monitor, midi_file = self.view, self.player.monitor, self.playback.score_file
        # Unsaved edits are not reopened, so the nearest sound is the preset that they started from.
        preset = self.presets.status.last if self.document.unsaved else self.presets.current
        return Session(
            patch=self._patch_name,
            preset=preset,
            source=self._describe_source(),
            midi_file=str(midi_file.absolute()) if midi_file else None,
            takes=self.takes.recent,
            position=round(self.player.take.position, 3),
            loop=monitor.loop,
            match=monitor.match,
            inside=self.document.inside,
            camera=None if view.is_fitted else view.camera,
            side_panels=self.layout.shows_sides,
            set_list=str(path) if (path := self.set_lists.set_list.path) else None,
            entry=self.set_lists.stepper.current,
        )

    def _describe_source(self) -> str | None:
        source = self.player.monitor.source
        if source is LIVE_INPUT or self._offers_input:
            return LIVE
        if self.playback.score_file:
            return MIDI
        if not self.playback.source_is_chosen:
            return None
        return TAKE if isinstance(source, Mix) else str(source or NONE)
