"""Carries an edit over to a file's own data, so that what was not edited keeps its spelling.

Three versions meet here: `typed` is the file's data as it stands, with its letter case, its units and its
unknown keys; `old` is the patch that was read from it; `new` is the edited patch.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from patcher.files.names import Names
from patcher.files.tables import Addressed
from patcher.files.toml.compare import find_moved_keys, renames, same
from patcher.files.toml.scan import Keys
from patcher.files.toml.spell import Dotted, Ordered, Section
from patcher.model.addresses import FROM

Table = Mapping[str, Any]


class _Entry(NamedTuple):
    name: str
    """Its key in the patch."""
    keys: Keys
    """How the file spells that: an address may be one quoted key, or two."""
    value: Any


def merge(typed: Any, old: Any, new: Any) -> Any:
    """The data for the edited file."""
    if same(old, new):
        return typed
    if isinstance(new, Mapping):
        comparable = isinstance(typed, Mapping) and isinstance(old, Mapping)
        return _table(typed, old, new) if comparable else _table({}, None, new)
    if all(isinstance(each, list | tuple) for each in (typed, old, new)) and len(typed) == len(old):
        pairs = list(zip(old, typed, strict=True))
        return [next((spelled for was, spelled in pairs if same(was, item)), item) for item in new]
    return new


def _table(typed: Table, old: Table | None, new: Table) -> dict[str, Any]:
    old = old or {}
    heirs = renames(old, new)
    entries = []
    for name, keys, value in _entries(typed, old, new):
        if name in heirs:
            heir = heirs[name]
            keys = tuple(heir.split(".", 1)) if len(keys) > 1 else (heir,)
            entries.append(_Entry(heir, keys, merge(value, old[name], new[heir])))
        elif name in new:
            blank: Any = {} if isinstance(new[name], Mapping) else None
            entries.append(_Entry(name, keys, merge(value, old.get(name, blank), new[name])))
        elif name not in old:
            entries.append(_Entry(name, keys, value))
    _add_missing(entries, old, new)
    if isinstance(new, Ordered) and find_moved_keys(list(old), list(new)):
        rank = {name: index for index, name in enumerate(new)}
        entries.sort(key=lambda entry: rank.get(entry.name, len(rank)))
    kind = next((each for each in (Ordered, Section, Dotted) if isinstance(new, each)), dict)
    return _nest(entries, kind())


def _entries(typed: Table, old: Table, new: Table) -> Iterator[_Entry]:
    owners = {name.partition(".")[0] for name in old if "." in name}
    in_old, in_new, in_either, in_owners = map(Names, (old, new, {*old} | {*new}, owners))
    for key, value in typed.items():
        name = key if key in owners else in_old.match_name(key)
        if name not in old and isinstance(value, Mapping) and in_owners.match_name(key) in owners:
            yield from (
                _Entry(in_either.match_name(f"{key}.{rest}"), (key, rest), value[rest]) for rest in value
            )
        else:
            # A spelled-out default, such as `bypass = false`, is in neither patch until it changes.
            yield _Entry(name if name in old else in_new.match_name(key), (key,), value)


def _add_missing(entries: list[_Entry], old: Table, new: Table) -> None:
    """Puts each new key after the one that it follows in the patch, or at the end if it is the last."""
    present = {entry.name for entry in entries}
    remaining = len(present & new.keys())
    previous = None
    for name, value in new.items():
        if name in present:
            remaining -= 1
        elif name in old and same(old[name], value):
            continue
        else:
            is_dotted = isinstance(new, Addressed) and FROM not in name and not isinstance(value, Section)
            keys = tuple(name.split(".", 1)) if is_dotted else (name,)
            after = (index + 1 for index, entry in enumerate(entries) if entry.name == previous)
            entries.insert(
                next(after, 0) if remaining else len(entries), _Entry(name, keys, merge(None, None, value))
            )
        previous = name


def _nest(entries: list[_Entry], table: dict[str, Any]) -> dict[str, Any]:
    whole_keys = {entry.keys[0] for entry in entries if len(entry.keys) == 1}
    for _, keys, value in entries:
        # A macro may share its name with a node, whose addresses must then be quoted.
        if len(keys) == 1 or keys[0] in whole_keys:
            table[".".join(keys)] = value
        else:
            table.setdefault(keys[0], Dotted())[keys[1]] = value
    return table
