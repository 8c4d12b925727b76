"""In the top bar: play, the source, and dry or wet."""

from dataclasses import dataclass

from patcher.demo.riff_files import RIFFS
from patcher.demo.tune import demo_tune
from patcher.editor.actions.file_chooser import FileChooser
from patcher.editor.commands import Commands
from patcher.editor.overlays.menu import Menu
from patcher.editor.overlays.overlay import OverlayStack
from patcher.editor.panels.panel import Panel
from patcher.editor.panels.regions import TopRegions
from patcher.editor.playback.playback import Playback
from patcher.editor.playback.takes import Takes
from patcher.editor.ui import plots, theme, widgets
from patcher.editor.ui.events import MenuItem
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import CENTRE, Painter
from patcher.live.monitor import LIVE_INPUT, MATCH
from patcher.live.player import Player
from patcher.render.targets import PLAYABLE

LABELLED_WIDTH = 68


@dataclass(eq=False)
class TransportBar(Panel):
    overlays: OverlayStack
    commands: Commands
    player: Player
    playback: Playback
    takes: Takes
    chooser: FileChooser

    def show(self) -> None:
        state = self.player.playing, self.playback.source_name, self.player.monitor.dry
        self.layer("transport", None, self._paint_transport, self.layout.top, *state)
        matcher = self.player.readings.instance(MATCH) if self.player.monitor.match else None
        gain = float(matcher.state("gain")) if matcher else 0
        excess = round(-plots.to_db(gain), 1) if gain else 0
        self.layer("match", None, self._paint_match, self.layout.top.match, self.player.monitor.match, excess)

    def _paint_match(self, p: Painter, rect: Rect, is_on: bool, excess: float) -> None:
        """`excess` is how much louder the wet sound is, in dB."""
        command = self.commands["match"]
        hovered = p.hit_area(
            ("command", "match"),
            rect,
            click=command.run,
            tip=f"{command.tip}\nThe louder is turned down, by the dB shown",
        )
        if not is_on:
            widgets.button_face(p, rect, "Match", hovered, ink=theme.DIM, size=15)
            return
        widgets.button_face(p, rect, "", hovered, fill=theme.ACCENT)
        x, y = rect.centre
        cut = f"{'wet' if excess > 0 else 'dry'} −{abs(excess):.2g}" if excess else "0 dB"
        p.text((x, y - 7), "Match", theme.WELL, 13, CENTRE, strong=True)
        p.text((x, y + 7), cut, theme.WELL, 13, CENTRE, strong=True)

    def _paint_transport(self, p: Painter, top: TopRegions, playing: bool, source: str, dry: bool) -> None:
        label, symbol, fill = ("Stop", "stop", theme.HOVER) if playing else ("Play", "play", theme.ACCENT)
        self.commands.paint_button(
            p, "play", top.play, label if top.play.width >= LABELLED_WIDTH else "", symbol, fill
        )
        box, switch = top.source, top.compare
        widgets.chooser(
            p, "source", box, source, lambda: self._choose_source(box), "What is played into the patch"
        )
        command = self.commands["dry"]
        hovered = p.hit_area(("command", "dry"), switch, click=command.run, tip=command.tip)
        widgets.pill(p, switch, "", "", hovered)
        for index, word in enumerate(("Dry", "Wet")):
            half = switch.inset(3)._replace(width=switch.width / 2 - 3)
            half, is_on = half.moved(half.width * index, 0), dry != bool(index)
            p.rect(half, (theme.ACCENT if dry else theme.TRACK) if is_on else theme.CLEAR, 4)
            ink = (theme.WELL if dry else theme.TEXT) if is_on else theme.FAINT
            p.text(half.centre, word, ink, align=CENTRE, strong=is_on)

    def _choose_source(self, under: Rect) -> None:
        playback, monitor = self.playback, self.player.monitor
        source = playback.score_file or monitor.source
        file = MenuItem("An audio or MIDI file…", self._ask_for_source, checked=bool(playback.score_file))
        recent = [
            MenuItem(mix.name, self.takes.choose, (mix,), mix.paths[0].parent.name, mix == source)
            for mix in self.takes.recent
        ]
        for_effects = [
            *(
                MenuItem(f"{each.capitalize()} riff", playback.choose, (each,), checked=source == each)
                for each in RIFFS
            ),
            None,
            *recent,
            file,
            *([self.commands["add_track"].item()] if self.takes.mix else []),
            None,
            MenuItem("Live input", playback.go_live, checked=source is LIVE_INPUT),
            MenuItem("No source", playback.choose, (None,), checked=source is None),
        ]
        for_instruments = [
            MenuItem(
                "Demo tune", lambda: playback.play_notes(demo_tune()), checked=playback.plays_the_demo_tune
            ),
            MenuItem("Keys and MIDI", playback.play_notes, (None,), checked=not playback.score),
            file._replace(label="A MIDI file…"),
        ]
        items = [
            *(for_instruments if playback.is_instrument else for_effects),
            None,
            self.commands["loop"].item(),
            self.commands["settings"].item(),
        ]
        Menu(self.overlays, items, (under.x, under.bottom + 4)).open()

    def _ask_for_source(self) -> None:
        self.chooser.ask("Play an audio or MIDI file", tuple(sorted(PLAYABLE)), self.takes.open)
