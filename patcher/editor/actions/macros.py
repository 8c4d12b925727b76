"""The menus by which knobs are given to macros."""

from typing import TYPE_CHECKING

from engine.api.params import Param
from patcher.editor.model import lookup, macro_edits
from patcher.editor.overlays.curves import CurveDialog
from patcher.editor.overlays.dialogs import Prompt
from patcher.editor.overlays.menu import Item, Menu
from patcher.model.parts import split

if TYPE_CHECKING:
    from patcher.editor.app import Editor

FIRST_REACH = 0.25
"""How far either side of its setting a newly assigned knob is swept."""


def knob_items(editor: "Editor", address: str) -> list[Item]:
    items = [Item("Assign to a macro", _choose_macro, (editor, address), keys="›")]
    for macro in editor.scene.curves.get(address, ()):
        items.append(Item(f"Edit the curve from {split(macro)[1]}…", edit_curves, (editor, macro, address)))
    return items


def macro_items(editor: "Editor", address: str) -> list[Item]:
    return [
        Item("Edit its curves…", edit_curves, (editor, address)),
        Item("Remove this macro", _remove, (editor, address)),
    ]


def is_neutral_in_the_middle(editor: "Editor", macro: str) -> bool:
    """Whether a macro adds nothing at half way, so that its knob is drawn from there."""
    curves = [each[macro] for each in editor.scene.curves.values() if macro in each]
    return bool(curves) and all(abs(macro_edits.offset_at(curve, 0.5)) < 1e-9 for curve in curves)


def edit_curves(editor: "Editor", macro: str, target: str | None = None) -> None:
    editor.open(CurveDialog(editor, macro, target))


def new_macro(editor: "Editor", target: str | None = None, mapper: str | None = None) -> None:
    """Asks for a name, and adds a macro that moves `target`, if there is one."""

    def add(name: str) -> None:
        step = object()
        with editor.edits.arranging("Add a macro", step) as patch:
            macro = macro_edits.add_macro(patch, name.strip(), mapper)
        if target:
            _assign(editor, macro, target, step)

    editor.open(Prompt(editor, "Name the new macro", "", add, hint="warmth"))


def _choose_macro(editor: "Editor", target: str) -> None:
    known = lookup.macros(editor.document.patch)
    items = [Item(macro.name, _assign, (editor, address, target)) for address, macro in known.items()]
    editor.open(
        Menu(editor, [*items, *([None] if items else []), Item("New macro…", new_macro, (editor, target))])
    )


def _assign(editor: "Editor", macro: str, target: str, step: object = None) -> None:
    with editor.document.edit("Assign to a macro", step) as patch:
        knob = lookup.option(patch, target)
        if isinstance(knob, Param) and not macro_edits.curve_of(patch, macro, target):
            at = knob.position(lookup.value(patch.nodes[split(target)[0]].settings, knob))
            macro_edits.assign(
                patch, macro, target, knob.value_at(at - FIRST_REACH), knob.value_at(at + FIRST_REACH)
            )
    edit_curves(editor, macro, target)


def _remove(editor: "Editor", address: str) -> None:
    with editor.edits.arranging("Remove a macro") as patch:
        macro_edits.remove_macro(patch, address)
