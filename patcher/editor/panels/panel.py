"""What every panel has in common."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

from patcher.editor.panels.regions import WindowLayout
from patcher.editor.ui import theme
from patcher.editor.ui.compositor import Compositor, Plane
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import Painter


@dataclass(eq=False)
class Panel:
    """Nothing is clipped: what overflows a scrolling panel is covered by what is shown after it."""

    compositor: Compositor
    layout: WindowLayout

    def show(self) -> None:
        raise NotImplementedError

    def layer(self, name: Hashable, needs: Any, paint: Callable[..., Any], *arguments: Any) -> None:
        """Shows `paint(painter, *arguments)`, which is called when `needs` or an argument has changed."""
        self.compositor.layer(
            Plane.PANELS, (type(self).__name__, name), (needs, arguments), paint, *arguments
        )

    def surface(self, p: Painter, rect: Rect, **handlers: Any) -> None:
        """A background that keeps the pointer from what lies behind it."""
        p.rect(rect, theme.PANEL)
        p.hit_area((type(self).__name__, rect), rect, **handlers)
