"""The transport: play, the source, A/B, the level, recording, and how the sound is doing."""

from pathlib import Path

import numpy as np

from patcher.demo.riff_files import RIFFS
from patcher.demo.tune import demo_tune
from patcher.editor.model.settings import LOUDEST, QUIETEST
from patcher.editor.overlays.menu import Item, Menu
from patcher.editor.panels.panel import Panel
from patcher.editor.panels.regions import LEFT
from patcher.editor.playback.meters import sentence
from patcher.editor.ui import plots, theme, widgets
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import CENTRE, END, Painter
from patcher.live.monitor import LIVE_INPUT, MASTER

HEIGHT, Y = 32, 8
STATUS_WIDTH, LEVEL_WIDTH = 164, 130
METER_FRAMES, METER_FALL, MAX_METERED = 2048, 0.8, 1.5
MAIN_MENU = (
    *("new", "open", "recent", None, "save", "save_as", None, "render", "analyze", None),
    *("undo", "redo", "tidy", None, "sides", "keyboard", "cpu", None, "settings", "shortcuts", None, "quit"),
)


class TopBar(Panel):
    _peaks = np.zeros(2)

    def show(self) -> None:
        editor, rect = self.editor, self.editor.regions.top
        player, status = editor.player, editor.player.status
        monitor, recorder = player.monitor, player.recorder
        self.layer("title", None, self._paint_title, rect, editor.document.title, editor.document.unsaved)
        self.layer(
            "transport", None, self._paint_transport, player.playing, editor.sound.source_name, monitor.dry
        )
        level = Rect(rect.right - STATUS_WIDTH - LEVEL_WIDTH - 152, Y, LEVEL_WIDTH, HEIGHT)
        self.layer("meters", editor.gauges.beat, self._paint_meters, level)
        seconds = int(recorder.frames / recorder.rate) if recorder else None
        self.layer("level", None, self._paint_level, level, monitor.volume, seconds)
        state = status.device, status.silent, status.problem, round(status.load, 2), status.dropouts
        self.layer(
            "status", state, self._paint_status, Rect(rect.right - STATUS_WIDTH - 8, 5, STATUS_WIDTH, 38)
        )

    def _paint_title(self, p: Painter, rect: Rect, title: str, is_unsaved: bool) -> None:
        self.surface(p, rect)
        p.rule(0, rect.bottom - 1, rect.width, 0)
        menu = Rect(8, Y, HEIGHT, HEIGHT)
        widgets.button(p, "menu", menu, "", lambda: self._open_menu(menu), "Menu", "menu", theme.CLEAR)
        used = p.text((46, Y + HEIGHT / 2), title, size=17, most=LEFT - 52, strong=True)
        if is_unsaved:
            p.circle((46 + used + 8, Y + HEIGHT / 2), 3, theme.ACCENT)

    def _open_menu(self, under: Rect) -> None:
        items = [self.editor.commands[name].item() if name else None for name in MAIN_MENU]
        self.editor.open(Menu(self.editor, items, (under.x, under.bottom + 4)))

    def _paint_transport(self, p: Painter, playing: bool, source: str, dry: bool) -> None:
        play = Rect(LEFT + 12, Y, 88, HEIGHT)
        label, symbol, fill = ("Stop", "stop", theme.HOVER) if playing else ("Play", "play", theme.ACCENT)
        self.command_button(p, "play", play, label, symbol, fill)
        box = Rect(play.right + 8, Y, 136, HEIGHT)
        widgets.chooser(
            p, "source", box, source, lambda: self._choose_source(box), "What is played into the patch"
        )
        switch = Rect(box.right + 8, Y, 104, HEIGHT)
        command = self.editor.commands["dry"]
        hovered = p.hot(("command", "dry"), switch, click=command.run, tip=command.tip)
        widgets.pill(p, switch, "", "", hovered)
        for index, word in enumerate(("Dry", "Wet")):
            half, is_on = Rect(switch.x + 3 + 49 * index, Y + 3, 49, HEIGHT - 6), dry != bool(index)
            p.rect(half, (theme.ACCENT if dry else theme.TRACK) if is_on else theme.CLEAR, 4)
            ink = (theme.WELL if dry else theme.TEXT) if is_on else theme.FAINT
            p.text(half.centre, word, ink, align=CENTRE, strong=is_on)

    def _choose_source(self, under: Rect) -> None:
        editor, sound, monitor = self.editor, self.editor.sound, self.editor.player.monitor
        source = sound.score_file or monitor.source
        file = Item("An audio or MIDI file…", editor.files.choose_source, checked=isinstance(source, Path))
        for_effects = [
            *(
                Item(f"{each.capitalize()} riff", sound.choose, (each,), checked=source == each)
                for each in RIFFS
            ),
            None,
            file,
            Item("Live input", self._go_live, checked=source is LIVE_INPUT),
            Item("No source", sound.choose, (None,), checked=source is None),
        ]
        for_instruments = [
            Item("Demo tune", lambda: sound.play_notes(demo_tune()), checked=sound.plays_the_demo_tune),
            Item("Keys and MIDI", sound.play_notes, (None,), checked=not sound.score),
            file._replace(label="A MIDI file…", checked=bool(sound.score_file)),
        ]
        items = [
            *(for_instruments if sound.is_instrument else for_effects),
            None,
            Item("Loop", lambda: editor.player.adjust(loop=not monitor.loop), checked=monitor.loop),
            editor.commands["settings"].item(),
        ]
        editor.open(Menu(editor, items, (under.x, under.bottom + 4)))

    def _go_live(self) -> None:
        self.editor.sound.choose(LIVE_INPUT)
        self.editor.say("Live input is on. With a built-in microphone, use headphones or it will howl.")

    def _paint_meters(self, p: Painter, rect: Rect) -> None:
        now = np.abs(self.editor.gauges.history(MASTER, METER_FRAMES).T).max(axis=1)
        self._peaks = np.fmax(np.minimum(now, MAX_METERED), self._peaks * METER_FALL)
        for channel, peak in enumerate(self._peaks.tolist()):
            plots.level_bar(p, Rect(rect.x + 6, rect.y + 9 + channel * 8, rect.width - 12, 6), peak)

    def _paint_level(self, p: Painter, rect: Rect, volume: float, recorded: int | None) -> None:
        track = rect.inset(6, 0)

        def slide(position: float, _: object) -> None:
            self.editor.set_volume(round(2 * (QUIETEST + position * (LOUDEST - QUIETEST))) / 2)

        hovered = p.hot(
            "volume",
            rect,
            tip="The output level. Double-click for 0 dB",
            press=widgets.sliding(track, slide),
            double=lambda: self.editor.set_volume(0),
            wheel=lambda notches: self.editor.set_volume(volume + notches),
        )
        x = track.at((volume - QUIETEST) / (LOUDEST - QUIETEST), 0)[0]
        p.rect(
            Rect(x - 3, rect.y + 4, 6, rect.height - 8), theme.TEXT if hovered else theme.DIM, 3, theme.PANEL
        )
        p.text(
            (rect.right + 54, rect.centre[1]), f"{volume:g} dB".replace("-", "−"), theme.DIM, theme.SMALL, END
        )
        record = Rect(rect.right + 64, Y, 72, HEIGHT)
        if recorded is None:
            self.command_button(p, "record", record, "Rec", "record")
        else:
            self.command_button(
                p, "record", record, f"{recorded // 60}:{recorded % 60:02}", "stop", theme.FAULT
            )

    def _paint_status(self, p: Painter, rect: Rect) -> None:
        status, settings = self.editor.player.status, self.editor.commands["settings"]
        hovered = p.hot("status", rect, click=settings.run, tip=sentence(status.problem) or settings.tip)
        p.rect(rect, theme.HOVER if hovered else theme.CLEAR, 6)
        colour = theme.FAINT if not status.device else theme.ACCENT if status.problem else theme.GOOD
        p.circle((rect.x + 12, rect.y + 12), 3.5, colour)
        device = (
            "No device: silent clock" if status.silent else f"{status.device}, {status.rate / 1000:g} kHz"
        )
        ink = theme.ACCENT if status.problem else theme.TEXT
        p.text(
            (rect.x + 22, rect.y + 12),
            device if status.device else "Starting…",
            ink,
            14,
            most=rect.width - 24,
        )
        used = p.text((rect.x + 22, rect.y + 28), f"Load {status.load:.0%}", theme.FAINT, 13)
        dropouts = f"{status.dropouts} dropout{'s' * (status.dropouts != 1)}"
        p.text(
            (rect.x + 32 + used, rect.y + 28), dropouts, theme.FAULT if status.dropouts else theme.FAINT, 13
        )
