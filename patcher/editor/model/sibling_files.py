"""The files that lie beside a node's, for auditioning a folder of them."""

import os
import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from engine.errors import PatchError


class Sibling(NamedTuple):
    path: Path
    number: int
    """Its place in the folder, from 1."""
    total: int


def find_sibling(path: Path, suffixes: Collection[str], direction: int) -> Sibling:
    """The next file of its kind by 1, or the previous by -1, going round at the ends. `path` may be gone."""
    try:
        # Hidden files include the "._" copies that macOS leaves in archives and on memory sticks.
        names = [
            each.name
            for each in os.scandir(path.parent)
            if each.name.casefold().endswith(tuple(suffixes)) and each.name[0] != "." and each.is_file()
        ]
    except OSError as error:
        raise PatchError(f"the folder {path.parent} cannot be read: {error.strerror}.") from None
    order = sorted({*names, path.name}, key=_natural_key)
    if len(order) == 1:
        raise PatchError(f"there is no other file of that kind in {path.parent}.")
    name = order[(order.index(path.name) + direction) % len(order)]
    return Sibling(path.with_name(name), sorted(names, key=_natural_key).index(name) + 1, len(names))


def _natural_key(name: str) -> tuple[list[str | int], str]:
    """The order of a file manager, in which "cab 2" comes before "Cab 10"."""
    parts = re.split(r"([0-9]+)", os.path.splitext(name.casefold())[0])
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name
