"""Assembles the parts for playing live."""

from dataclasses import dataclass
from pathlib import Path

from patcher.editor.actions.dock_knobs import DockKnobs
from patcher.editor.actions.file_chooser import FileChooser
from patcher.editor.actions.presets import Presets
from patcher.editor.commands import Commands
from patcher.editor.controls import Controls
from patcher.editor.model.document import Document
from patcher.editor.model.messages import Messages
from patcher.editor.model.settings import Settings
from patcher.editor.overlays.overlay import OverlayStack
from patcher.editor.playback.meters import Meters
from patcher.editor.playback.midi import MidiInput
from patcher.editor.playback.playback import Playback
from patcher.editor.stage.live_input import LiveInput
from patcher.editor.stage.set_list_dialog import SetListDialog
from patcher.editor.stage.set_lists import SetLists
from patcher.editor.stage.stage_view import StageView
from patcher.editor.stage.tuner import TunerView
from patcher.editor.ui.clock import FrameClock
from patcher.live.player import Player


@dataclass(eq=False)
class StageParts:
    overlays: OverlayStack
    clock: FrameClock
    settings: Settings
    messages: Messages
    commands: Commands
    document: Document
    player: Player
    playback: Playback
    meters: Meters
    midi: MidiInput
    chooser: FileChooser
    controls: Controls
    presets: Presets
    dock_knobs: DockKnobs

    def __post_init__(self) -> None:
        overlays, clock, settings, messages = self.overlays, self.clock, self.settings, self.messages
        commands, document, player, playback = self.commands, self.document, self.player, self.playback
        self.live_input = live_input = LiveInput(clock, settings, player, self.meters)
        self.tuner = TunerView(overlays, clock, settings, commands, player, live_input)
        self.set_lists = set_lists = SetLists(
            clock, messages, commands, document, player, playback, self.midi, self.presets, self.tuner.toggle
        )
        self.view = StageView(
            overlays,
            messages,
            commands,
            document,
            player,
            playback,
            self.controls,
            self.dock_knobs,
            live_input,
            set_lists,
        )
        SetListDialog(overlays, settings, messages, commands, self.chooser, set_lists)

    def tick(self) -> None:
        self.live_input.tick()
        self.tuner.tick()
        self.set_lists.tick()

    def perform(self, set_list: Path) -> None:
        """Opens a set list at its first entry, in the stage view."""
        self.set_lists.open(set_list)
        if self.view not in self.overlays.stack:
            self.view.toggle()
