"""Messages over the canvas: some pass, and some stay for as long as their cause does."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from patcher.editor.panels.panel import Panel
from patcher.editor.playback.meters import sentence
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.compositor import Plane
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import Painter
from patcher.editor.ui.theme import Colour

if TYPE_CHECKING:
    from patcher.editor.app import Editor

WIDTH, MAX_SHOWN, LONGEST = 620, 4, 600
BESIDE_BUTTONS = 150
MIN_SECONDS, LETTERS_PER_SECOND = 2.5, 18


class Notice(NamedTuple):
    text: str
    colour: Colour = theme.GOOD
    button: str = ""
    action: Callable[[], Any] | None = None
    progress: float | None = None


class Notices(Panel):
    def __init__(self, editor: "Editor") -> None:
        super().__init__(editor)
        self.latest: Notice | None = None
        self._until = 0.0
        self._problems: dict[str, str] = {}

    def post(self, notice: Notice) -> None:
        """Shows a message for as long as it takes to read, or to reach its button."""
        seconds = MIN_SECONDS + len(notice.text) / LETTERS_PER_SECOND + 8 * bool(notice.action)
        self.latest, self._until = notice, self.editor.now + seconds

    def dismiss(self) -> None:
        self.latest = None

    def make_way(self) -> None:
        """A message that only tells goes as soon as the user carries on."""
        if self.latest and not self.latest.action:
            self.dismiss()

    def _announce_changes(self) -> None:
        editor, status = self.editor, self.editor.player.status
        problems = {"sound": status.problem, "midi": editor.midi.problem, "autosave": editor.autosave.problem}
        for source, problem in problems.items():
            before = self._problems.get(source, "")
            if problem and problem != before:
                self.post(Notice(sentence(problem), theme.ACCENT))
            elif before and not problem and source == "sound":
                self.post(Notice(f"Playing through {status.device}."))
        self._problems = problems

    def standing(self) -> Iterator[Notice]:
        editor, player = self.editor, self.editor.player
        if progress := player.compiling:
            count = f"{progress.done + 1} of {progress.total}"
            text = f"Compiling {progress.name} ({count}). This happens only once."
            yield Notice(text, theme.ACCENT, progress=progress.done / progress.total)
        if job := editor.jobs.running:
            yield Notice(job.title, theme.ACCENT, "Cancel", job.cancel, round(job.progress, 2))
        if address := editor.midi.learning:
            yield Notice(
                f"Move a MIDI controller to bind it to {address}.", theme.ACCENT, "Cancel", editor.midi.cancel
            )
        if alone := player.monitor.listen:
            yield Notice(f"Listening to {alone} alone.", theme.ACCENT, "Hear all", editor.hear_all)
        if editor.files.is_asking:
            yield Notice("Choose a file in the dialog.", theme.ACCENT)
        yield from (Notice(text, theme.FAULT) for text in editor.gauges.loose_faults)

    def show(self) -> None:
        self._announce_changes()
        if self.editor.now > self._until:
            self.dismiss()
        shown = [*filter(None, [self.latest]), *self.standing()][:MAX_SHOWN]
        if shown:
            room = self.editor.regions.canvas
            self.editor.stage.layer(Plane.OVERLAY, "notices", (shown, room), self._paint, shown[::-1], room)

    def _paint(self, p: Painter, shown: list[Notice], room: Rect) -> None:
        room, bottom = Rect(room.x + BESIDE_BUTTONS, room.y, room.width - BESIDE_BUTTONS, 0), room.bottom - 10
        for index, notice in enumerate(shown):
            text, button = notice.text[:LONGEST], p.width(notice.button) + 30 if notice.button else 0
            most = min(WIDTH, room.width - 32) - 44 - button
            width = most if notice.progress is not None else min(p.width(text, 15) + 1, most)
            height = p.paragraph_height(text, width, 15) + 20
            rect = Rect(
                room.centre[0] - (width + 44 + button) / 2, bottom - height, width + 44 + button, height
            )
            widgets.sheet(p, rect, theme.mixed(theme.PANEL, notice.colour, 0.45), theme.RAISED)
            p.circle((rect.x + 17, rect.y + 19), 4, notice.colour)
            p.paragraph((rect.x + 30, rect.y + 10), text, width, theme.TEXT, 15)
            if notice.progress is not None:
                bar = Rect(rect.x + 30, rect.bottom - 7, width, 3)
                p.rect(bar, theme.TRACK, 1)
                p.rect(bar._replace(width=width * notice.progress), notice.colour, 1)
            if notice.action:
                box = Rect(rect.right - button, rect.y + 6, button - 6, 26)
                widgets.button(p, ("notice", index), box, notice.button, notice.action, fill=theme.HOVER)
            bottom -= height + 8
