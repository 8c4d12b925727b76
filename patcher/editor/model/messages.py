"""What the editor has to tell the user: some messages pass, and some stay as long as their cause does."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from engine.errors import PatchError
from patcher.editor.ui import theme
from patcher.editor.ui.clock import FrameClock

MIN_SECONDS, CHARACTERS_PER_SECOND, BUTTON_SECONDS = 2.5, 18, 8
MAX_SHOWN, MAX_QUEUED = 2, 20
LONGEST_FRAME = 1.0
"""Seconds. While the window is held up, nothing can be read."""


class Notice(NamedTuple):
    text: str
    colour: theme.Colour = theme.GOOD
    button: str = ""
    action: Callable[[], Any] | None = None
    progress: float | None = None

    @property
    def is_confirmation(self) -> bool:
        """Whether it only says that all went well, and so is of no use later."""
        return self.colour == theme.GOOD and not self.action


@dataclass(eq=False)
class _Posted:
    notice: Notice
    shown_for: float = 0.0

    @property
    def has_expired(self) -> bool:
        """It stays for as long as it takes to read, or to reach its button."""
        reading = len(self.notice.text) / CHARACTERS_PER_SECOND
        return self.shown_for > MIN_SECONDS + reading + BUTTON_SECONDS * bool(self.notice.action)


class Messages:
    """Errors, warnings and messages with a button queue, and each has its time on show.

    A confirmation is shown at once beside them, and replaces only an earlier confirmation.
    """

    def __init__(self, clock: FrameClock) -> None:
        self._clock, self._ticked_at = clock, clock.now
        self._queue: list[_Posted] = []
        self._standing: list[Callable[[], Iterable[Notice]]] = []
        self._problems: dict[tuple[Callable[[], str], Callable[[], str] | None], str] = {}

    @property
    def latest(self) -> Notice | None:
        return self._queue[-1].notice if self._queue else None

    @property
    def waiting(self) -> int:
        """How many have yet to be shown."""
        return len(self._queue) - len(self._shown)

    @property
    def _shown(self) -> list[_Posted]:
        first = [each for each in self._queue if not each.notice.is_confirmation][:MAX_SHOWN]
        return [each for each in self._queue if each in first or each.notice.is_confirmation]

    def post(self, notice: Notice) -> None:
        """One that is already there is not repeated."""
        self._drop(lambda each: each.notice.text == notice.text or each.notice.is_confirmation)
        self._queue.append(_Posted(notice))
        del self._queue[MAX_QUEUED - 1 : -1]

    def _drop(self, is_over: Callable[[_Posted], bool]) -> None:
        self._queue = [each for each in self._queue if not is_over(each)]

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
        """Takes away those on show, which makes room for the next."""
        self._drop(self._shown.__contains__)

    def make_way(self) -> None:
        """When the user carries on, a message with no button goes, unless it is a fresh error."""
        self._drop(
            lambda each: (
                each.notice.is_confirmation or (not each.notice.action and each.shown_for > MIN_SECONDS)
            )
        )

    def tick(self) -> None:
        passed, self._ticked_at = self._clock.now - self._ticked_at, self._clock.now
        for each in self._shown:
            each.shown_for += min(passed, LONGEST_FRAME)
        self._drop(lambda each: each.has_expired)
        for (read, recovery), before in self._problems.items():
            problem = self._problems[read, recovery] = read()
            if problem and problem != before:
                self.post(Notice(sentence(problem), theme.ACCENT))
            elif before and not problem and recovery:
                self._withdraw(sentence(before))
                self.say(recovery())

    def _withdraw(self, text: str) -> None:
        self._drop(lambda each: each.notice.text == text)

    @property
    def current(self) -> list[Notice]:
        passing = (each.notice for each in self._shown)
        return [*passing, *(each for notices in self._standing for each in notices())]


def sentence(error: Exception | str) -> str:
    """An error as the user reads it. A file's name keeps its letter case."""
    text = str(error).replace("`", "")
    return text if getattr(error, "file", None) else text[:1].upper() + text[1:]
