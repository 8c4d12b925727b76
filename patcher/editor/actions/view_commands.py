"""The keys and menu items that change what the window shows."""

from patcher.editor.canvas.view import View
from patcher.editor.commands import Commands, UserCommand
from patcher.editor.overlays.overlay import OverlayStack
from patcher.editor.overlays.shortcuts import Shortcuts
from patcher.editor.playback.meters import Meters


def add_view_commands(commands: Commands, view: View, meters: Meters, overlays: OverlayStack) -> None:
    commands.add(
        "View",
        fit=UserCommand("Fit the patch", "Home Ctrl+0", view.fit),
        zoom_in=UserCommand("Zoom in", "= Shift+= Ctrl+=", lambda: view.zoom(1), repeats=True),
        zoom_out=UserCommand("Zoom out", "- Ctrl+-", lambda: view.zoom(-1), repeats=True),
        cpu=UserCommand(
            "Each node's share of the CPU", "Ctrl+U", meters.toggle_cpu, lambda: meters.shows_cpu, "view"
        ),
        shortcuts=UserCommand(
            "Keys and gestures", "F1 Shift+/", lambda: Shortcuts(overlays, commands).open(), menu="help"
        ),
    )
