"""The one exception that users see."""

import difflib
import traceback
from collections.abc import Iterable


class PatchError(Exception):
    """A fault that the user can fix. The text gives the place, the cause and the likely fix."""

    def __init__(
        self,
        message: str,
        *,
        node: str | None = None,
        file: str | None = None,
        line: int | None = None,
        setting: str | None = None,
    ) -> None:
        super().__init__(message)
        self.message = message
        self.node = node
        self.file = file
        self.line = line
        self.setting = setting
        """Which of the node's settings is at fault, if that is known."""

    def __str__(self) -> str:
        place = [self.file] if self.file else []
        if self.line:
            place.append(f"line {self.line}")
        if self.node:
            place.append(f"node '{self.node}'")
        return f"{', '.join(place)}: {self.message}" if place else self.message


class KernelError(PatchError):
    """A kernel that does not compile, or that is not safe on the audio thread."""


def locate_error(error: BaseException, file: str, node: str | None = None) -> PatchError:
    """An exception from a user's Python file, as a fault with its last line in that file."""
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
    if isinstance(error, SyntaxError) and error.filename == file:
        return PatchError(f"SyntaxError: {error.msg}", node=node, file=file, line=error.lineno)
    return PatchError(f"{type(error).__name__}: {error}", node=node, file=file, line=(lines or [None])[-1])


def suggest(name: str, known: Iterable[str]) -> str:
    """The sentence that follows "there is no such name": the nearest one, or all of a few."""
    by_folded = {each.casefold(): each for each in known}
    nearest = difflib.get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.6)
    if nearest:
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    if not by_folded:
        return "There are none."
    shown = list(by_folded.values())
    return f"Choose from: {', '.join(shown[:20])}{', …' if len(shown) > 20 else ''}."
