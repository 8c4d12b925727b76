"""Patches as the editor first shows them."""

import os

from patcher.files.library import is_shipped
from patcher.patch import Patch, load

FIRST_PATCH = "stringsauce/rhythm"
SAVED_NEUTRAL = "stringsauce"
"""The family whose files leave the sound unchanged, which would be a poor welcome."""


def open_patch(name: str | os.PathLike[str]) -> Patch:
    patch = load(name)
    if patch.path and is_shipped(patch.path) and patch.path.parent.name == SAVED_NEUTRAL and patch.presets:
        patch.apply_preset(next(iter(patch.presets)))
    return patch


def blank() -> Patch:
    """One cable from the input to the output, with room to drop nodes on it."""
    patch = Patch()
    patch.connect(patch.add("input", "guitar"), patch.add("output", "speakers"))
    patch.layout = {"guitar": (0, 0), "speakers": (560, 0)}
    return patch
