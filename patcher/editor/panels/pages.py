"""What the inspector says about a node, a cable or the patch, written from the top down."""

from functools import partial
from typing import TYPE_CHECKING

from engine.api.params import Number, Toggle
from engine.api.ports import Kind
from patcher.editor import controls
from patcher.editor.actions import macros
from patcher.editor.canvas.scene import Ends, Hit
from patcher.editor.model import lookup
from patcher.editor.model.search import paragraphs
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.dial import dial, live_dot
from patcher.editor.ui.events import Field
from patcher.editor.ui.geometry import Rect, clamp
from patcher.editor.ui.icons import jack
from patcher.editor.ui.painter import END, Painter
from patcher.editor.ui.theme import Colour
from patcher.files.values import parse_number
from patcher.model.interface import SUBPATCH
from patcher.model.macros import MAPPER
from patcher.model.parts import Cable, split
from patcher.patch import check_depth

if TYPE_CHECKING:
    from patcher.editor.app import Editor

MARGIN, DIAL, INDENT, LINE, HELP = 14, 13, 38, 24, 13
FIRST_STEPS = (
    ("Space", "play and stop"),
    ("Q", "hear the dry sound"),
    ("Tab", "add a node"),
    ("Wheel", "zoom"),
    ("Right-drag", "pan"),
    ("F1", "every key and gesture"),
)
CARRIES = {Kind.AUDIO: "sound", Kind.CONTROL: "turns knobs", Kind.GATE: "on and off", Kind.NOTES: "MIDI"}


