"""Changes a TOML text so that it holds new data, touching only the lines that differ."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from patcher.files.toml.compare import find_moved_keys, renames, same
from patcher.files.toml.scan import Keys, Statement, TomlDocument, Value, scan
from patcher.files.toml.spell import (
    Ordered,
    Section,
    inline_table,
    pair_lines,
    sections,
    spell_key,
    spell_value,
)

Table = Mapping[str, Any]


class Splice(NamedTuple):
    """Text that replaces a stretch of the old."""

    start: int
    end: int
    text: str = ""
    is_section: bool = False
    """A section goes after any pairs that are put in at the same place, and is set off by blank lines."""


def revise(text: str, old: Table, new: Table) -> str:
    """`text`, which holds `old`, changed to hold `new`."""
    if same(old, new):
        return text
    newline = "\r\n" if text.count("\r\n") * 2 > text.count("\n") else "\n"
    ending = newline if text.strip("\ufeff") and not text.endswith("\n") else ""
    revision = _Revision(scan(text + ending), newline)
    revision.table((), (), old, new)
    return revision.result().removesuffix(ending)


class _Revision:
    """Collects splices. A table has a path in the old text, and a `new_path` that differs after a rename."""

    def __init__(self, document: TomlDocument, newline: str) -> None:
        self.document, self.text, self.newline = document, document.text, newline
        self.splices: list[Splice] = []

    def result(self) -> str:
        pieces, position, after_section = [], 0, False
        for splice in sorted(self.splices, key=_order):
            if splice.start < splice.end <= position:
                continue  # a renamed key on a line that has gone
            pieces.append(_set_off(self.text[position : splice.start], after_section, self.newline))
            after_section = splice.is_section or (after_section and not pieces[-1])
            if splice.is_section and not _ends_blank("".join(filter(None, pieces[-50:]))):
                pieces.append(self.newline)
            pieces.append(splice.text)
            position = max(position, splice.end)
        return "".join([*pieces, _set_off(self.text[position:], after_section, self.newline)])

    def table(self, path: Keys, new_path: Keys, old: Table, new: Table) -> None:
        """Revises a table that is made of headers or dotted keys."""
        heirs = {key: key for key in old if key in new} | renames(old, new)
        if isinstance(new, Ordered):
            out_of_order = find_moved_keys([heirs[key] for key in old if key in heirs], list(new))
            heirs = {key: heir for key, heir in heirs.items() if heir not in out_of_order}
        kept = {}
        for key in old:
            heir = heirs.get(key)
            if heir is None or not self._change((*path, key), (*new_path, heir), old[key], new[heir]):
                self._remove((*path, key))
                continue
            kept[heir] = key
            if heir != key:
                self._rename((*path, key), heir)
        if len(kept) < len(new):
            self._add(path, new_path, old, new, kept)

    def _change(self, path: Keys, new_path: Keys, old: Any, new: Any) -> bool:
        """Revises a value where it stands. False if it has to be written anew."""
        if same(old, new):
            return True
        first = self.document.within[path][0]
        if first.value and first.path == path:
            self.splices.append(
                Splice(first.value.start, first.value.end, self._value(first.value, old, new))
            )
            return True
        if not (isinstance(old, Mapping) and isinstance(new, Mapping) and (new or self._header(path))):
            return False
        self.table(path, new_path, old, new)
        return True

    def _header(self, path: Keys) -> Statement | None:
        return next(
            (each for each in self.document.within[path] if each.path == path and not each.value), None
        )

    def _rename(self, path: Keys, key: str) -> None:
        for statement in self.document.within[path]:
            if statement.depth < len(path):
                span = statement.key_spans[len(path) - 1 - statement.depth]
                self.splices.append(Splice(*span, spell_key(key)))

    def _remove(self, path: Keys) -> None:
        for statement in self.document.within[path]:
            if not statement.value:
                self.splices.append(Splice(self._before_blank_lines(statement.start), statement.body_end))
            elif statement.depth < len(path):
                self.splices.append(Splice(statement.start, statement.end))

    def _before_blank_lines(self, start: int) -> int:
        while start and not self.text[(above := self.text.rfind("\n", 0, start - 1) + 1) : start].strip():
            start = above
        return start

    def _before_comments(self, start: int) -> int:
        while (
            start
            and self.text[(above := self.text.rfind("\n", 0, start - 1) + 1) : start].lstrip()[:1] == "#"
        ):
            start = above
        return start

    # New keys

    def _add(self, path: Keys, new_path: Keys, old: Table, new: Table, kept: dict[str, str]) -> None:
        within = self.document.within
        own_pairs = [each for each in within[path] if each.value and each.depth <= len(path)]
        lists_tables = bool(path) and all(isinstance(value, Mapping) for value in old.values())
        earlier: list[Statement] = []
        headless: dict[str, Any] = {}
        later = list(kept.values())
        for key, value in new.items():
            if key in kept:
                earlier = within[(*path, later.pop(0))]
                continue
            # Where the other tables of a listing stand on a line each, so does the new one.
            neighbour = (earlier or within[(*path, later[0])])[0] if kept else None
            goes_inline = lists_tables and neighbour in own_pairs
            has_moved = isinstance(value, Mapping) and isinstance(new, Ordered) and key in old
            if (isinstance(value, Section) or has_moved) and not goes_inline:
                place = self._place_for_section(path, earlier, later)
                is_as_typed = has_moved and path == new_path and same(old[key], value)
                typed = self._own_sections((*path, key)) if is_as_typed else []
                self._insert_sections(place, typed or sections((*new_path, key), value))
            elif own_pairs or not path or self._header(path):
                place, model = self._place_for_pair(path, own_pairs, earlier, bool(later))
                lines = pair_lines((*new_path[model.depth if model else len(path) :], key), value)
                indent = self.text[model.start : model.key_spans[0][0]] if model else ""
                self.splices.append(
                    Splice(place, place, self._lines("".join(indent + line for line in lines)))
                )
            else:
                headless[key] = value
        if headless:
            self._insert_sections(self._above(within[path][0]), sections(new_path, headless))

    def _own_sections(self, path: Keys) -> list[str]:
        """A table's text with its comments, if all of it stands under headers of its own."""
        statements = self.document.within[path]
        if any(each.value and each.depth < len(path) for each in statements):
            return []
        headers = (each for each in statements if not each.value)
        return [self.text[each.start : each.body_end].replace(self.newline, "\n") for each in headers]

    def _place_for_pair(
        self, path: Keys, own_pairs: list[Statement], earlier: list[Statement], has_later: bool
    ) -> tuple[int, Statement | None]:
        """Where a pair goes, and the neighbour whose section and indent it shares."""
        if not own_pairs:
            header = self._header(path)
            return header.end if header else self._top(), None
        if has_later and not earlier:
            return own_pairs[0].start, own_pairs[0]
        if not (has_later and earlier[0] in own_pairs):
            return own_pairs[-1].end, own_pairs[-1]
        last = _last_of_run(own_pairs, earlier)
        return last.end, last

    def _place_for_section(self, path: Keys, earlier: list[Statement], later: list[str]) -> int:
        within = self.document.within
        if later and not earlier and not (first := within[(*path, later[0])][0]).value:
            return self._above(first)
        if not within[path]:
            return len(self.text)
        last = _last_of_run(within[()], earlier) if later and earlier else within[path][-1]
        for statement in within[()][within[()].index(last) + 1 :]:
            if not statement.value:
                break
            last = statement
        return last.end

    def _above(self, header: Statement) -> int:
        """Before a header and its comments, but below a comment that opens the file."""
        return self._before_blank_lines(self._before_comments(header.start)) or header.start

    def _top(self) -> int:
        statements = self.document.within[()]
        return self._above(statements[0]) if statements else len(self.text)

    def _insert_sections(self, place: int, texts: Iterable[str]) -> None:
        self.splices.append(Splice(place, place, self._lines("\n".join(texts)), is_section=True))

    def _lines(self, text: str) -> str:
        return text.replace("\n", self.newline)

    # Inside a value

    def _value(self, value: Value, old: Any, new: Any) -> str:
        if same(old, new):
            return self.text[value.start : value.end]
        if value.pairs and isinstance(new, Mapping):
            return self._inline_table(value, old, new)
        if value.items and isinstance(new, list | tuple):
            return self._array(value, old, new)
        return self._lines(spell_value(new))

    def _with_parts(self, whole: Value, parts: Iterable[tuple[Value, Any, Any]]) -> str:
        pieces, position = [], whole.start
        for part, old, new in parts:
            pieces += [self.text[position : part.start], self._value(part, old, new)]
            position = part.end
        return "".join([*pieces, self.text[position : whole.end]])

    def _inline_table(self, table: Value, old: Table, new: Table) -> str:
        plain = {each.path[-1]: each.value for each in table.pairs if each.value and len(each.key_spans) == 1}
        if len(plain) == len(table.pairs) and list(plain) == list(new):
            return self._with_parts(table, ((value, old[key], new[key]) for key, value in plain.items()))
        values = {
            key: self._value(plain[key], old[key], value) if key in plain else self._lines(spell_value(value))
            for key, value in new.items()
        }
        return inline_table([f"{spell_key(key)} = {text}" for key, text in values.items()])

    def _array(self, array: Value, old: list[Any], new: Any) -> str:
        if len(old) == len(new):
            return self._with_parts(array, zip(array.items, old, new, strict=True))
        sources = [next((index for index, each in enumerate(old) if same(each, item)), None) for item in new]
        texts = [
            self._lines(spell_value(item)) if index is None else self._value(array.items[index], item, item)
            for index, item in zip(sources, new, strict=True)
        ]
        # Where each item has a line of its own, that line and the comments above it stay with the item.
        starts = [self.document.line_end(end) for end in (array.start, *(item.end for item in array.items))]
        follows = [*(item.start for item in array.items), array.end - 1]
        tails = [self.text[item.end : start] for item, start in zip(array.items, starts[1:], strict=True)]
        has_commas = all(tail.lstrip().startswith(",") for tail in tails[:-1])
        if (
            not has_commas
            or "," in self.text[starts[-1] : array.end]
            or any(map(int.__gt__, starts, follows))
        ):
            return f"[{', '.join(texts)}]"
        first = array.items[0].start
        indent = self.text[self.text.rfind("\n", 0, first) + 1 : first]
        lines = [
            f"{indent}{text},{self.newline}"
            if index is None
            else self.text[starts[index] : array.items[index].end]
            + re.sub(r"^([ \t]*,)?", ",", tails[index], count=1)
            for index, text in zip(sources, texts, strict=True)
        ]
        return "".join([self.text[array.start : starts[0]], *lines, self.text[starts[-1] : array.end]])


def _order(splice: Splice) -> tuple[int, bool, int, bool]:
    """At one place, what is put in comes first, and then the longest stretch that is replaced."""
    return splice.start, splice.end > splice.start, -splice.end, splice.is_section


def _last_of_run(statements: list[Statement], chosen: list[Statement]) -> Statement:
    """The last of the chosen statements that follow the first of them without a break."""
    last = chosen[0]
    for statement, wanted in zip(statements[statements.index(last) :], chosen, strict=False):
        if statement is not wanted:
            break
        last = statement
    return last


def _ends_blank(text: str) -> bool:
    return not text.strip("\ufeff") or text.endswith(("\n\n", "\n\r\n"))


def _set_off(text: str, after_section: bool, newline: str) -> str:
    return newline + text if after_section and text.startswith("[") else text
