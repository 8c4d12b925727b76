"""Matches names as people type them."""

import functools
import unicodedata
from collections.abc import Collection


def folded(name: str) -> str:
    """A name without what does not tell names apart: letter case, Unicode form and spaces around it."""
    return unicodedata.normalize("NFKC", name.strip()).casefold()


class Names:
    """Known names, for many look-ups."""

    def __init__(self, known: Collection[str]) -> None:
        self._known = known

    def match_name(self, name: str) -> str:
        """The known name that `name` is a spelling of, or `name` itself if there is not exactly one."""
        return name if name in self._known else self._by_folded.get(folded(name)) or name

    @functools.cached_property
    def _by_folded(self) -> dict[str, str | None]:
        index: dict[str, str | None] = {}
        for name in self._known:
            index[folded(name)] = None if folded(name) in index else name
        return index


def match_name(name: str, known: Collection[str]) -> str:
    """`Names.meant`, for one look-up."""
    return name if name in known else Names(known).match_name(name)
