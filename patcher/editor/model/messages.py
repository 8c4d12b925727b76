"""What the editor has to tell the user: some messages pass, and some stay as long as their cause does."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from engine.errors import PatchError
from patcher.editor.ui import theme
from patcher.editor.ui.clock import FrameClock

MIN_SECONDS, CHARACTERS_PER_SECOND, BUTTON_SECONDS = 2.5, 18, 8


class Notice(NamedTuple):
    text: str
    colour: theme.Colour = theme.GOOD
    button: str = ""
    action: Callable[[], Any] | None = None
    progress: float | None = None


class Messages:
    def __init__(self, clock: FrameClock) -> None:
        self.latest: Notice | None = None
        self._clock, self._until = clock, 0.0
        self._standing: list[Callable[[], Iterable[Notice]]] = []
        self._problems: dict[tuple[Callable[[], str], Callable[[], str] | None], str] = {}

    def post(self, notice: Notice) -> None:
        """Shows a message for as long as it takes to read, or to reach its button."""
        seconds = (
            MIN_SECONDS + len(notice.text) / CHARACTERS_PER_SECOND + BUTTON_SECONDS * bool(notice.action)
        )
        self.latest, self._until = notice, self._clock.now + seconds

    def say(self, text: str, is_fault: bool = False) -> None:
        self.post(Notice(text, theme.FAULT if is_fault else theme.GOOD))

    @contextlib.contextmanager
    def reporting_errors(self) -> Iterator[None]:
        try:
            yield
        except PatchError as error:
            self.say(sentence(error), is_fault=True)

    def add_standing(self, notices: Callable[[], Iterable[Notice]]) -> None:
        """Shows whatever `notices` gives, asking it at each frame."""
        self._standing.append(notices)

    def watch(self, problem: Callable[[], str], recovery: Callable[[], str] | None = None) -> None:
        """Posts a problem whenever it changes, and `recovery` once it has gone."""
        self._problems[problem, recovery] = ""

    def dismiss(self) -> None:
        self.latest = None

    def make_way(self) -> None:
        """A message with no button goes as soon as the user carries on."""
        if self.latest and not self.latest.action:
            self.dismiss()

    def tick(self) -> None:
        for (read, recovery), before in self._problems.items():
            problem = self._problems[read, recovery] = read()
            if problem and problem != before:
                self.post(Notice(sentence(problem), theme.ACCENT))
            elif before and not problem and recovery:
                self.say(recovery())
        if self._clock.now > self._until:
            self.dismiss()

    @property
    def current(self) -> list[Notice]:
        return [*filter(None, [self.latest]), *(each for notices in self._standing for each in notices())]


def sentence(error: Exception | str) -> str:
    """An error as the user reads it. A file's name keeps its letter case."""
    text = str(error).replace("`", "")
    return text if getattr(error, "file", None) else text[:1].upper() + text[1:]
