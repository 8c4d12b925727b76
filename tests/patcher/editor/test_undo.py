"""Any 200 edits, undone, give back the file byte for byte; redone, the edited one."""

import contextlib
import random

import pytest

import patcher
from engine.api.params import Choice, Number, Toggle
from engine.errors import PatchError
from patcher.editor.model import macro_edits
from patcher.editor.model.turning import value_at
from patcher.files.library import find_patch

TYPES = ("gain", "svf", "delay", "lfo", "envelope_follower", "macro_mapper", "scope", "reverb", "output")


def random_edit(editor, dice):
    """One of every kind of edit that the editor makes, on whatever is there."""
    patch, scene, edits = editor.document.patch, editor.scene, editor.edits
    point = dice.randrange(-400, 1600), dice.randrange(-400, 1200)
    word = dice.choice(["tone", "Grüße", "two words", 'a "quote"', "x#y", "音"]) + str(dice.randrange(9))
    if len(patch.nodes) < 3:
        return edits.add(dice.choice(TYPES), point)
    one, other = dice.sample(list(patch.nodes), 2)
    editor.view.select([one, other][: dice.randint(1, 2)])
    ours, theirs = patch.interface(one), patch.interface(other)
    cable = dice.choice([each[:2] for each in patch.cables] or [("none.out", "none.in")])
    source = f"{one}.{dice.choice([*ours.outlets, 'out'])}"
    target = f"{other}.{dice.choice([*theirs.inlets, *theirs.options, 'in'])}"

    def set_option():
        option = editor.controls.at(target).option
        if isinstance(option, Number):
            editor.controls.at(target).set(value_at(option, dice.random()))
        elif isinstance(option, Choice | Toggle):
            editor.controls.at(target).set(dice.choice(getattr(option, "options", (False, True))))

    def assign():
        with editor.document.edit("Assign") as draft:
            macro = dice.choice([*scene.macros, None]) or macro_edits.add_macro(draft, word)
            knob = editor.controls.at(target).option
            if isinstance(knob, Number):
                macro_edits.assign(draft, macro, target, knob.low, knob.high)

    def remove_macro():
        with editor.document.edit("Remove") as draft:
            for macro in dice.sample(scene.macros, min(1, len(scene.macros))):
                macro_edits.remove_macro(draft, macro)

    def go_in_or_out():
        groups = [id for id, entry in patch.nodes.items() if entry.type == "subpatch"]
        inside = editor.document.inside
        editor.document.go_inside((*inside, dice.choice(groups)) if groups and not inside else ())

    def ungroup():
        editor.view.select([id for id, entry in patch.nodes.items() if entry.type == "subpatch"][:1])
        edits.ungroup()

    return dice.choice(
        [
            lambda: edits.add(dice.choice(TYPES), point, onto=dice.choice([None, cable])),
            lambda: edits.move({one: point}, {}),
            lambda: edits.plug((source, target)),
            lambda: edits.unplug(cable),
            lambda: edits.set_depth(cable, round(dice.uniform(-1, 1), 2)),
            lambda: edits.rename(one, word),
            lambda: edits.frame(word),
            lambda: edits.write_note(dice.choice([None, *patch.notes]), f"{word}\nand more", point),
            lambda: (editor.clipboard.copy(), editor.clipboard.paste(point)),
            lambda: editor.presets.store(word),
            lambda: editor.presets.recall_number(dice.randint(1, 4)),
            lambda: edits.retitle(word),
            *(
                edits.delete,
                edits.delete,
                edits.bypass,
                editor.clipboard.duplicate,
                edits.tidy,
                edits.group,
                edits.unframe,
            ),
            *(set_option, set_option, assign, remove_macro, go_in_or_out, ungroup),
        ]
    )()


@pytest.mark.parametrize(
    ("name", "seed"), [("stringsauce/rhythm", 1), ("effekt/wah", 2), ("synth/subtractive", 3)]
)
def test_200_random_edits_undo_and_redo_byte_for_byte(open_editor, tmp_path, monkeypatch, name, seed):
    path, dice = tmp_path / "mine.toml", random.Random(seed)
    original = find_patch(name).read_bytes()
    path.write_bytes(original)
    editor = open_editor(str(path)).editor
    # The sound and the cables' routes are the monkey's business.
    monkeypatch.setattr("patcher.editor.canvas.scene.MAX_NODES_TO_ROUTE", 0)
    monkeypatch.setattr("patcher.live.loader.Loader._load", lambda *_: True)
    while len(editor.document.undos) < 200:
        with contextlib.suppress(PatchError):
            random_edit(editor, dice)

    def saved():
        editor.files.save()
        return path.read_bytes()

    edited = saved()
    assert edited != original and patcher.load(path) == editor.document.root
    while editor.document.undo():
        pass
    assert saved() == original
    while editor.document.redo():
        pass
    assert saved() == edited
