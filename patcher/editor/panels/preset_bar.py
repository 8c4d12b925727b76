"""At the dock's left: the preset in force, and the morph between two."""

from dataclasses import dataclass
from functools import partial

from patcher.editor.actions.presets import Presets
from patcher.editor.commands import Commands
from patcher.editor.panels.panel import Panel
from patcher.editor.panels.regions import LEFT
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.geometry import Rect, clamp
from patcher.editor.ui.painter import END, Painter


@dataclass(eq=False)
class PresetBar(Panel):
    commands: Commands
    presets: Presets

    def show(self) -> None:
        rect, presets = self.layout.regions.dock, self.presets
        needs = presets.status.label, presets.pair, presets.amount
        self.layer("presets", needs, self._paint_presets, Rect(14, rect.y, LEFT - 26, rect.height))

    def _paint_presets(self, p: Painter, rect: Rect) -> None:
        presets = self.presets
        widgets.caption(p, rect.x, rect.y + 17, "Preset")
        box = Rect(rect.x, rect.y + 29, rect.width - 34, 28)

        widgets.chooser(p, "presets", box, presets.status.label, lambda: presets.choose(box))
        self.commands.paint_button(p, "save_preset", Rect(box.right + 6, box.y, 28, 28), symbol="plus")
        if not presets.pair:
            p.paragraph(
                (rect.x, rect.y + 72), "Save two presets to morph between them.", rect.width, theme.FAINT
            )
            return
        widgets.caption(p, rect.x, rect.y + 75, "Morph")
        slider = Rect(rect.x - 4, rect.y + 82, rect.width + 8, 22)
        widgets.slider(
            p, "morph", slider, presets.amount, presets.morph, tip="Glides from one preset to the other"
        )
        # The two names share the line in proportion to their lengths.
        widths = [p.width(name) for name in presets.pair]
        split = rect.width * clamp(widths[0] / (sum(widths) or 1), 0.25, 0.75)
        size = p.size_to_fit("".join(presets.pair), rect.width - 12, theme.SMALL)
        for end, each in enumerate(presets.pair):
            cell = Rect(rect.x + end * split, rect.y + 104, rect.width - split if end else split, 20)
            hovered = p.hit_area(
                ("morph end", end), cell, click=partial(presets.choose_end, end, cell), tip="Change it"
            )
            ink = theme.TEXT if hovered else theme.DIM
            p.text(
                (cell.right if end else cell.x, cell.centre[1]),
                each,
                ink,
                size,
                end * END,
                cell.width - 4,
            )
