"""Guesses which file was meant, when one is missing."""

import difflib
import os
from collections.abc import Iterable


def nearest_file(name: str, neighbours: Iterable[str]) -> str | None:
    """The most alike of some file names. A suffix in common does not make two names alike."""
    stem, suffix = os.path.splitext(name.casefold())
    same_suffix_last = sorted(neighbours, key=lambda each: (each.casefold().endswith(suffix), each))
    by_stem = {os.path.splitext(each.casefold())[0]: each for each in same_suffix_last}
    nearest = difflib.get_close_matches(stem, by_stem, n=1, cutoff=0.7)
    return by_stem[nearest[0]] if nearest else None
