"""A forgiving search over node types and patches."""

import difflib
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from engine.api.node import Node

NEAR_MISS = 0.75


class SearchEntry(NamedTuple):
    """Something that can be found: a node type, or a patch."""

    name: str
    family: str
    summary: str
    synonyms: tuple[str, ...] = ()
    title: str = ""
    weight: float = 1.0


def node_entry(node: type[Node]) -> SearchEntry:
    """How a node type is listed."""
    return SearchEntry(node.type_name, node.family, paragraphs(node)[0], node.synonyms)


def paragraphs(node: type[Node]) -> list[str]:
    """A node's help, each paragraph on one line."""
    return [" ".join(each.replace("`", "").split()) for each in (node.__doc__ or "").split("\n\n")]


def search(query: str, entries: Iterable[SearchEntry]) -> list[SearchEntry]:
    """The entries that match, best first. An empty query keeps them all, in order."""
    wanted = _plain(query)
    if not wanted:
        return list(entries)
    scored = [(entry.weight * _score(wanted, entry), entry) for entry in entries]
    return [entry for score, entry in sorted(scored, key=lambda pair: -pair[0]) if score > 0]


def _plain(text: str) -> str:
    return " ".join(text.casefold().replace("_", " ").replace("-", " ").replace("/", " ").split())


def _score(wanted: str, entry: SearchEntry) -> float:
    name = _plain(entry.name)
    # A node lists first the synonym that suits it best, which settles who is "echo".
    by_synonym = (
        _likeness(wanted, _plain(each)) * (0.9 - 0.002 * i) for i, each in enumerate(entry.synonyms)
    )
    described = all(word in _plain(f"{entry.family} {entry.summary}") for word in wanted.split())
    return max(
        _likeness(wanted, name),
        *by_synonym,
        0.3 if _in_order(wanted.replace(" ", ""), name) and name[0] == wanted[0] else 0,
        0.2 if described else 0,
    )


def _likeness(wanted: str, text: str) -> float:
    if wanted == text:
        return 1
    share = len(wanted) / max(len(text), 1)
    if wanted in text:
        return (0.8 if f" {wanted}" in f" {text}" else 0.6) + 0.05 * share
    ratio = difflib.SequenceMatcher(None, wanted, text).ratio() if 0.6 < share < 1.6 else 0
    return ratio / 2 if ratio >= NEAR_MISS else 0


def _in_order(letters: Sequence[str], text: str) -> bool:
    rest = iter(text)
    return all(letter in rest for letter in letters)