class Page:
    def __init__(self, editor: "Editor", p: Painter, view: Rect, y: float) -> None:
        self._editor, self._p, self._view, self.y = editor, p, view, y
        self._x, self._width = view.x + MARGIN, view.width - 2 * MARGIN

    def _take(self, height: float, indent: float = 0) -> Rect:
        self.y += height
        return Rect(self._x + indent, self.y - height, self._width - indent, height)

    def _words(
        self, text: str, colour: Colour = theme.DIM, size: float = theme.SMALL, indent: float = 0
    ) -> None:
        for line in self._p.wrap(text, size, self._width - indent):
            rect = self._take(round(size * 1.2), indent)
            if rect.meets(self._view):
                self._p.text((rect.x, rect.centre[1]), line, colour, size)

    def _heading(self, text: str) -> None:
        widgets.caption(self._p, self._x, self._take(34).y + 22, text)

    def _remark(self, text: str | None, colour: Colour) -> None:
        if text:
            box = self._take(self._p.paragraph_height(text, self._width - 16) + 14)
            self._p.rect(box, theme.mixed(theme.PANEL, colour, 0.2), 6)
            self._p.paragraph((box.x + 8, box.y + 7), text, box.width - 16, theme.TEXT)
            self.y += 10

    def commands(self, *names: str) -> None:
        for name in names:
            command, rect = self._editor.commands[name], self._take(34).inset(0, 2)
            hovered = self._p.hot(("page", name), rect, click=command.run)
            self._p.rect(rect, theme.HOVER if hovered else theme.RAISED, 6)
            keys = self._p.text(
                (rect.right - 10, rect.centre[1]), command.shortcut, theme.FAINT, theme.SMALL, END
            )
            self._p.text((rect.x + 10, rect.centre[1]), command.label, most=rect.width - keys - 26)

    def patch(self) -> None:
        editor, p = self._editor, self._p
        top, description = self.y, editor.document.patch.description
        self.y += 4
        self._words(" ".join(description.split()) or "Click to describe this patch.", theme.DIM, 15)
        box = Rect(self._x - 4, top, self._width + 8, self.y - top)
        typing = partial(Field, box._replace(height=30), description, editor.edits.describe)
        p.hot("description", box, click=lambda: setattr(editor, "field", typing()))
        if note := editor.document.patch.notes.get("try"):
            self._heading("Try")
            self._words(" ".join(note.text.split()), theme.mixed(theme.TEXT, theme.ACCENT, 0.25))
        self._heading("First steps")
        for keys, what in FIRST_STEPS:
            rect = self._take(26)
            cap = Rect(rect.x, rect.y + 2, p.width(keys, 13) + 14, 21)
            p.rect(cap, theme.RAISED, 5, theme.TRACK)
            p.text((cap.x + 7, cap.centre[1]), keys, size=13)
            p.text((rect.x + 82, cap.centre[1]), what, theme.DIM, theme.SMALL)
        self._heading("Cables")
        for kind, what in CARRIES.items():
            x, y = self._x, self._take(22).centre[1]
            p.line([(x, y), (x + 22, y)], theme.faded(theme.KINDS[kind], 0.7), 2)
            jack(p, kind, (x + 24, y), 4.5, theme.KINDS[kind])
            p.text((x + 40, y), kind, size=theme.SMALL)
            p.text((x + 100, y), what, theme.FAINT, theme.SMALL)

    def cable(self, ends: Ends) -> None:
        strand = self._editor.scene.strands[ends]
        self.y += 4
        self._words(f"{ends[0]} → {ends[1]}", theme.KINDS[strand.kind], theme.BODY)
        self.y += 6
        if ends in self._editor.gauges.loop_ends:
            self._remark("This cable closes a feedback loop, so it is one sample late.", theme.ACCENT)
        if strand.kind is not Kind.NOTES:
            self._depth(strand.cable, "depth" if strand.to_knob else "gain", 0)
        self.y += 8
        self.commands("add", "listen", "delete")

    def node(self, id: str) -> None:
        editor = self._editor
        found, entry = lookup.interface(editor.document.patch, id), editor.document.patch.nodes[id]
        self._remark(editor.gauges.faults.get(id), theme.FAULT)
        self._remark(editor.gauges.notice(id), theme.ACCENT)
        if found is None:
            self._words("Its settings and cables are kept as they are, and the rest of the patch plays on.")
            return
        summary, *more = paragraphs(found.type)
        self._words(summary)
        self.y += 8
        if entry.type == SUBPATCH:
            self.commands("enter", "ungroup")
            self.y += 8
        for name in found.options:
            self._option(editor.control(f"{id}.{name}"), theme.family(found.type.family))
        if entry.type == MAPPER:
            add = partial(macros.new_macro, editor, None, id)
            widgets.button(self._p, "another macro", self._take(30), "New macro", add, symbol="plus")
        if more:
            self._heading("About")
        for paragraph in more:
            self._words(paragraph)
            self.y += 8

    def _option(self, control: controls.Control, colour: Colour) -> None:
        editor, p, (address, option) = self._editor, self._p, (control.address, control.option)
        is_knob = isinstance(option, Number)
        indent = INDENT if is_knob else 0
        row = self._take(LINE, indent)
        text = controls.shown(option, control.value)
        if row.inset(-DIAL).meets(self._view):
            box = Rect(row.right - (80 if is_knob else 132), row.y, 80 if is_knob else 132, LINE)
            handlers = control.handlers(box) | {"tip": ""}
            name = controls.label(option.name)
            p.text((row.x, row.centre[1]), name, size=15, most=box.x - row.x)
            if isinstance(option, Number):
                face = Rect(self._x - 4, row.y, box.x - self._x + 4, 2 * DIAL + 8)
                is_lit = p.hot(Hit("control", address, "inspector"), face, **handlers)
                spans, at = (
                    editor.scene.spans(address, option, editor.gauges.resting(address, option)),
                    option.position(control.value),
                )
                dial(
                    p,
                    (self._x + DIAL, row.y + DIAL + 4),
                    DIAL,
                    at,
                    colour,
                    controls.rest(option),
                    is_lit,
                    spans,
                )
                if editor.scene.macros_of(address):
                    heard = option.position(editor.gauges.resting(address, option))
                    live_dot(p, (self._x + DIAL, row.y + DIAL + 4), DIAL, heard, theme.ACCENT)
                typing = handlers | {"click": lambda: control.change(box)}
                is_lit = p.hot(Hit("value", address, "inspector"), box, **typing)
                p.rect(box, theme.RAISED if is_lit else theme.CLEAR, 5)
                p.text(
                    (box.right - 4, box.centre[1]),
                    text,
                    theme.mixed(theme.TEXT, colour, 0.6),
                    15,
                    END,
                    box.width,
                )
            else:
                is_lit = p.hot(Hit("control", address, "inspector"), box, **handlers)
                words = text.capitalize() if isinstance(option, Toggle) else text
                widgets.pill(p, box, words, controls.symbol(option, control.value), is_lit, 15)
                self.y += 2
        elif not is_knob:
            self.y += 2
        self._words(option.help, theme.FAINT, HELP, indent)
        self._drivers(control, indent)
        self.y = max(self.y, row.y + 2 * DIAL + 6) + 9

    def _drivers(self, control: controls.Control, indent: float) -> None:
        """The cables, macros and controller that turn a knob."""
        editor, address = self._editor, control.address
        for cable in editor.scene.depths.get(address, ()):
            self._depth(cable, split(cable.source)[0], indent)
        links = {}
        for macro in editor.scene.curves.get(address, ()):
            assert isinstance(control.option, Number)
            heard = controls.shown(control.option, editor.gauges.resting(address, control.option))
            links[f"{heard} with {split(macro)[1]}"] = partial(macros.edit_curves, editor, macro, address)
        if control.is_macro:
            links["edit its curves"] = partial(macros.edit_curves, editor, address)
        for words, click in links.items():
            rect = self._take(18, indent)
            hovered = self._p.hot(("link", address, click.args[1]), rect, click=click)
            self._p.text(
                (rect.x, rect.centre[1]), f"{words} ›", theme.TEXT if hovered else theme.ACCENT, HELP
            )
        self._words(editor.midi.binding_of(address), theme.KINDS[Kind.NOTES], HELP, indent)

    def _depth(self, cable: Cable, name: str, indent: float) -> None:
        editor, p, rect = self._editor, self._p, self._take(LINE, indent)
        colour, ends, text = (
            theme.KINDS[lookup.gives(editor.document.patch, cable.source)],
            cable[:2],
            f"{cable.depth:g}",
        )
        p.text((rect.x, rect.centre[1]), name, colour, HELP, most=56)

        def slide(position: float, gesture: object) -> None:
            editor.edits.set_depth(ends, round(2 * position - 1, 2), gesture)

        def commit(typed: str) -> None:
            depth = parse_number(typed, "", "depth")
            editor.edits.set_depth(ends, check_depth(typed if depth is None else depth))

        track, box = (
            Rect(rect.x + 56, rect.y, rect.width - 100, LINE),
            Rect(rect.right - 44, rect.y, 44, LINE),
        )
        widgets.slider(p, ("depth", ends), track, clamp((cable.depth + 1) / 2), slide, colour, 0.5)
        typing = partial(Field, Rect(box.right - 72, box.y, 72, LINE), text, commit)
        hovered = p.hot(("depth value", ends), box, click=lambda: setattr(editor, "field", typing()))
        p.rect(box, theme.RAISED if hovered else theme.CLEAR, 5)
        p.text((box.right - 4, box.centre[1]), text, theme.DIM, theme.SMALL, END, box.width)
