"""What every panel has in common."""

from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any

from patcher.editor.ui import theme, widgets
from patcher.editor.ui.compositor import Plane
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import Painter
from patcher.editor.ui.theme import Colour

if TYPE_CHECKING:
    from patcher.editor.app import Editor


class Panel:
    """Nothing is clipped: what overflows a scrolling panel is covered by what is shown after it."""

    def __init__(self, editor: "Editor") -> None:
        self.editor = editor

    def show(self) -> None:
        raise NotImplementedError

    def layer(self, name: Hashable, needs: Any, paint: Callable[..., Any], *arguments: Any) -> None:
        """Shows `paint(painter, *arguments)`, which is called when `needs` or an argument has changed."""
        self.editor.stage.layer(
            Plane.PANELS, (type(self).__name__, name), (needs, arguments), paint, *arguments
        )

    def surface(self, p: Painter, rect: Rect, **handlers: Any) -> None:
        """A background that keeps the pointer from what lies behind it."""
        p.rect(rect, theme.PANEL)
        p.hot((type(self).__name__, rect), rect, **handlers)

    def command_button(
        self,
        p: Painter,
        name: str,
        rect: Rect,
        label: str = "",
        symbol: str = "",
        fill: Colour = theme.RAISED,
    ) -> None:
        command = self.editor.commands[name]
        widgets.button(p, ("command", name), rect, label, command.run, command.tip, symbol, fill)
