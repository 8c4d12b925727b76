"""Looking at, and listening to, the signal in one cable."""

from collections.abc import Iterator
from dataclasses import dataclass

from engine.api.ports import Kind
from engine.errors import PatchError
from patcher.editor.canvas.scene import Ends, Hit, Scene
from patcher.editor.canvas.view import View
from patcher.editor.commands import Commands, UserCommand
from patcher.editor.model.messages import Notice
from patcher.editor.playback.meters import Meters
from patcher.editor.ui import theme
from patcher.editor.ui.hover import Hover
from patcher.live.player import Player

PROBE_SECONDS = 0.25


@dataclass(eq=False)
class Probe:
    hover: Hover
    commands: Commands
    scene: Scene
    view: View
    player: Player
    meters: Meters

    def __post_init__(self) -> None:
        self.cable: Ends | None = None
        """The one that the pointer has rested on."""
        listen = UserCommand("Listen to a cable alone", "C", self._listen, lambda: self.player.monitor.listen)
        self.commands.add("Sound", listen=listen)
        self.commands.add_escape(listen.is_on, self._hear_all)

    def tick(self) -> None:
        """The player keeps the history of one signal: the cable under the pointer, or a filter's input."""
        ends, prefix = self._pointed_cable if self.hover.seconds > PROBE_SECONDS else None, self.meters.prefix
        self.cable = ends if ends and self.scene.cables[ends].kind is not Kind.NOTES else None
        wanted = prefix + self.cable[0] if self.cable else self.meters.filtered_signal(self.view.only)
        if wanted != self.player.monitor.probe:
            self.player.adjust(probe=wanted)
        alone = self.player.monitor.listen
        if alone and not any(prefix + source == alone for source, _ in self.scene.cables):
            self._hear_all()

    def list_notices(self) -> Iterator[Notice]:
        if alone := self.player.monitor.listen:
            yield Notice(f"Listening to {alone} alone.", theme.ACCENT, "Hear all", self._hear_all)

    @property
    def _pointed_cable(self) -> Ends | None:
        hit = self.hover.area and self.hover.area.key
        return hit.name if isinstance(hit, Hit) and hit.what == "cable" and self.scene.has(hit) else None

    def _hear_all(self) -> None:
        self.player.adjust(listen=None)

    def _listen(self) -> None:
        picked, alone = self.view.picked, self.player.monitor.listen
        ends = self._pointed_cable or (picked.name if picked and picked.what == "cable" else None)
        source = self.meters.prefix + ends[0] if ends else None
        if source is None and alone is None:
            raise PatchError("point at a cable, then press C to hear it alone.")
        if ends and self.scene.cables[ends].kind is Kind.NOTES:
            raise PatchError("this cable carries notes, which make no sound of their own.")
        self.player.adjust(listen=None if source == alone else source)
