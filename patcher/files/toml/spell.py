"""Writes new TOML. The kind of a table says how it is laid out."""

import datetime
import json
import numbers
import os
import re
from collections.abc import Iterator, Mapping
from typing import Any

from engine.errors import PatchError
from patcher.files.toml.scan import Keys


class Section(dict[str, Any]):
    """A table that is written under a header. A plain dict is written inline."""


class Ordered(Section):
    """A section in which the order of the keys has a meaning."""


class Dotted(dict[str, Any]):
    """A table that is written as dotted keys, a line for each."""


def spell_key(*parts: str) -> str:
    """A key, quoted where it must be."""
    return ".".join(part if re.fullmatch(r"[A-Za-z0-9_-]+", part) else f'"{_escape(part)}"' for part in parts)


def spell_value(value: Any) -> str:
    """A value as it stands after the equals sign."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, numbers.Real):
        return str(int(value)) if isinstance(value, numbers.Integral) else repr(float(value))
    if isinstance(value, str | os.PathLike):
        lines = [_escape(line) for line in os.fspath(value).split("\n")]
        return f'"{lines[0]}"' if len(lines) == 1 else '"""\n' + "\n".join(lines) + '"""'
    if isinstance(value, Mapping):
        return inline_table([f"{spell_key(key)} = {spell_value(each)}" for key, each in value.items()])
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(spell_value, value))}]"
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    raise PatchError(f"{value!r} cannot be saved in a patch. Use numbers, text, true or false, and lists.")


def inline_table(pairs: list[str]) -> str:
    """Braces around pairs that are already spelled."""
    return f"{{ {', '.join(pairs)} }}" if pairs else "{}"


def pair_lines(keys: Keys, value: Any) -> Iterator[str]:
    """`key = value`, or a line for each key of a dotted table."""
    if isinstance(value, Dotted) and value:
        for key, each in value.items():
            yield from pair_lines((*keys, key), each)
    else:
        yield f"{spell_key(*keys)} = {spell_value(value)}\n"


def sections(path: Keys, table: Mapping[str, Any]) -> Iterator[str]:
    """A table under its header, and then the sections inside it."""
    inner = {key: value for key, value in table.items() if isinstance(value, Section)}
    if len(inner) < len(table) or not table:
        lines = (line for key in table if key not in inner for line in pair_lines((key,), table[key]))
        yield f"[{spell_key(*path)}]\n{''.join(lines)}"
    for key, value in inner.items():
        yield from sections((*path, key), value)


def _escape(text: str) -> str:
    # JSON's escapes are TOML's, but for the delete character.
    return json.dumps(text, ensure_ascii=False)[1:-1].replace("\x7f", "\\u007f")
