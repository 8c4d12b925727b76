"""The inspector's page for a node: each option, and what turns it."""

from dataclasses import dataclass
from functools import partial

from engine.api.params import Number
from engine.api.ports import Kind
from patcher.editor import controls
from patcher.editor.actions.macros import MacroActions
from patcher.editor.actions.midi_learn import MidiLearn
from patcher.editor.actions.node_files import STEPS, NodeFiles, has_file
from patcher.editor.canvas.scene import Hit, Scene
from patcher.editor.controls import Control, Controls
from patcher.editor.model import lookup
from patcher.editor.model.document import Document
from patcher.editor.model.search import paragraphs
from patcher.editor.panels.cable_page import CablePage
from patcher.editor.panels.pages import HELP, LINE, Page
from patcher.editor.playback.meters import Meters
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.dial import dial, live_dot
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import END
from patcher.editor.ui.theme import Colour
from patcher.model.interface import SUBPATCH
from patcher.model.macros import MAPPER
from patcher.model.parts import split

DIAL, INDENT = 13, 38


@dataclass(eq=False)
class NodePage:
    document: Document
    scene: Scene
    meters: Meters
    controls: Controls
    macro_actions: MacroActions
    midi_learn: MidiLearn
    cable_page: CablePage
    node_files: NodeFiles

    def paint(self, page: Page, id: str) -> None:
        found, entry = lookup.interface(self.document.patch, id), self.document.patch.nodes[id]
        page.remark(self.meters.faults.get(id), theme.FAULT)
        page.remark(self.meters.notice(id), theme.ACCENT)
        if found is None:
            page.words("Its settings and cables are kept as they are, and the rest of the patch plays on.")
            return
        summary, *more = paragraphs(found.type)
        if entry.type == SUBPATCH:
            summary = self.document.patch.inner_patch(entry).description or summary
        page.words(summary)
        page.y += 8
        if entry.type == SUBPATCH:
            page.commands("enter", "ungroup", "save_pedal")
            page.y += 8
        for name in sorted(found.options, key=lambda name: found.options[name].kind != "file"):
            control = self.controls.at(f"{id}.{name}")
            if control.option.kind in ("file", "text"):
                self._wide(page, control)
            else:
                self._option(page, control, theme.family(found.type.family))
        if entry.type == MAPPER:
            add = partial(self.macro_actions.new_macro, None, id)
            widgets.button(page.p, "another macro", page.take(30), "New macro", add, symbol="plus")
        page.commands("source_code")
        if more:
            page.heading("About")
        for paragraph in more:
            page.words(paragraph)
            page.y += 8

    def _wide(self, page: Page, control: Control) -> None:
        """A text or a file has a line to itself; a file, between the buttons that step through its folder."""
        p, option = page.p, control.option
        page.words(controls.label(option.name), theme.TEXT, 15)
        page.y += 4
        row = page.take(LINE + 2)
        box = row.inset(row.height + 4, 0) if has_file(control) else row
        handlers = self.controls.handlers(control, box) | {"tip": control.value if has_file(control) else ""}
        is_lit = p.hit_area(Hit("control", control.address, "inspector"), box, **handlers)
        widgets.pill(
            p,
            box,
            controls.format_short(option, control.value),
            controls.symbol(option, control.value),
            is_lit,
            15,
        )
        for name, step in STEPS.items() if has_file(control) else ():
            cell = Rect(row.x if step < 0 else row.right - row.height, row.y, row.height, row.height)
            click, tip = partial(self.node_files.step, control, step), self.node_files.commands[name].tip
            widgets.button(p, (name, control.address), cell, "", click, tip, "left" if step < 0 else "right")
        page.y += 4
        page.words(option.help, theme.FAINT, HELP)
        page.y += 9

    def _option(self, page: Page, control: Control, colour: Colour) -> None:
        p, (address, option) = page.p, (control.address, control.option)
        is_knob = isinstance(option, Number)
        indent = INDENT if is_knob else 0
        row = page.take(LINE, indent)
        text = control.note_value or controls.format_short(option, control.value)
        if row.inset(-DIAL).meets(page.view):
            box = Rect(row.right - (80 if is_knob else 132), row.y, 80 if is_knob else 132, LINE)
            handlers = self.controls.handlers(control, box) | {"tip": ""}
            name = controls.label(option.name)
            p.text((row.x, row.centre[1]), name, size=15, most=box.x - row.x)
            if isinstance(option, Number):
                face = Rect(page.x - 4, row.y, box.x - page.x + 4, 2 * DIAL + 8)
                is_lit = p.hit_area(Hit("control", address, "inspector"), face, **handlers)
                spans, at = (
                    self.scene.spans(address, self.meters.resting(address, option)),
                    option.position(control.value),
                )
                dial(
                    p,
                    (page.x + DIAL, row.y + DIAL + 4),
                    DIAL,
                    at,
                    colour,
                    controls.rest(option),
                    is_lit,
                    spans,
                )
                if self.scene.macros_of(address):
                    heard = option.position(self.meters.resting(address, option))
                    live_dot(p, (page.x + DIAL, row.y + DIAL + 4), DIAL, heard, theme.ACCENT)
                typing = handlers | {"click": lambda: self.controls.change(control, box)}
                is_lit = p.hit_area(Hit("value", address, "inspector"), box, **typing)
                p.rect(box, theme.RAISED if is_lit else theme.CLEAR, 5)
                p.text(
                    (box.right - 4, box.centre[1]),
                    text,
                    theme.mix_colours(theme.TEXT, colour, 0.6),
                    15,
                    END,
                    box.width,
                )
            else:
                is_lit = p.hit_area(Hit("control", address, "inspector"), box, **handlers)
                words = text.capitalize() if option.kind == "toggle" else text
                widgets.pill(p, box, words, controls.symbol(option, control.value), is_lit, 15)
                page.y += 2
        elif not is_knob:
            page.y += 2
        page.words(option.help, theme.FAINT, HELP, indent)
        self._drivers(page, control, indent)
        page.y = max(page.y, row.y + 2 * DIAL + 6) + 9

    def _drivers(self, page: Page, control: Control, indent: float) -> None:
        """The cables, macros and controller that turn a knob."""
        address = control.address
        for cable in self.scene.depths.get(address, ()):
            self.cable_page.paint_depth(page, cable, cable.source.removesuffix(".out"), indent)
        links = {}
        for macro in self.scene.curves.get(address, ()):
            assert isinstance(control.option, Number)
            heard = controls.format_short(control.option, self.meters.resting(address, control.option))
            links[f"{heard} with {split(macro)[1]}"] = partial(self.macro_actions.edit_curves, macro, address)
        if control.is_macro:
            links["edit its curves"] = partial(self.macro_actions.edit_curves, address)
        for words, click in links.items():
            rect = page.take(18, indent)
            hovered = page.p.hit_area(("link", address, click.args[0]), rect, click=click)
            page.p.text((rect.x, rect.centre[1]), f"{words} ›", theme.TEXT if hovered else theme.ACCENT, HELP)
        page.words(self.midi_learn.binding_of(address), theme.KINDS[Kind.NOTES], HELP, indent)
