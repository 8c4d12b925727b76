"""The dialog in which a set list is made: its entries, and the foot switches that step through them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from engine.api.ports import Kind
from patcher.editor.actions.file_chooser import FileChooser
from patcher.editor.commands import Commands, UserCommand
from patcher.editor.model import catalog
from patcher.editor.model.messages import Messages, sentence
from patcher.editor.model.search import SearchEntry
from patcher.editor.model.settings import Settings
from patcher.editor.overlays import search_list
from patcher.editor.overlays.dialogs import Prompt
from patcher.editor.overlays.menu import Menu
from patcher.editor.overlays.overlay import BUTTON_HEIGHT, Dialog, OverlayStack, body_of
from patcher.editor.overlays.search_list import SearchList
from patcher.editor.stage.set_lists import FIRST_NAME, SetLists
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.events import Drag, MenuItem, Pointer
from patcher.editor.ui.geometry import Rect, clamp
from patcher.editor.ui.painter import CENTRE, END, Painter
from patcher.files.set_lists import SET_LIST_SUFFIX, SWITCHES, SetListEntry
from patcher.patch import load

WIDTH, HEIGHT, ROW, FOOT = 720, 560, 34, 92
NAME_SHARE, ROW_BUTTON = 0.48, 26


@dataclass(eq=False)
class SetListDialog(Dialog):
    settings: Settings
    messages: Messages
    commands: Commands
    chooser: FileChooser
    set_lists: SetLists

    outlasts_patch = True

    def __post_init__(self) -> None:
        self.moving: tuple[str, int] | None = None
        """The entry that is being dragged, and where it would land."""
        self._first = 0
        self._revealed: Any = None
        self.commands.add("Stage", set_list=UserCommand("Set list…", "Ctrl+L", self.open, menu="stage"))

    def close(self) -> None:
        self.set_lists.stepper.learning = None
        super().close()

    def key(self, keys: str) -> None:
        if keys in ("Enter", "Ctrl+L"):
            self.close()
        elif keys in ("Up", "Down"):
            self.set_lists.step(1 if keys == "Down" else -1)
        elif keys in ("Space", "PageUp", "PageDown", "Ctrl+Shift+L"):
            self.commands.press(keys)

    def needs(self) -> Any:
        stepper, shown = self.set_lists.stepper, (self._first, self.moving, self._find_hint())
        return stepper.set_list, stepper.current, stepper.problems, stepper.learning, shown

    # The entries

    @property
    def _list_rect(self) -> Rect:
        body = body_of(self.centred(WIDTH, HEIGHT))
        rows = (body.height - BUTTON_HEIGHT - 12 - FOOT - 8) // ROW
        return Rect(body.x, body.y + BUTTON_HEIGHT + 12, body.width, rows * ROW + 8)

    def find_row(self, y: float) -> int:
        last = len(self.set_lists.set_list.entries) - 1
        return int(clamp(self._first + (y - self._list_rect.y - 4) // ROW, 0, last))

    def scroll(self, notches: float) -> None:
        hidden = len(self.set_lists.set_list.entries) - self._list_rect.height // ROW
        self._first = int(clamp(self._first - notches, 0, hidden))

    def paint(self, p: Painter) -> None:
        set_list = self.set_lists.set_list
        body = self.paint_frame(p, self.centred(WIDTH, HEIGHT), "Set list")
        box = Rect(body.x, body.y, 260, BUTTON_HEIGHT)
        title = set_list.title or "New or open…"
        widgets.chooser(p, "set lists", box, title, partial(self._choose_file, box), str(set_list.path or ""))
        other = Rect(body.right - 140, body.y, 140, BUTTON_HEIGHT)
        widgets.button(p, "add another", other, "Add another…", partial(self._choose_patch, other))
        this = Rect(other.x - 168, body.y, 160, BUTTON_HEIGHT)
        self.commands.paint_button(p, "add_entry", this, "Add this sound", "plus", theme.ACCENT)
        self._paint_entries(p, self._list_rect)
        self._paint_switches(p, Rect(body.x, body.bottom - FOOT + 12, body.width, FOOT - 12))

    def _paint_entries(self, p: Painter, rect: Rect) -> None:
        stepper, rows = self.set_lists.stepper, int(rect.height // ROW)
        entries = list(stepper.set_list.entries)
        if (shown := (stepper.current, len(entries))) != self._revealed:
            has_grown = self._revealed and len(entries) == self._revealed[1] + 1
            row, self._revealed = len(entries) - 1 if has_grown else stepper.position or 0, shown
            self._first = int(clamp(self._first, row - rows + 1, row))
        self.scroll(0)
        if self.moving and (start := stepper.set_list.find_entry(self.moving[0])) is not None:
            entries.insert(self.moving[1], entries.pop(start))
        p.rect(rect, theme.WELL, 6)
        p.hit_area("entries", rect, wheel=self.scroll)
        for place, entry in enumerate(entries[self._first : self._first + rows]):
            row_rect = Rect(rect.x + 4, rect.y + 4 + place * ROW, rect.width - 14, ROW)
            self._paint_entry(p, row_rect, self._first + place, entry)
        if not entries:
            x, y = rect.centre
            p.text(
                (x, y - 14),
                "Add the patches and presets in the order that you play them",
                theme.DIM,
                18,
                CENTRE,
            )
            p.text((x, y + 14), "Every change is saved at once.", theme.FAINT, align=CENTRE)
        elif len(entries) > rows:
            share = rect.height / len(entries)
            p.rect(
                Rect(rect.right - 7, rect.y + self._first * share, 4, max(rows * share, 8)), theme.TRACK, 2
            )

    def _paint_entry(self, p: Painter, row: Rect, index: int, entry: SetListEntry) -> None:
        set_lists, y = self.set_lists, row.centre[1]
        problem, is_current = (
            set_lists.stepper.problems.get(entry.name),
            entry.name == set_lists.stepper.current,
        )
        rename = Prompt(
            self.overlays, "Rename the entry", entry.name, partial(set_lists.rename, entry.name)
        ).open
        hovered = p.hit_area(
            ("entry", entry.name),
            row,
            tip=sentence(problem)
            if problem
            else "Click to play it, drag to move it, double-click to rename it",
            click=partial(set_lists.go_to, entry),
            double=rename,
            press=lambda _: EntryDrag(self, entry.name),
            menu=Menu(
                self.overlays,
                [MenuItem("Rename…", rename), MenuItem("Remove", set_lists.remove, (entry.name,))],
            ).open,
        )
        p.rect(row, theme.HOVER if hovered else theme.RAISED if is_current else theme.CLEAR, 5)
        p.text((row.x + 32, y), str(index + 1), theme.ACCENT if is_current else theme.FAINT, align=END)
        middle = row.x + row.width * NAME_SHARE
        ink = theme.FAULT if problem else theme.ACCENT if is_current else theme.TEXT
        p.text((row.x + 44, y), entry.name, ink, 17, most=middle - row.x - 54, strong=is_current)
        patch = Path(entry.patch).stem if Path(entry.patch).suffix else entry.patch
        words = sentence(problem) if problem else "  ·  ".join(filter(None, (patch, entry.preset)))
        remove = Rect(row.right - ROW_BUTTON - 4, y - ROW_BUTTON / 2, ROW_BUTTON, ROW_BUTTON)
        p.text((middle, y), words, theme.FAULT if problem else theme.DIM, 15, most=remove.x - middle - 8)
        click = partial(set_lists.remove, entry.name)
        widgets.button(p, ("remove entry", entry.name), remove, "", click, "Remove it", "close", theme.CLEAR)

    def _choose_patch(self, under: Rect) -> None:
        entries = catalog.patch_entries(self.settings.recent)
        PatchSearch(self.overlays, entries, under, partial(self._choose_preset, under=under)).open()

    def _choose_preset(self, entry: SearchEntry, under: Rect) -> None:
        patch, path = load(catalog.path_of(entry)), catalog.path_of(entry)
        add = partial(self.set_lists.add, path, title=patch.name or entry.title)
        if patch.presets:
            items = [*(MenuItem(name, add, (name,)) for name in patch.presets), None]
            Menu(
                self.overlays, [*items, MenuItem("With no preset", add, ("",))], (under.x, under.bottom + 4)
            ).open()
        else:
            add("")

    # Files

    def _choose_file(self, under: Rect) -> None:
        set_lists, path, kinds = self.set_lists, self.set_lists.set_list.path, (SET_LIST_SUFFIX,)
        items: list[MenuItem | None] = [
            MenuItem(each.stem, set_lists.open, (each,), checked=each.resolve() == path)
            for each in set_lists.list_files()
        ]
        items += [None] * bool(items)
        items += [
            MenuItem("New…", Prompt(self.overlays, "Name the set list", "", set_lists.new, FIRST_NAME).open),
            MenuItem("Open…", self.chooser.ask, ("Open a set list", kinds, set_lists.open)),
        ]
        if path:
            items += [
                MenuItem(
                    "Save as…", self.chooser.ask, ("Save the set list", kinds, set_lists.save_as, path.name)
                ),
                MenuItem("Close", set_lists.leave),
            ]
        Menu(self.overlays, items, (under.x, under.bottom + 4), under.width).open()

    # The foot switches

    def _paint_switches(self, p: Painter, rect: Rect) -> None:
        stepper = self.set_lists.stepper
        widgets.caption(p, rect.x, rect.y + 8, "MIDI foot switches")
        width = (rect.width + 8) / len(SWITCHES)
        for index, switch in enumerate(SWITCHES):
            box = Rect(rect.x + index * width, rect.y + 22, width - 8, BUTTON_HEIGHT)
            binding, is_learning = stepper.set_list.midi.get(switch), stepper.learning == switch
            state = "press it now" if is_learning else f"CC {binding.cc}" if binding else "learn…"
            forget = Menu(
                self.overlays, [MenuItem("Forget it", self.set_lists.forget_switch, (switch,))]
            ).open
            hovered = p.hit_area(
                ("switch", switch),
                box,
                tip="Click, then press the switch. Right-click to forget it",
                click=partial(setattr, stepper, "learning", None if is_learning else switch),
                menu=forget if binding else None,
            )
            ink = theme.KINDS[Kind.NOTES] if binding and not is_learning else None
            fill = theme.ACCENT if is_learning else theme.RAISED
            widgets.button_face(p, box, f"{switch.capitalize()}: {state}", hovered, fill=fill, ink=ink)
        words, colour = self._find_hint()
        p.text((rect.x, rect.bottom - 6), words, colour, theme.SMALL, most=rect.width)

    def _find_hint(self) -> tuple[str, theme.Colour]:
        """The dialog covers the messages, so it repeats an error."""
        if self.set_lists.stepper.learning:
            return self.set_lists.midi.summary, theme.ACCENT
        error = next((each.text for each in self.messages.current if each.colour == theme.FAULT), None)
        hint = "A program change chooses an entry by its number. Page Up and Page Down step too."
        return (error, theme.FAULT) if error else (hint, theme.FAINT)


class PatchSearch(SearchList):
    """Finds the patch for a new entry."""

    def __init__(
        self,
        overlays: OverlayStack,
        entries: list[SearchEntry],
        under: Rect,
        chosen: Callable[[SearchEntry], Any],
    ) -> None:
        corner = under.right - search_list.WIDTH, under.bottom + 4
        super().__init__(overlays, entries, corner, "Find a patch: crunch, wah…")
        self._chosen = chosen

    def take(self, entry: SearchEntry) -> None:
        self._chosen(entry)

    def describe_kind(self, entry: SearchEntry) -> str:
        return catalog.family_title(entry)


class EntryDrag(Drag):
    """An entry on its way to another place in the list."""

    def __init__(self, dialog: SetListDialog, name: str) -> None:
        self._dialog, self._name = dialog, name

    def move(self, pointer: Pointer) -> None:
        self._dialog.moving = self._name, self._dialog.find_row(pointer.at[1])

    def wheel(self, notches: float, pointer: Pointer) -> None:
        self._dialog.scroll(notches)
        self.move(pointer)

    def release(self, pointer: Pointer) -> None:
        moving, self._dialog.moving = self._dialog.moving, None
        if moving:
            self._dialog.set_lists.move(*moving)

    def cancel(self) -> None:
        self._dialog.moving = None
