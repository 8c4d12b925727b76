"""Questions that need an answer before anything else happens."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from engine.errors import PatchError
from patcher.editor.model.messages import sentence
from patcher.editor.overlays.overlay import BUTTON_HEIGHT, MARGIN, TITLE_HEIGHT, Dialog, OverlayStack, body_of
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.events import MenuItem, TextField
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import Painter

WIDTH = 460


def paint_answers(p: Painter, body: Rect, answers: Sequence[tuple[str, Callable[[], Any]]]) -> None:
    """Buttons along the bottom of a dialog, from the right. The first is the one that Enter presses."""
    x = body.right
    for index, (label, click) in enumerate(answers):
        width = max(p.width(label) + 32, 84)
        rect = Rect(x - width, body.bottom - BUTTON_HEIGHT, width, BUTTON_HEIGHT)
        widgets.button(p, ("answer", label), rect, label, click, fill=theme.RAISED if index else theme.ACCENT)
        x -= width + 8


class Question(Dialog):
    """Enter gives the first answer, and Escape none."""

    def __init__(self, overlays: OverlayStack, title: str, text: str, answers: Sequence[MenuItem]) -> None:
        super().__init__(overlays)
        self.title, self.text, self._answers = title, text, answers

    def key(self, keys: str) -> None:
        if keys == "Enter":
            self._answer(self._answers[0])

    def _answer(self, answer: MenuItem) -> None:
        self.close()
        if answer.action:
            answer.action(*answer.arguments)

    def paint(self, p: Painter) -> None:
        height = p.paragraph_height(self.text, WIDTH - 2 * MARGIN, theme.BODY)
        rect = self.centred(WIDTH, TITLE_HEIGHT + height + BUTTON_HEIGHT + 2 * MARGIN)
        body = self.paint_frame(p, rect, self.title)
        p.paragraph(body.corner, self.text, body.width, size=theme.BODY)
        paint_answers(p, body, [(each.label, partial(self._answer, each)) for each in self._answers])


class Prompt(Dialog):
    """Asks for a line of text. If `accept` refuses it, the reason is shown and the text is kept."""

    def __init__(
        self, overlays: OverlayStack, title: str, text: str, accept: Callable[[str], Any], hint: str = ""
    ) -> None:
        super().__init__(overlays)
        self._title, self._accept = title, accept
        self.refusal = ""
        self.field: TextField = TextField(self._box(), text, self._submit, hint)

    def _rect(self) -> Rect:
        return self.centred(WIDTH, 196)

    def _box(self) -> Rect:
        return body_of(self._rect())._replace(height=32)

    def needs(self) -> Any:
        return self.refusal

    def _submit(self, text: str) -> None:
        try:
            self._accept(text)
        except PatchError as error:
            self.refusal = sentence(error)
        else:
            self.close()

    def paint(self, p: Painter) -> None:
        body = self.paint_frame(p, self._rect(), self._title)
        self.field.rect = self._box()
        p.paragraph((body.x, body.y + 40), self.refusal, body.width, theme.FAULT)
        paint_answers(p, body, [("OK", lambda: self._submit(self.field.text)), ("Cancel", self.close)])
