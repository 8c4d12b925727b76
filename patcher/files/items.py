"""The values in a patch file, each with the keys that lead to it, read as the shape that is expected."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from engine.api.quantities import parse_number
from engine.errors import PatchError, suggest
from patcher.files.names import Names
from patcher.files.toml.scan import Keys
from patcher.model.parts import Point

MAX_COORDINATE = 1e7


class Item(NamedTuple):
    """A value in the file, and the keys that lead to it."""

    value: Any
    keys: Keys

    def items(self, example: str) -> dict[str, "Item"]:
        """The entries of a table."""
        if not isinstance(self.value, dict):
            raise PatchError(f"{self.keys[-1]} is written {example}, not as {brief(self.value)}.")
        return {key: Item(value, (*self.keys, key)) for key, value in self.value.items()}

    def fields(self, known: tuple[str, ...], example: str) -> dict[str, "Item"]:
        """The entries of a table whose keys are fixed words, in any letter case."""
        return respell(self.items(example), known)

    def text(self) -> str:
        """The value, which must be text."""
        if not isinstance(self.value, str):
            raise PatchError(f"{self.keys[-1]} takes text in quotes, not {brief(self.value)}.")
        return self.value


def respell(items: dict[str, Item], known: tuple[str, ...]) -> dict[str, Item]:
    """The same entries, under the known names where only letter case differs."""
    fields: dict[str, Item] = {}
    names = Names(known)
    for key, item in items.items():
        name = names.match_name(key)
        if name in fields:
            raise PatchError(f"{name} is given twice, in different letter case. Delete one.")
        fields[name] = item
    return fields


def only(fields: dict[str, Item], known: tuple[str, ...], what: str) -> dict[str, Item]:
    """The fields, unless one is not known."""
    for key in fields:
        if key not in known:
            raise PatchError(f"{what} has no '{key}'. {suggest(key, known)}")
    return fields


def by_address(items: dict[str, Item], is_value: Callable[[Any], bool] | None = None) -> dict[str, Item]:
    """A table by "node.name", whether the file has that as one quoted key or as a table in a table."""
    flat = {}
    for key, item in items.items():
        if "." in key or not isinstance(item.value, dict) or (is_value and is_value(item.value)):
            flat[key] = item
        else:
            flat |= {f"{key}.{name}": each for name, each in item.items("").items()}
    return flat


def as_number(item: Item) -> Any:
    """The value, read as a number if it is text that spells one."""
    number = parse_number(item.value, "", item.keys[-1]) if isinstance(item.value, str) else None
    return item.value if number is None else number


def as_whole(item: Item, most: int) -> int:
    """The value, which must be a whole number from 0 to `most`."""
    number = as_number(item)
    if isinstance(number, bool) or number not in range(most + 1):
        raise PatchError(f"{item.keys[-1]} is a whole number up to {most}, not {brief(item.value)}.")
    return int(number)


def as_point(value: Any) -> Point:
    """A place on the canvas."""
    is_pair = isinstance(value, list) and len(value) == 2
    if not is_pair or not all(
        type(each) in (int, float) and math.fabs(each) <= MAX_COORDINATE for each in value
    ):
        raise PatchError(f"a place is [x, y], such as [200, 0], not {brief(value)}.")
    return value[0], value[1]


def brief(value: Any) -> str:
    """A value, short enough for a message."""
    text = repr(value)
    return text if len(text) <= 40 else f"{text[:40]}…"
