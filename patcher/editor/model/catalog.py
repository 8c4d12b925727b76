"""The node types and patches that can be browsed, in the order that they are shown."""

import contextlib
import functools
import tomllib
from collections.abc import Iterable, Sequence
from pathlib import Path

from nodes import registry
from patcher.editor.model.search import SearchEntry, node_entry
from patcher.files import folders
from patcher.files.library import SHIPPED, SUFFIX, shipped_names

NODE_FAMILIES = (
    "amps",
    "drive",
    "filters",
    "dynamics",
    "time",
    "space",
    "pitch",
    "instruments",
    "control",
    "routing",
    "meters",
)
PATCH_FAMILIES = ("stringsauce", "rigs", "effekt", "tonelab", "basics", "synth")
FAMILY_TITLES = {"stringsauce": "StringSauce", "tonelab": "ToneLab"}
OWN = "yours"
_FIRST = {
    name: place
    for place, name in enumerate(
        (
            "stringsauce/rhythm",
            "stringsauce/lead",
            "stringsauce/clean",
            "rigs/clean",
            "rigs/crunch",
            "rigs/lead",
        )
    )
}


def node_entries() -> list[SearchEntry]:
    """Every node type. The first call imports them all."""
    return _in_order(map(node_entry, registry.all_types().values()), NODE_FAMILIES)


def patch_entries(recent: Sequence[str]) -> list[SearchEntry]:
    """The user's patches, named by their paths, and then the shipped ones."""
    paths = dict.fromkeys([*map(Path, recent), *sorted(folders.user_patches().glob(f"*{SUFFIX}"))])
    own = []
    for path in paths:
        with contextlib.suppress(OSError):
            own += [SearchEntry(str(path), OWN, str(path), (path.stem,), path.stem)] if path.is_file() else []
    return own + _shipped()


def family_title(entry: SearchEntry) -> str:
    return FAMILY_TITLES.get(entry.family, entry.family.capitalize())


def path_of(entry: SearchEntry) -> Path:
    return Path(entry.name) if entry.family == OWN else SHIPPED / f"{entry.name}{SUFFIX}"


@functools.cache
def _shipped() -> list[SearchEntry]:
    entries = []
    for name in sorted(shipped_names(), key=lambda name: (_FIRST.get(name, len(_FIRST)), name)):
        table = tomllib.loads((SHIPPED / f"{name}{SUFFIX}").read_text("utf-8"))
        summary = " ".join(table.get("description", "").split())
        family = name.partition("/")[0]
        title = table.get("name", name).removeprefix(f"{FAMILY_TITLES.get(family)} ")
        entries.append(SearchEntry(name, family, summary, (title, *table.get("presets", ())), title))
    return _in_order(entries, PATCH_FAMILIES)


def _in_order(entries: Iterable[SearchEntry], families: Sequence[str]) -> list[SearchEntry]:
    rank = {family: index for index, family in enumerate(families)}
    return sorted(entries, key=lambda entry: (rank.get(entry.family, -1), entry.family))
