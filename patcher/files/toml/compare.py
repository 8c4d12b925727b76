"""What differs between two versions of some data."""

import difflib
from collections.abc import Mapping
from typing import Any

from patcher.files.toml.spell import Ordered


def same(old: Any, new: Any) -> bool:
    """Whether the text for `old` would do for `new`. Unlike with ==, NaN is NaN and true is not 1."""
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        keys_agree = list(old) == list(new) if isinstance(new, Ordered) else old.keys() == new.keys()
        return keys_agree and all(same(value, new[key]) for key, value in old.items())
    if isinstance(old, list | tuple) and isinstance(new, list | tuple):
        return len(old) == len(new) and all(map(same, old, new))
    return isinstance(old, bool) == isinstance(new, bool) and bool(old == new or (old != old and new != new))


def renames(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, str]:
    """Old key to new key, where a key has given way to another in the same place and with a like value."""
    if old.keys() <= new.keys() or new.keys() <= old.keys():
        return {}
    before, after = list(old), list(new)
    return {
        gone: come
        for _, start, end, new_start, new_end in _runs(before, after)
        for gone, come in zip(before[start:end], after[new_start:new_end], strict=False)
        if gone not in new and come not in old and _alike(old[gone], new[come])
    }


def find_moved_keys(old: list[str], new: list[str]) -> set[str]:
    """A few keys without which the keys that two lists share are in the same order."""
    shared = {*old} & {*new}
    before, after = [key for key in old if key in shared], [key for key in new if key in shared]
    if before == after:
        return set()
    return {
        key for kind, start, end, _, _ in _runs(before, after) if kind != "equal" for key in before[start:end]
    }


def _runs(before: list[str], after: list[str]) -> list[tuple[Any, int, int, int, int]]:
    return list(difflib.SequenceMatcher(None, before, after, autojunk=False).get_opcodes())


def _alike(old: Any, new: Any) -> bool:
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        if "type" in old:
            return same(old["type"], new.get("type"))
        return bool(old.keys() & new.keys())
    return same(old, new)
