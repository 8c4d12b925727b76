"""Finds where each key and value stands in a text that tomllib has already accepted."""

import functools
import re
import tomllib
from collections import defaultdict
from dataclasses import dataclass, field

Keys = tuple[str, ...]
Span = tuple[int, int]

KEY_PART = r"""[A-Za-z0-9_-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+'"""

_KEY = re.compile(rf"[ \t]*({KEY_PART})[ \t]*(\.?)")
_GAP = re.compile(r"(?:[\s,\ufeff]+|#[^\n]*)*+")
_REST_OF_LINE = re.compile(r"[^\n]*\n?")
_SCALAR = re.compile(
    r'"""(?:[^"\\]|\\.|""?(?!"))*+"{3,5}'
    r"|'''(?:[^']|''?(?!'))*+'{3,5}"
    r'|"(?:[^"\\]|\\.)*+"'
    r"|'[^']*'"
    r"|[^\s,\]}#]+(?: [0-9][^\s,\]}#]*)?",
    re.DOTALL,
)


@dataclass
class Value:
    """A value's place, with the items of an array or the pairs of an inline table."""

    start: int
    end: int
    items: list["Value"] = field(default_factory=list)
    pairs: list["Statement"] = field(default_factory=list)


@dataclass(eq=False)
class Statement:
    """A `[header]` or a `key = value`. Outside inline tables, `start` and `end` take in its whole lines."""

    path: Keys
    key_spans: list[Span]
    """The last parts of the path: those that the statement spells itself."""
    start: int
    end: int
    value: Value | None = None
    """None for a header."""
    body_end: int = 0
    """Where a header's last pair ends."""

    @property
    def depth(self) -> int:
        """How many parts of the path come from the header above."""
        return len(self.path) - len(self.key_spans)


class TomlDocument:
    """A text's statements, by the tables that they are in."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.within: dict[Keys, list[Statement]] = defaultdict(list)
        """For each path, the statements at it or below it, in the order of the text."""
        header = None
        position = self._skip(0)
        while position < len(text):
            start = max(text.rfind("\n", 0, position) + 1, int(text.startswith("\ufeff")))
            if text[position] == "[":
                keys, spans, end = self._key(position + 1 + text.startswith("[[", position))
                header = statement = Statement(keys, spans, start, end)
            else:
                statement = self._pair(position, header.path if header else ())
            statement.start, statement.end = start, self.line_end(statement.end)
            if header:
                header.body_end = statement.end
            for length in range(len(statement.path) + 1):
                self.within[statement.path[:length]].append(statement)
            position = self._skip(statement.end)

    def line_end(self, position: int) -> int:
        """Where the next line starts."""
        return _match(_REST_OF_LINE, self.text, position).end()

    def line_of(self, path: Keys) -> int | None:
        """The line on which a key, or the nearest table around it, is first written."""
        while path and not self.within.get(path):
            found = self._inside_inline_table(path)
            if found is not None:
                return self.text.count("\n", 0, found) + 1
            path = path[:-1]
        if not path:
            return None
        statements = self.within[path]
        own = next((each for each in statements if each.path == path), statements[0])
        return self.text.count("\n", 0, own.start) + 1

    def _inside_inline_table(self, path: Keys) -> int | None:
        outer = next(
            self.within[path[:end]] for end in range(len(path), -1, -1) if self.within.get(path[:end])
        )
        pending = list(outer)
        while pending:
            statement = pending.pop()
            if statement.path == path:
                return statement.start
            if statement.value and path[: len(statement.path)] == statement.path:
                pending += statement.value.pairs
        return None

    def _skip(self, position: int) -> int:
        return _match(_GAP, self.text, position).end()

    def _key(self, position: int) -> tuple[Keys, list[Span], int]:
        keys, spans = [], []
        while True:
            found = _match(_KEY, self.text, position)
            keys.append(tomllib.loads(f"k={found[1]}")["k"] if found[1][0] in "\"'" else found[1])
            spans.append(found.span(1))
            position = found.end()
            if not found[2]:
                return tuple(keys), spans, position

    def _pair(self, start: int, table: Keys) -> Statement:
        keys, spans, equals_sign = self._key(start)
        value = self._value(self._skip(equals_sign + 1), table + keys)
        return Statement(table + keys, spans, start, value.end, value)

    def _value(self, start: int, path: Keys) -> Value:
        opening = self.text[start]
        if opening not in "[{":
            return Value(start, _match(_SCALAR, self.text, start).end())
        value = Value(start, start + 1)
        while self.text[position := self._skip(value.end)] not in "]}":
            if opening == "[":
                value.items.append(self._value(position, path))
                value.end = value.items[-1].end
            else:
                value.pairs.append(self._pair(position, path))
                value.end = value.pairs[-1].end
        value.end = position + 1
        return value


@functools.lru_cache(maxsize=8)
def scan(text: str) -> TomlDocument:
    """The statements of a valid TOML text. The result is shared."""
    return TomlDocument(text)


def _match(pattern: re.Pattern[str], text: str, position: int) -> re.Match[str]:
    found = pattern.match(text, position)
    assert found, "only valid TOML is scanned"
    return found
