"""The dialog of keys and gestures."""

from dataclasses import dataclass

from patcher.editor.commands import Commands
from patcher.editor.overlays.overlay import Dialog
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.painter import END, Painter

ROW = 21
GESTURES = {
    "Canvas": (
        ("Zoom", "Wheel"),
        ("Pan", "Right-drag"),
        ("Select several", "Drag a box"),
        ("Move off the grid", "Alt+drag"),
        ("Insert on a cable", "Drop a node on it"),
        ("Modulate a knob", "Drop a cable on it"),
    ),
    "Knobs": (
        ("Turn finely", "Shift+drag"),
        ("Modulation depth", "Alt+drag"),
        ("Reset", "Double-click"),
        ("Type a value", "Click the value"),
        ("Macros, MIDI learn", "Right-click"),
    ),
    "Playing": (("Recall a preset", "1 to 9"), ("Play notes", "A W S E D F …"), ("Octave down, up", "Z, X")),
}
COLUMNS = (("Sound", "Playing", "File"), ("Edit",), ("View", "Canvas", "Knobs"))


@dataclass(eq=False)
class Shortcuts(Dialog):
    commands: Commands

    def key(self, keys: str) -> None:
        if keys in ("Enter", "F1"):
            self.close()

    def paint(self, p: Painter) -> None:
        body = self.paint_frame(p, self.centred(940, 556), "Keys and gestures")
        width = (body.width + 36) / len(COLUMNS)
        for index, sections in enumerate(COLUMNS):
            x, y = body.x + index * width, body.y + 8
            for section in sections:
                widgets.caption(p, x, y, section)
                for label, keys in GESTURES.get(section) or self.commands.list_shortcuts(section):
                    y += ROW
                    used = p.text((x + width - 36, y), keys, theme.ACCENT, theme.SMALL, END)
                    p.text((x, y), label.rstrip("…"), size=15, most=width - 44 - used)
                y += ROW + 10
