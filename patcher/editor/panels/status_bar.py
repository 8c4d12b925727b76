"""In the top bar: the device, the load and the dropouts."""

from dataclasses import dataclass

from patcher.editor.commands import Commands
from patcher.editor.model.messages import sentence
from patcher.editor.panels.panel import Panel
from patcher.editor.ui import theme
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import Painter
from patcher.live.player import Player


@dataclass(eq=False)
class StatusBar(Panel):
    commands: Commands
    player: Player

    def show(self) -> None:
        status = self.player.status
        state = status.device, status.silent, status.problem, round(status.load, 2), status.dropouts
        self.layer("status", state, self._paint_status, self.layout.top.status.inset(0, -3))

    def _paint_status(self, p: Painter, rect: Rect) -> None:
        status, settings = self.player.status, self.commands["settings"]
        info = status.stream_info
        tip = sentence(status.problem) or (info.describe_timing() if info else settings.tip)
        hovered = p.hit_area("status", rect, click=settings.run, tip=tip)
        p.rect(rect, theme.HOVER if hovered else theme.CLEAR, 6)
        colour = theme.ACCENT if status.problem else theme.GOOD if status.device else theme.FAINT
        p.circle((rect.x + 12, rect.y + 12), 3.5, colour)
        device = "No audio device" if status.silent else f"{status.device}, {status.rate / 1000:g} kHz"
        ink = theme.ACCENT if status.problem else theme.TEXT
        p.text(
            (rect.x + 22, rect.y + 12),
            device if status.device else "No sound" if status.problem else "Starting…",
            ink,
            14,
            most=rect.width - 24,
        )
        used = p.text((rect.x + 22, rect.y + 28), f"Load {status.load:.0%}", theme.FAINT, 13)
        dropouts = f"{status.dropouts} dropout{'s' * (status.dropouts != 1)}"
        p.text(
            (rect.x + 32 + used, rect.y + 28), dropouts, theme.FAULT if status.dropouts else theme.FAINT, 13
        )
