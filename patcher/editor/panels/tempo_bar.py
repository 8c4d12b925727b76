"""In the top bar: the tempo, and tap tempo."""

from dataclasses import dataclass

from patcher.editor.commands import Commands, UserCommand
from patcher.editor.model.document import Document
from patcher.editor.model.tap_tempo import TapTempo
from patcher.editor.overlays.overlay import OverlayStack
from patcher.editor.panels.panel import Panel
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.clock import FrameClock
from patcher.editor.ui.events import TextField
from patcher.editor.ui.geometry import Rect, clamp
from patcher.editor.ui.painter import Painter
from patcher.live.player import Player
from patcher.model.parts import TEMPO

TAP_WIDTH, GAP = 40, 3
FLASH_BEATS = 0.25


@dataclass(eq=False)
class TempoBar(Panel):
    overlays: OverlayStack
    clock: FrameClock
    commands: Commands
    document: Document
    player: Player

    def __post_init__(self) -> None:
        self._taps = TapTempo()
        self.commands.add("Sound", tap=UserCommand("Tap tempo", "T Shift+T", self._tap))

    def show(self) -> None:
        room, player = self.layout.top.tempo, self.player
        field = room._replace(width=room.width - GAP - TAP_WIDTH)
        stream = player.stream if player.playing else None
        own = self.document.root.tempo
        heard = round(player.clock_tempo or (stream.tempo if stream else own), 1)
        is_external = player.clock_tempo is not None or heard != round(own, 1)
        is_on_beat = stream is not None and stream.beat % 1 < FLASH_BEATS
        self.layer("tempo", None, self._paint, field, heard, is_external, is_on_beat)

    def _paint(self, p: Painter, field: Rect, tempo: float, is_external: bool, is_on_beat: bool) -> None:
        hovered = p.hit_area(
            "tempo",
            field,
            tip="The tempo comes from MIDI" if is_external else "The tempo. Click to type, or scroll",
            click=lambda: self._ask(field),
            wheel=self._nudge,
        )
        widgets.pill(p, field, "", "", hovered)
        p.circle((field.x + 11, field.centre[1]), 3, theme.ACCENT if is_on_beat else theme.TRACK)
        used = p.text(
            (field.x + 21, field.centre[1]), f"{tempo:g}", theme.GOOD if is_external else theme.TEXT
        )
        unit, x = "MIDI" if is_external else "bpm", field.x + 25 + used
        if x + p.width(unit, 13) < field.right - 3:
            p.text((x, field.centre[1] + 1), unit, theme.FAINT, 13)
        tap = Rect(field.right + GAP, field.y, TAP_WIDTH, field.height)
        # A tap counts as the button goes down.
        hovered = p.hit_area("tap", tap, tip=self.commands["tap"].tip, press=lambda _: self._tap())
        widgets.button_face(p, tap, "Tap", hovered)

    def _ask(self, field: Rect) -> None:
        typed = f"{self.document.root.tempo:g}"
        self.overlays.field = TextField(field.inset(0, 3), typed, lambda text: self._set(TEMPO.parse(text)))

    def _nudge(self, notches: float) -> None:
        tempo = clamp(round(self.document.root.tempo + notches), TEMPO.low, TEMPO.high)
        self._set(tempo, self.clock.burst("tempo"))

    def _tap(self) -> None:
        if tempo := self._taps.tap(self.clock.now):
            self._set(tempo, self._taps)

    def _set(self, tempo: float, gesture: object = None) -> None:
        with self.document.edit("Set the tempo", gesture, whole=True) as patch:
            patch.tempo = tempo
        if stream := self.player.stream:
            # Even if the patch had this tempo, MIDI may have left another.
            stream.set_tempo(tempo)
