"""What a patch holds. The model never reads the disk: whoever makes patches gives them a `Library`."""

import copy
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, Protocol, Self

from engine.errors import PatchError, suggest
from patcher.model.macros import MAPPER, Macro, knobs_of
from patcher.model.parts import TEMPO, Cable, Frame, MidiBinding, NodeEntry, Note, Point, check_text


class Library(Protocol):
    """Finds what a patch names. Paths start from `folder`, or with None from the working directory."""

    def __hash__(self) -> int: ...

    def new_patch(self) -> Any:
        """An empty patch that uses this library."""

    def load_subpatch(self, name: str, folder: Path | None) -> Any:
        """A patch by its path or its shipped name. It is shared: copy it before editing."""

    def find_file(self, name: str, folder: Path | None) -> Path:
        """The full path of a file, which may not exist."""


class PatchData:
    """The tables of a patch.

    Pickles hold these attributes, so a new one needs a default on the class for those already stored.
    """

    library: ClassVar[Library]

    snapshots: frozenset[str] = frozenset()
    """The presets that hold the whole sound. Any other sets what it lists, and leaves the rest."""
    dock: tuple[str, ...] = ()
    """The knobs that the editor shows large, as "node.parameter". With none, it shows the macros."""
    _tempo: float = TEMPO.default

    def __init__(self, name: str = "", description: str = "", *, tempo: float = TEMPO.default) -> None:
        self.name = check_text(name, "a patch's name")
        self.description = check_text(description, "a patch's description")
        self.tempo = tempo
        self.nodes: dict[str, NodeEntry] = {}
        self.cables: list[Cable] = []
        self.presets: dict[str, Mapping[str, Any]] = {}
        """Preset name to {address: value}."""
        self.midi: dict[str, MidiBinding] = {}
        """Address to the controller that turns it."""
        self.layout: dict[str, Point] = {}
        self.frames: dict[str, Frame] = {}
        self.notes: dict[str, Note] = {}
        self.path: Path | None = None
        """The file that the patch was loaded from or last saved to."""
        self.folder: Path | None = None
        """Where its relative file paths start; None is the working directory."""
        self.text = ""
        """The text that it was loaded from. Saving changes only the lines that differ from it."""

    @property
    def tempo(self) -> float:
        """Quarter notes a minute, for synced nodes. In a subpatch, the outer patch's is used."""
        return self._tempo

    @tempo.setter
    def tempo(self, tempo: float) -> None:
        self._tempo = TEMPO.check(tempo)

    def copy(self) -> Self:
        """An independent patch. Cheap, since the parts themselves are never changed in place."""
        twin = copy.copy(self)
        vars(twin).update(
            {key: copy.copy(value) for key, value in vars(self).items() if isinstance(value, dict | list)}
        )
        return twin

    def content(self) -> tuple[Any, ...]:
        """All that a file would hold."""
        tables = self.nodes, self.presets, self.midi, self.layout, self.frames, self.notes
        snapshots = self.snapshots & {*self.presets}
        return self.name, self.description, self.tempo, sorted(self.cables), snapshots, self.dock, *tables

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PatchData) and self.content() == other.content()

    def __repr__(self) -> str:
        return f"<Patch {self.name!r}: {len(self.nodes)} nodes, {len(self.cables)} cables>"

    def entry(self, id: str) -> NodeEntry:
        """A node by id."""
        if id not in self.nodes:
            raise PatchError(f"there is no node '{id}'. {suggest(str(id), self.nodes)}")
        return self.nodes[id]

    def macros(self) -> dict[str, tuple[str, Macro]]:
        """Each macro's address and knob, by bare name. Of two with one name, the first has it."""
        found: dict[str, tuple[str, Macro]] = {}
        for id, entry in self.nodes.items():
            for name, macro in knobs_of(entry.settings).items() if entry.type == MAPPER else ():
                found.setdefault(name, (f"{id}.{name}", macro))
        return found

    def inner_patch(self, entry: NodeEntry, folder: Path | None = None) -> Self:
        """The patch inside a subpatch node. It is shared: copy it before editing.

        `folder` stands in for this patch's own, which an embedded patch does not have.
        """
        inner = entry.settings.get("patch", "")
        if not isinstance(inner, PatchData):
            inner = (
                self.library.load_subpatch(inner, self.folder or folder)
                if inner
                else self.library.new_patch()
            )
        found: Self = inner
        return found
