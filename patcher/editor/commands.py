"""Everything that a key, a menu or a button can ask for, each declared once."""

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from engine.api.ports import Kind
from engine.errors import PatchError
from patcher.editor.overlays.dialogs import Prompt
from patcher.editor.overlays.menu import Item
from patcher.editor.overlays.preferences import Preferences
from patcher.editor.overlays.shortcuts import Shortcuts

if TYPE_CHECKING:
    from patcher.editor.app import Editor


class Command(NamedTuple):
    label: str
    keys: str
    """Alternatives are parted by spaces; the first is the one that is shown."""
    run: Callable[[], Any]
    is_on: Callable[[], Any] = lambda: False

    @property
    def shortcut(self) -> str:
        first = self.keys.partition(" ")[0]
        return first.replace("Ctrl", "Cmd") if sys.platform == "darwin" else first

    @property
    def tip(self) -> str:
        return f"{self.label.rstrip('…')}  ({self.shortcut})" if self.keys else self.label

    def item(self) -> Item:
        return Item(self.label, self.run, keys=self.shortcut, checked=bool(self.is_on()))


class Commands:
    def __init__(self, editor: "Editor") -> None:
        self._editor = editor
        self._sections = {
            "Sound": self._sound(),
            "File": self._file(),
            "Edit": self._edit(),
            "View": self._view(),
        }
        self._named = {name: each for section in self._sections.values() for name, each in section.items()}
        self._keyed = {keys: each for each in self._named.values() for keys in each.keys.split()}

    def __getitem__(self, name: str) -> Command:
        return self._named[name]

    def press(self, keys: str) -> None:
        if keys in self._keyed:
            self._keyed[keys].run()

    def listed(self, section: str) -> list[tuple[str, str]]:
        """The label and the keys of each command that has any."""
        return [(each.label, each.shortcut) for each in self._sections[section].values() if each.keys]

    def _sound(self) -> dict[str, Command]:
        editor, player = self._editor, self._editor.player
        return {
            "play": Command("Play or stop", "Space", lambda: player.play(not player.playing)),
            "dry": Command(
                "Compare with the dry sound", "Q", lambda: player.adjust(dry=not player.monitor.dry)
            ),
            "listen": Command("Listen to a cable alone", "C", self._listen, lambda: player.monitor.listen),
            "record": Command("Record what is heard", "Ctrl+R", editor.jobs.toggle_recording),
            "panic": Command("Panic: end every note", "Ctrl+.", editor.midi.panic),
            "save_preset": Command("Save a preset…", "Ctrl+P", editor.presets.ask_to_save),
            "settings": Command(
                "Audio and MIDI settings…", "Ctrl+,", lambda: editor.open(Preferences(editor))
            ),
        }

    def _file(self) -> dict[str, Command]:
        files, jobs = self._editor.files, self._editor.jobs
        return {
            "new": Command("New patch", "Ctrl+N", files.new),
            "open": Command("Open…", "Ctrl+O", files.choose_patch),
            "recent": Command("Open recent…", "", files.choose_recent),
            "save": Command("Save", "Ctrl+S", files.save),
            "save_as": Command("Save as…", "Ctrl+Shift+S", files.save_as),
            "render": Command("Render to a file…", "Ctrl+E", jobs.render),
            "analyze": Command("Analyze this patch", "Ctrl+Shift+E", jobs.analyze),
            "quit": Command("Quit", "Ctrl+Q", files.quit),
        }

    def _edit(self) -> dict[str, Command]:
        editor, edits, touch = self._editor, self._editor.edits, self._editor.touch
        return {
            "add": Command("Add a node…", "Tab", touch.search),
            "undo": Command("Undo", "Ctrl+Z", lambda: self._report("Undid", editor.document.undo())),
            "redo": Command(
                "Redo", "Ctrl+Shift+Z Ctrl+Y", lambda: self._report("Redid", editor.document.redo())
            ),
            "cut": Command("Cut", "Ctrl+X", edits.cut),
            "copy": Command("Copy", "Ctrl+C", edits.copy),
            "paste": Command("Paste", "Ctrl+V", edits.paste),
            "duplicate": Command("Duplicate", "Ctrl+D", edits.duplicate),
            "delete": Command("Delete", "Delete Backspace", edits.delete),
            "delete_only": Command(
                "Delete, leaving a gap", "Shift+Delete Shift+Backspace", lambda: edits.delete(False)
            ),
            "select_all": Command("Select all", "Ctrl+A", lambda: editor.view.select(editor.scene.rects)),
            "rename": Command("Rename", "F2", touch.rename),
            "bypass": Command("Bypass", "B", edits.bypass),
            "group": Command("Group into a subpatch", "Ctrl+G", edits.group),
            "ungroup": Command("Ungroup", "Ctrl+Shift+G", edits.ungroup),
            "enter": Command("Open the subpatch", "Enter", self._enter),
            "frame": Command("Put a frame around…", "Ctrl+J", self._frame),
            "note": Command("Write a note", "N", touch.write_note),
            "tidy": Command("Tidy the layout", "Ctrl+T", edits.tidy),
        }

    def _view(self) -> dict[str, Command]:
        editor, view, gauges, midi = self._editor, self._editor.view, self._editor.gauges, self._editor.midi
        return {
            "fit": Command("Fit the patch", "Home Ctrl+0", view.fit),
            "zoom_in": Command("Zoom in", "= Shift+= Ctrl+=", lambda: view.zoom(1)),
            "zoom_out": Command("Zoom out", "- Ctrl+-", lambda: view.zoom(-1)),
            "search": Command("Search patches and nodes", "Ctrl+F", editor.browser.search),
            "sides": Command(
                "Side panels",
                "Ctrl+B",
                lambda: editor.show_sides(not editor.shows_sides),
                lambda: editor.shows_sides,
            ),
            "keyboard": Command("Keyboard", "Ctrl+K", midi.toggle_keys, lambda: midi.shows_keys),
            "cpu": Command(
                "Each node's share of the CPU", "Ctrl+U", gauges.toggle_cpu, lambda: gauges.shows_cpu
            ),
            "shortcuts": Command("Keys and gestures", "F1 Shift+/", lambda: editor.open(Shortcuts(editor))),
        }

    def _report(self, verb: str, step: str | None) -> None:
        self._editor.say(f"{verb}: {step.lower()}." if step else "There are no more steps.")

    def _enter(self) -> None:
        editor = self._editor
        if editor.view.only:
            editor.document.go_inside((*editor.document.inside, editor.view.only))

    def _frame(self) -> None:
        editor = self._editor
        if not editor.view.selected:
            raise PatchError("select the nodes to frame first.")
        editor.open(Prompt(editor, "Label the frame", "", editor.edits.frame, hint="Tone"))

    def _listen(self) -> None:
        editor, picked = self._editor, self._editor.view.picked
        ends = editor.inputs.pointed_cable or (picked.name if picked and picked.what == "cable" else None)
        source = editor.gauges.prefix + ends[0] if ends else None
        if source == editor.player.monitor.listen is None:
            raise PatchError("point at a cable, then press C to hear it alone.")
        if ends and editor.scene.strands[ends].kind is Kind.NOTES:
            raise PatchError("this cable carries notes, which make no sound of their own.")
        editor.player.adjust(listen=None if source == editor.player.monitor.listen else source)
