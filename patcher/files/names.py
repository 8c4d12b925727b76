"""Matches names as people type them."""

import unicodedata
from collections.abc import Collection


def folded(name: str) -> str:
    """A name without what does not tell names apart: letter case, Unicode form and spaces around it."""
    return unicodedata.normalize("NFC", name.strip()).casefold()


def meant(name: str, known: Collection[str]) -> str:
    """The known name that `name` is a spelling of, or `name` itself if there is not exactly one."""
    if name in known:
        return name
    wanted = folded(name)
    matches = [each for each in known if folded(each) == wanted]
    return matches[0] if len(matches) == 1 else name
