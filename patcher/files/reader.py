"""From TOML to a Patch."""

import os
import tomllib
from collections.abc import Mapping
from typing import Any

from patcher.files.library import find_patch
from patcher.model.parts import Cable, Frame, MidiBinding, NodeEntry, Note
from patcher.patch import Patch


def load(name: str | os.PathLike[str]) -> Patch:
    """Reads a patch file, or a shipped patch such as "stringsauce/rhythm"."""
    path = find_patch(name)
    patch = loads(path.read_text("utf-8"))
    patch.path, patch.folder = path, path.parent
    return patch


def loads(text: str) -> Patch:
    """Reads a patch from its text."""
    patch = _patch(tomllib.loads(text))
    patch.text = text
    return patch


def _patch(table: dict[str, Any]) -> Patch:
    patch = Patch(table.get("name", ""), table.get("description", ""))
    for id, settings in table.get("nodes", {}).items():
        kind, bypass = settings.pop("type"), settings.pop("bypass", False)
        if isinstance(settings.get("patch"), dict):
            settings["patch"] = _patch(settings["patch"])
        patch.nodes[id] = NodeEntry(kind, settings, bypass)
    for node, ports in table.get("cables", {}).items():
        for port, sources in ports.items():
            for source in sources if isinstance(sources, list) else [sources]:
                source = {"from": source} if isinstance(source, str) else source
                patch.cables.append(Cable(source["from"], f"{node}.{port}", float(source.get("depth", 1))))
    patch.presets = {name: _dotted(values) for name, values in table.get("presets", {}).items()}
    patch.midi = {address: MidiBinding(**binding) for address, binding in table.get("midi", {}).items()}
    patch.layout = {id: (x, y) for id, (x, y) in table.get("layout", {}).items()}
    patch.frames = {
        id: Frame(each["label"], tuple(each["nodes"])) for id, each in table.get("frames", {}).items()
    }
    patch.notes = {
        id: Note(each["text"], tuple(each.get("at", ())) or None)
        for id, each in table.get("notes", {}).items()
    }
    return patch


def _dotted(table: Mapping[str, Any]) -> dict[str, Any]:
    flat = {}
    for key, value in table.items():
        flat |= (
            {f"{key}.{name}": each for name, each in value.items()}
            if isinstance(value, dict)
            else {key: value}
        )
    return flat
