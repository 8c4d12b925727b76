"""An index of names, for matching the many that a file spells."""

import functools
from collections.abc import Collection

from patcher.model.names import fold


class Names:
    """Known names, for many look-ups."""

    def __init__(self, known: Collection[str]) -> None:
        self._known = known

    def match_name(self, name: str) -> str:
        """The known name that `name` is a spelling of, or `name` itself if there is not exactly one."""
        return name if name in self._known else self._by_folded.get(fold(name)) or name

    @functools.cached_property
    def _by_folded(self) -> dict[str, str | None]:
        index: dict[str, str | None] = {}
        for name in self._known:
            index[fold(name)] = None if fold(name) in index else name
        return index
