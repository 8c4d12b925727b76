"""The dialog of keys and gestures."""

from dataclasses import dataclass
from functools import partial

from patcher.editor.commands import Commands
from patcher.editor.overlays.overlay import Dialog
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.geometry import Rect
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
PAGES = {
    "Editing": (("File", "Canvas", "Knobs"), ("Edit",), ("View",)),
    "Playing": (("Sound", "Source", "Playing"), ("Stage",)),
}
"""The sections in each column."""
TAB_WIDTH = 96


@dataclass(eq=False)
class Shortcuts(Dialog):
    commands: Commands
    page: str = "Editing"

    def key(self, keys: str) -> None:
        if keys in ("Enter", "F1"):
            self.close()
        elif keys in ("Tab", "Left", "Right"):
            self.page = next(each for each in PAGES if each != self.page)

    def needs(self) -> str:
        return self.page

    def paint(self, p: Painter) -> None:
        body = self.paint_frame(p, self.centred(940, 556), "Keys and gestures")
        for index, page in enumerate(PAGES):
            tab = Rect(body.x + 220 + index * (TAB_WIDTH + 6), body.y - 42, TAB_WIDTH, 30)
            fill = theme.ACCENT if page == self.page else theme.RAISED
            widgets.button(p, ("keys", page), tab, page, partial(setattr, self, "page", page), fill=fill)
        width = (body.width + 36) / len(PAGES[self.page])
        for index, sections in enumerate(PAGES[self.page]):
            x, y = body.x + index * width, body.y + 8
            for section in sections:
                widgets.caption(p, x, y, section)
                for label, keys in GESTURES.get(section) or self.commands.list_shortcuts(section):
                    y += ROW
                    used = p.text((x + width - 36, y), keys, theme.ACCENT, theme.SMALL, END)
                    p.text((x, y), label.rstrip("…"), size=15, most=width - 44 - used)
                y += ROW + 10
