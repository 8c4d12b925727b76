"""The strip over the canvas while audio files are the source: the transport, and a row for each track."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from engine.api.params import Number
from patcher.editor.actions.file_chooser import FileChooser
from patcher.editor.commands import Commands, UserCommand
from patcher.editor.panels.panel import Panel
from patcher.editor.panels.timeline import RULER, Timeline, format_time
from patcher.editor.playback.takes import Takes
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.events import Drag, Pointer, Slide
from patcher.editor.ui.geometry import Rect, clamp
from patcher.editor.ui.icons import icon
from patcher.editor.ui.painter import CENTRE, END, Painter
from patcher.live.player import Player
from patcher.render.mix import LEVEL, PAN, Mix, MixTrack
from patcher.render.targets import PLAYABLE

MARGIN, ROW, SINGLE_ROW = 6, 24, 36
SINGLE_WIDTH, MIX_WIDTHS = 196, (270, 330)
MUTE_WIDTH, LEVEL_WIDTH, PAN_WIDTH, GAP = 22, 62, 46, 3
WINDOW_SHARE = 0.17
"""Of the window's height, the most that the rows take. More of them scroll."""
STEPS = {"level": 0.1, "pan": 0.01}
"""For each point that the pointer is dragged."""
STEPS_PER_NOTCH = 5


