"""Renaming presets, telling which one is in force, and morphing between two."""

import contextlib
from collections.abc import Iterable, Iterator
from typing import Any

from engine.api.params import Number
from engine.errors import PatchError
from patcher.editor.model.turning import value_at
from patcher.model.parts import DEPTH
from patcher.model.snapshots import has_sound_of, take_snapshot
from patcher.patch import Patch


def rename(patch: Patch, name: str, new_name: str) -> None:
    """Keeps its place in the list, since a MIDI program change selects by that."""
    new_name = new_name.strip()
    if not new_name or (new_name != name and new_name in patch.presets):
        raise PatchError("a preset needs a name of its own.")
    patch.presets = {new_name if each == name else each: values for each, values in patch.presets.items()}
    patch.snapshots = (patch.snapshots - {name, new_name}) | (
        {new_name} if name in patch.snapshots else set()
    )


def remove(patch: Patch, name: str) -> None:
    """Deletes a preset."""
    del patch.presets[name]
    patch.snapshots -= {name}


def find_current(patch: Patch) -> str | None:
    """The first preset that the patch stands at."""
    return next(filter(patch.matches_preset, patch.presets), None)


class PresetStatus:
    """Which preset is heard, or was until the sound was changed."""

    def __init__(self) -> None:
        self.current: str | None = None
        self.label = ""
        self.last: str | None = None
        """The preset that the sound started from, edited or not."""
        self._sounds: dict[str, dict[str, Any]] = {}
        """The whole sound that each preset last gave, since a partial one lists only some of it."""
        self._matching: set[str] = set()
        """The partial presets whose values the patch had at the last edit."""

    def settle(self, patch: Patch, name: str) -> None:
        """A preset has just been recalled or saved."""
        self.last, self._sounds[name] = name, take_snapshot(patch)
        self.follow(patch)

    def follow(self, patch: Patch) -> None:
        """Takes up an edited patch."""
        matching = {name for name in patch.presets.keys() - patch.snapshots if patch.matches_preset(name)}
        # One that has matched all along says nothing about this edit.
        reached, self._matching = matching - self._matching - {self.last}, matching

        def is_heard(name: str) -> bool:
            if name in patch.snapshots:
                return patch.matches_preset(name)
            sound = self._sounds.get(name) if name in matching else None
            return name in reached or (sound is not None and has_sound_of(patch, sound))

        self.current = next(filter(is_heard, sorted(patch.presets, key=lambda name: name != self.last)), None)
        if self.current and self.current in reached:
            self._sounds[self.current] = take_snapshot(patch)
        self.last = self.current or (self.last if self.last in patch.presets else None)
        edited = f"{self.last} (edited)" if self.last else "Edited" if patch.presets else "None yet"
        self.label = self.current or edited


def morph(patch: Patch, first: str, second: str, amount: float) -> None:
    """Sets the patch between two presets. Knobs travel along their tapers; switches flip half way."""
    near, far = (first, second) if amount < 0.5 else (second, first)
    # What only one of the two lists has that value all the way.
    patch.apply_preset(far)
    patch.apply_preset(near)
    if 0 < amount < 1:
        for address, value in patch.preset_changes(far).items():
            # A subpatch's knobs may belong to the other preset's file.
            with contextlib.suppress(PatchError):
                knob, start = patch.option(address), patch.get(address)
                if isinstance(knob, Number) and (knob.takes_cable or knob is DEPTH) and start != value:
                    patch.set(
                        address,
                        _interpolate(knob, start, knob.check(value), min(amount, 1 - amount)),
                        keep_sync=True,
                    )


@contextlib.contextmanager
def carry_snapshots(patch: Patch, names: Iterable[str]) -> Iterator[dict[str, Patch]]:
    """Yields the patch as each snapshot sounds. Restructure those too, and the snapshots keep their sound."""
    variants = {}
    for name in names:
        variants[name] = patch.copy()
        variants[name].apply_preset(name)
        variants[name].presets, variants[name].midi = {}, {}
    patch.presets |= {name: {} for name in variants}
    yield variants
    files = {
        address
        for variant in (patch, *variants.values())
        for address, value in take_snapshot(variant).items()
        if isinstance(value, str)
    }
    patch.presets |= {name: take_snapshot(variant, files) for name, variant in variants.items()}


def _interpolate(knob: Number, a: Any, b: Any, amount: float) -> Any:
    if knob is DEPTH:
        return round(a + amount * (b - a), 4)
    return value_at(knob, knob.position(a) + amount * (knob.position(b) - knob.position(a)))
