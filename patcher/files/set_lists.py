"""Set lists: patches and presets in the order that they are played, and their files."""

import difflib
import os
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

from engine.api.params import check_unicode
from engine.errors import PatchError, suggest
from engine.system.atomic import write_text
from patcher.files.builder import check_format, read_binding
from patcher.files.items import Item, only
from patcher.files.library import find_file, find_patch
from patcher.files.merge import merge
from patcher.files.places import display_path
from patcher.files.relocate import relocate_patch_name
from patcher.files.text import parse, read_text, with_known_line_ends
from patcher.files.toml.revise import revise
from patcher.files.toml.scan import Keys, scan
from patcher.files.toml.spell import Ordered, Section
from patcher.model.names import fold
from patcher.model.parts import MidiBinding

FORMAT = 1
SET_LIST_SUFFIX = ".setlist"
SWITCHES = ("previous", "next", "tuner")
TOP_KEYS, ENTRY_KEYS = ("format", "name", "entries", "midi"), ("patch", "preset")
MAX_ENTRIES = 1_000


class SetListEntry(NamedTuple):
    """One sound. `patch` is a shipped name, or a path from the set list's folder."""

    name: str
    patch: str
    preset: str = ""


class SetList(NamedTuple):
    """It never changes, so any thread may read it."""

    name: str = ""
    entries: tuple[SetListEntry, ...] = ()
    midi: Mapping[str, MidiBinding] = MappingProxyType({})
    """The controller of each of SWITCHES that has one."""
    path: Path | None = None
    text: str = ""
    """What it was read from. Saving changes only the lines that differ from it."""

    @property
    def title(self) -> str:
        return self.name or (self.path.stem if self.path else "")

    def find_patch(self, entry: SetListEntry) -> Path:
        return find_patch(entry.patch, self.path and self.path.parent)

    def find_entry(self, name: str | None) -> int | None:
        return next((index for index, each in enumerate(self.entries) if each.name == name), None)


def is_set_list(name: str | os.PathLike[str]) -> bool:
    """By its suffix, after which a text editor may have put its own."""
    return SET_LIST_SUFFIX in Path(os.fspath(name).casefold()).suffixes[-2:]


def load_set_list(name: str | os.PathLike[str]) -> SetList:
    """Reads a file. Its patches are not opened, so a missing one does not keep the rest from playing."""
    path = find_file(os.fspath(name), None)
    if not os.path.isfile(path):
        raise PatchError(f"there is no set list '{os.fspath(name)}'. Check the path.")
    path = path.resolve()
    try:
        return _Reader(with_known_line_ends(read_text(path, "set list"))).read()._replace(path=path)
    except PatchError as error:
        error.file = display_path(path)
        raise


def save_set_list(set_list: SetList, path: Path) -> SetList:
    """Writes it atomically, with its patches named from the new folder, and returns it as it was written."""
    path, text = path.resolve(), set_list.text
    start = set_list.path and set_list.path.parent
    entries = tuple(
        each._replace(patch=relocate_patch_name(each.patch, start, path.parent, text))
        for each in set_list.entries
    )
    typed, old = (parse(text), _tables_of(_Reader(text).read())) if text else ({}, {})
    text = revise(text, typed, merge(typed, old, _tables_of(set_list._replace(entries=entries))))
    written = _Reader(check_unicode(text, "the set list")).read()
    write_text(path, text)
    return written._replace(path=path)


def _tables_of(set_list: SetList) -> dict[str, Any]:
    entries = Ordered(
        (name, Section(patch=patch, **({"preset": preset} if preset else {})))
        for name, patch, preset in set_list.entries
    )
    midi = Section(
        (switch, {"cc": cc, **({"channel": channel} if channel else {})})
        for switch, (cc, channel) in set_list.midi.items()
    )
    tables = {"format": FORMAT, "name": set_list.name, "midi": midi, "entries": entries}
    return {key: value for key, value in tables.items() if value}


class _Reader:
    """Keeps the keys of what it is reading, to give an error its line."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._keys: Keys = ()

    def read(self) -> SetList:
        root = Item(parse(self._text), ())
        try:
            return self._read(root.fields(TOP_KEYS, "as a table"))
        except PatchError as error:
            error.line = scan(self._text).line_of(self._keys)
            raise

    def _at(self, item: Item) -> Item:
        self._keys = item.keys
        return item

    def _read(self, top: dict[str, Item]) -> SetList:
        if "format" in top:
            check_format(self._at(top["format"]).value, FORMAT, "set list")
        for key, item in top.items():
            # A slip of the finger stops the load. Any other key is the user's own, and is kept.
            if key not in TOP_KEYS and difflib.get_close_matches(fold(key), TOP_KEYS, cutoff=0.75):
                self._at(item)
                raise PatchError(f"a set list has no '{key}'. {suggest(key, TOP_KEYS)}")
            if fold(key) == "nodes":
                raise PatchError("this is a patch, not a set list. Give it the suffix .toml.")
        name = self._at(top["name"]).text() if "name" in top else ""
        entries = self._at(top["entries"]).items('as [entries."A name"]') if "entries" in top else {}
        if len(entries) > MAX_ENTRIES:
            raise PatchError(f"a set list has at most {MAX_ENTRIES:,} entries. Split it up.")
        switches = self._fields(top["midi"], SWITCHES, "as a table", "[midi]") if "midi" in top else {}
        midi = {switch: read_binding(switch, self._at(item)) for switch, item in switches.items()}
        return SetList(name, tuple(map(self._entry, entries, entries.values())), midi, text=self._text)

    def _fields(self, item: Item, known: tuple[str, ...], example: str, what: str) -> dict[str, Item]:
        return only(self._at(item).fields(known, example), known, what)

    def _entry(self, name: str, item: Item) -> SetListEntry:
        fields = self._fields(item, ENTRY_KEYS, '{ patch = "effekt/wah" }', "an entry")
        if "patch" not in fields:
            raise PatchError(f"the entry '{name}' has no patch. Add a line such as patch = \"effekt/wah\".")
        return SetListEntry(name, **{key: self._at(each).text() for key, each in fields.items()})
