"""A node's source, to read. It is edited in the user's own text editor."""

import contextlib
import io
import keyword
import tokenize
from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby
from operator import itemgetter
from typing import Any

from patcher.editor.overlays.dialogs import paint_answers
from patcher.editor.overlays.overlay import BUTTON_HEIGHT, Dialog, OverlayStack
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.events import MenuItem
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import CODE_PITCH, END, Painter
from patcher.editor.ui.theme import Colour

WIDTH, HEIGHT = 940, 760
SIZE, ROW, GUTTER = 14, 19, 52
LINES_BEFORE_FAULT = 8
COLOURS = {tokenize.COMMENT: theme.FAINT, tokenize.STRING: theme.GOOD, tokenize.NUMBER: theme.ACCENT}
KEYWORD = theme.FAMILIES["control"]
NOTCHES = {"Up": 1, "Down": -1, "PageUp": 7, "PageDown": -7, "Home": 1e6, "End": -1e6}

Run = tuple[str, Colour]


class SourceView(Dialog):
    """Enter gives the first answer. It opens at the `faulty_line`, if there is one, and marks it."""

    def __init__(
        self,
        overlays: OverlayStack,
        title: str,
        caption: str,
        source: str,
        answers: Sequence[MenuItem],
        faulty_line: int | None = None,
    ) -> None:
        super().__init__(overlays)
        self._title, self._caption, self._answers = title, caption, answers
        self.lines = colour_lines(source)
        self._scroll = widgets.Scroll()
        self._faulty_line = faulty_line
        self._scroll.offset = max((faulty_line or 0) - LINES_BEFORE_FAULT, 0) * ROW

    def needs(self) -> Any:
        return self._scroll.offset

    def key(self, keys: str) -> None:
        if keys in NOTCHES:
            self._scroll.wheel(NOTCHES[keys])
        elif keys == "Enter":
            self._answer(self._answers[0].action)

    def _answer(self, action: Callable[[], Any] | None) -> None:
        self.close()
        if action:
            action()

    def paint(self, p: Painter) -> None:
        body = self.paint_frame(p, self.centred(WIDTH, HEIGHT), self._title)
        well = body._replace(height=body.height - BUTTON_HEIGHT - 14)
        p.rect(well, theme.WELL, 6)
        p.hit_area("source", well, wheel=self._scroll.wheel)
        count, room = int((well.height - 12) // ROW), well.width - GUTTER - 12
        view = Rect(well.x, well.y + 6, well.width - 2, count * ROW)
        self._scroll.fit(view, len(self.lines) * ROW)
        first = round(self._scroll.offset / ROW)
        for index, runs in enumerate(self.lines[first : first + count]):
            y = view.y + (index + 0.5) * ROW
            if first + index + 1 == self._faulty_line:
                p.rect(
                    Rect(well.x, y - ROW / 2, well.width, ROW),
                    theme.mix_colours(theme.WELL, theme.FAULT, 0.25),
                )
            p.text((well.x + GUTTER - 14, y), str(first + index + 1), theme.FAINT, 13, END)
            _paint_line(p, well.x + GUTTER, y, runs, room)
        self._scroll.bar(p, "source scroll", view)
        paint_answers(p, body, [(each.label, partial(self._answer, each.action)) for each in self._answers])
        middle = body.bottom - BUTTON_HEIGHT / 2
        room = body.width - sum(p.width(each.label) + 60 for each in self._answers)
        p.paragraph(
            (body.x, middle - p.paragraph_height(self._caption, room, 13) / 2),
            self._caption,
            room,
            theme.FAINT,
            13,
        )


def _paint_line(p: Painter, left: float, y: float, runs: list[Run], room: float) -> None:
    """Each run is indented with spaces, since the font's pitch is rounded differently at each scale."""
    column, columns = 0, int(room / (CODE_PITCH * SIZE))
    is_cut = sum(len(text) for text, _ in runs) > columns
    for text, colour in runs:
        if (line := (" " * column + text)[: columns - is_cut]).strip():
            p.code((left, y), line, colour, SIZE)
        column += len(text)
    if is_cut:
        p.code((left, y), "…".rjust(columns), theme.FAINT, SIZE)


def colour_lines(source: str) -> list[list[Run]]:
    """Each line as runs of one colour. Whatever follows a syntax error is left plain."""
    lines = source.expandtabs(4).splitlines()
    colours = [[theme.TEXT] * len(line) for line in lines]
    with contextlib.suppress(SyntaxError, tokenize.TokenError):
        for token in tokenize.generate_tokens(io.StringIO("\n".join(lines)).readline):
            if colour := KEYWORD if keyword.iskeyword(token.string) else COLOURS.get(token.type):
                (first, start), (last, end) = token.start, token.end
                for row in range(first, last + 1):
                    span = slice(start if row == first else 0, end if row == last else None)
                    colours[row - 1][span] = [colour] * len(colours[row - 1][span])
    return [
        [
            ("".join(letter for letter, _ in run), colour)
            for colour, run in groupby(zip(*each, strict=True), itemgetter(1))
        ]
        for each in zip(lines, colours, strict=True)
    ]
