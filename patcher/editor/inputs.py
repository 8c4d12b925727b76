"""Takes the pointer and the keys as the window reports them, and decides who gets each."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from patcher.editor.commands import Commands, UserCommand
from patcher.editor.model.messages import Messages
from patcher.editor.overlays.overlay import OverlayStack
from patcher.editor.playback.keyboard import VirtualKeyboard
from patcher.editor.ui.events import Pointer
from patcher.editor.ui.hover import Hover
from patcher.editor.ui.router import PointerRouter


class Inputs:
    """`repaint` brings the hit areas up to date, and `on_drop` takes the files of a drop."""

    def __init__(
        self,
        overlays: OverlayStack,
        router: PointerRouter,
        hover: Hover,
        messages: Messages,
        commands: Commands,
        keyboard: VirtualKeyboard,
        repaint: Callable[[], None],
        on_drop: Callable[[Sequence[Path]], Any],
    ) -> None:
        self.overlays, self.router, self.hover = overlays, router, hover
        self.messages, self.commands, self.keyboard = messages, commands, keyboard
        self._repaint, self._on_drop = repaint, on_drop

    def move(self, pointer: Pointer) -> None:
        with self.messages.reporting_errors():
            self.router.move(pointer)

    def button(self, button: int, is_down: bool) -> None:
        typing = self.overlays.typing
        self.hover.suspend()
        with self.messages.reporting_errors():
            if not is_down:
                self.router.up(button)
            elif not (typing and typing.rect.holds(self.router.pointer.at)):
                self.messages.make_way()
                if field := self.overlays.field:
                    self._leave_field(field.commits_on_click_away)
                self._repaint()
                self.router.down(button)

    def _leave_field(self, commit: bool) -> None:
        field, self.overlays.field = self.overlays.field, None
        if field and commit:
            field.commit(field.text)

    def wheel(self, notches: float) -> None:
        with self.messages.reporting_errors():
            if self.overlays.field and self.overlays.field.commits_on_click_away:
                self._leave_field(commit=True)
                self._repaint()
            self.router.wheel(notches)

    def type(self, text: str) -> None:
        """The box that has the keyboard now holds this text."""
        field = self.overlays.typing
        if field and text != field.text:
            field.text = text
            field.changed(text)

    def drop(self, *paths: Path) -> None:
        with self.messages.reporting_errors():
            self._on_drop(paths)

    def release(self, key: str) -> None:
        self.keyboard.lift(key)

    def press(self, key: str, is_repeat: bool = False) -> None:
        """A key such as "S", "Space" or "F2". The modifiers are the pointer's."""
        pointer = self.router.pointer
        keys = f"{'Ctrl+' * pointer.ctrl}{'Alt+' * pointer.alt}{'Shift+' * pointer.shift}{key}"
        command = self.commands.find(keys)
        if not is_repeat or (command and command.repeats):
            with self.messages.reporting_errors():
                self._press(keys, command)

    def _press(self, keys: str, command: UserCommand | None) -> None:
        field = self.overlays.typing
        if keys == "Escape":
            self._escape()
        elif self.router.press:
            if not self.keyboard.press(keys) and command and command.while_dragging:
                command.run()
        elif field and keys == ("Ctrl+Enter" if field.lines else "Enter"):
            self.overlays.field = None
            field.commit(field.text)
        elif self.overlays.field:
            return
        elif self.overlays.stack:
            self.overlays.stack[-1].key(keys)
        elif not self.keyboard.press(keys) and command:
            command.run()

    def _escape(self) -> None:
        """Backs out of one thing, the innermost first."""
        if self.router.press:
            self.router.cancel()
        elif self.overlays.field:
            self._leave_field(commit=False)
        elif self.overlays.stack:
            self.overlays.stack[-1].close()
        elif not self.commands.escape():
            self.messages.dismiss()