@dataclass(eq=False)
class TakeStrip(Panel):
    commands: Commands
    player: Player
    takes: Takes
    chooser: FileChooser
    timeline: Timeline

    def __post_init__(self) -> None:
        self._first = 0
        self.commands.add("Source", add_track=UserCommand("Add a file to the mix…", "", self._ask_for_track))

    def _count_rows(self, mix: Mix) -> int:
        return min(len(mix.tracks), int(self.layout.size[1] * WINDOW_SHARE // ROW))

    @property
    def height(self) -> float:
        mix = self.takes.mix
        return 2 * MARGIN + RULER + max(self._count_rows(mix) * ROW, SINGLE_ROW) if mix else 0

    def show(self) -> None:
        if not (mix := self.takes.mix):
            return
        strip, take, rows = self.layout.regions.source, self.player.take, self._count_rows(mix)
        self._first = int(clamp(self._first, 0, len(mix.tracks) - rows))
        shown, room = range(self._first, self._first + rows), strip.inset(MARGIN)
        width = clamp(room.width * 0.4, *MIX_WIDTHS) // 1 if mix.tracks[1:] else SINGLE_WIDTH
        left = room._replace(width=width - MARGIN)
        formats = [
            f"{'Mono' if each.channels == 1 else 'Stereo'}, {each.rate / 1000:g} kHz"
            for each in take.overviews
        ]
        self.layer("transport", None, self._paint_transport, strip, left, self.player.monitor.loop)
        self.layer(
            "time", None, self._paint_time, left, format_time(take.position), format_time(take.seconds)
        )
        self.layer("tracks", None, self._paint_tracks, left, mix.tracks, shown, formats)
        self.timeline.show_tracks(Rect(room.x + width, room.y, room.width - width, room.height), mix, shown)

    def _paint_transport(self, p: Painter, strip: Rect, left: Rect, loops: bool) -> None:
        self.surface(p, strip, wheel=self._scroll)
        p.rule(strip.x, strip.bottom - 1, strip.width, 0)
        for index, (name, symbol) in enumerate(
            (("rewind", "rewind"), ("loop", "loop"), ("add_track", "plus"))
        ):
            command, box = self.commands[name], Rect(left.x + index * 27, left.y - 2, 25, RULER + 1)
            ink = theme.ACCENT if name == "loop" and loops else None
            widgets.button(p, ("command", name), box, "", command.run, command.tip, symbol, theme.CLEAR, ink)

    def _paint_time(self, p: Painter, left: Rect, position: str, length: str) -> None:
        y = left.y + RULER / 2 - 1
        used = p.text((left.right - 2, y), f"/ {length}", theme.FAINT, theme.SMALL, END)
        p.text((left.right - used - 48, y), position, theme.TEXT, theme.SMALL)

    def _paint_tracks(
        self, p: Painter, left: Rect, tracks: Sequence[MixTrack], shown: range, formats: Sequence[str]
    ) -> None:
        if len(tracks) == 1:
            row = Rect(left.x, left.y + RULER, left.width, SINGLE_ROW)
            p.hit_area(("track", 0), row, tip=str(tracks[0].path))
            p.text((row.x + 6, row.centre[1] + 1), "".join(formats[:1]), theme.DIM, theme.SMALL)
            return
        for place, index in enumerate(shown):
            row = Rect(left.x, left.y + RULER + place * ROW + 2, left.width, ROW - 3)
            self._paint_track(p, row, index, tracks[index], "".join(formats[index : index + 1]))
        if len(shown) < len(tracks):
            each = len(shown) * ROW / len(tracks)
            p.rect(Rect(left.x - 3, left.y + RULER + shown[0] * each, 3, len(shown) * each), theme.FAINT, 1)

    def _paint_track(self, p: Painter, row: Rect, index: int, track: MixTrack, format: str) -> None:
        pan = Rect(row.right - PAN_WIDTH, row.y, PAN_WIDTH, row.height)
        level = Rect(pan.x - GAP - LEVEL_WIDTH, row.y, LEVEL_WIDTH, row.height)
        mute = Rect(level.x - GAP - MUTE_WIDTH, row.y, MUTE_WIDTH, row.height)
        name = row._replace(width=mute.x - GAP - row.x)
        hovered = p.hit_area(("track", index), name, tip=f"{track.path}\n{format}")
        close = Rect(name.right - 20, name.y, 20, name.height)
        hovered |= p.hit_area(
            ("remove", index), close, click=partial(self.takes.remove, index), tip="Remove from the mix"
        )
        ink, most = theme.FAINT if track.mute else theme.TEXT, name.width - (26 if hovered else 8)
        p.text((name.x + 6, name.centre[1]), track.path.stem, ink, theme.SMALL, most=most)
        icon(p, "close" if hovered else "", close.centre, theme.DIM)
        flip = partial(self.takes.set_track, index, mute=not track.mute)
        hovered = p.hit_area(("mute", index), mute, click=flip, tip="Mute")
        widgets.button_face(p, mute, "M", hovered, fill=theme.ACCENT if track.mute else theme.RAISED, size=13)
        side = f"{'L' if track.pan < 0 else 'R'} {abs(track.pan) * 100:.0f}" if track.pan else "Centre"
        self._paint_value(p, level, index, LEVEL, track.level, f"{track.level:.1f} dB".replace("-", "−"), 0)
        self._paint_value(p, pan, index, PAN, track.pan, side, 0.5)

    def _paint_value(
        self, p: Painter, rect: Rect, index: int, knob: Number, value: float, text: str, rest: float
    ) -> None:
        """A number to drag, over a bar that is filled from `rest`."""

        def nudge(steps: float) -> None:
            moved = clamp(value + round(steps) * STEPS[knob.name], knob.low, knob.high)
            self.takes.set_track(index, **{knob.name: round(moved, 2) + 0.0})

        def press(first: Pointer) -> Drag:
            return Slide(lambda now: nudge(now.at[0] - first.at[0] + first.at[1] - now.at[1]))

        hovered = p.hit_area(
            (knob.name, index),
            rect,
            tip=f"{knob.name.capitalize()}. Drag or scroll; double-click to reset",
            press=press,
            wheel=lambda notches: nudge(notches * STEPS_PER_NOTCH),
            double=partial(self.takes.set_track, index, **{knob.name: 0.0}),
        )
        p.rect(rect, theme.HOVER if hovered else theme.RAISED, 4)
        bar = Rect(rect.x + 3, rect.bottom - 3, rect.width - 6, 2)
        start, end = sorted((rest, knob.position(value)))
        p.rect(Rect(bar.at(start, 0)[0] - 1, bar.y, (end - start) * bar.width + 2, 2), theme.ACCENT)
        p.text((rect.centre[0], rect.centre[1] - 1), text, theme.TEXT, 13, CENTRE)

    def _scroll(self, notches: float) -> None:
        self._first += 1 if notches < 0 else -1

    def _ask_for_track(self) -> None:
        self.chooser.ask("Add a file to the mix", tuple(sorted(PLAYABLE)), self.takes.add)
