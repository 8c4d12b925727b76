"""The inspector's page for the patch itself."""

from dataclasses import dataclass
from functools import partial

from engine.api.ports import Kind
from patcher.editor.actions.edits import Edits
from patcher.editor.model.document import Document
from patcher.editor.overlays.overlay import OverlayStack
from patcher.editor.panels.pages import Page
from patcher.editor.ui import theme
from patcher.editor.ui.events import TextField
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.icons import jack

FIRST_STEPS = (
    ("Space", "play and stop"),
    ("Q", "hear the dry sound"),
    ("Drop files", "play your own takes"),
    ("Tab", "add a node"),
    ("Wheel", "zoom"),
    ("Right-drag", "pan"),
    ("F1", "every key and gesture"),
)
CARRIES = {Kind.AUDIO: "sound", Kind.CONTROL: "turns knobs", Kind.GATE: "on and off", Kind.NOTES: "MIDI"}


@dataclass(eq=False)
class PatchPage:
    overlays: OverlayStack
    document: Document
    edits: Edits

    def paint(self, page: Page) -> None:
        p = page.p
        top, description = page.y, self.document.patch.description
        page.y += 4
        page.words(" ".join(description.split()) or "Click to describe this patch.", theme.DIM, 15)
        box = Rect(page.x - 4, top, page.width + 8, page.y - top)
        typing = partial(TextField, box._replace(height=30), description, self.edits.describe)
        p.hit_area("description", box, click=lambda: setattr(self.overlays, "field", typing()))
        if note := self.document.patch.notes.get("try"):
            page.heading("Try")
            page.words(" ".join(note.text.split()), theme.mix_colours(theme.TEXT, theme.ACCENT, 0.25))
        page.heading("First steps")
        for keys, what in FIRST_STEPS:
            rect = page.take(26)
            cap = Rect(rect.x, rect.y + 2, p.width(keys, 13) + 14, 21)
            p.rect(cap, theme.RAISED, 5, theme.TRACK)
            p.text((cap.x + 7, cap.centre[1]), keys, size=13)
            p.text((rect.x + 82, cap.centre[1]), what, theme.DIM, theme.SMALL)
        page.heading("Cables")
        for kind, what in CARRIES.items():
            x, y = page.x, page.take(22).centre[1]
            p.line([(x, y), (x + 22, y)], theme.fade_colour(theme.KINDS[kind], 0.7), 2)
            jack(p, kind, (x + 24, y), 4.5, theme.KINDS[kind])
            p.text((x + 40, y), kind, size=theme.SMALL)
            p.text((x + 100, y), what, theme.FAINT, theme.SMALL)
