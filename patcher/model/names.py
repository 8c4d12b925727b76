"""Matches names as people type them."""

import unicodedata
from collections.abc import Collection


def fold(name: str) -> str:
    """A name without what does not tell names apart: letter case, Unicode form and spaces around it."""
    return unicodedata.normalize("NFKC", name.strip()).casefold()


def match_name(name: str, known: Collection[str]) -> str:
    """The known name that `name` is a spelling of, or `name` itself if there is not exactly one."""
    if name in known:
        return name
    folded = fold(name)
    matches = {each for each in known if fold(each) == folded}
    return matches.pop() if len(matches) == 1 else name
