"""The public patch: the model, joined to its files and to the engine."""

import os
from pathlib import Path
from typing import Any, Self

from numpy.typing import ArrayLike, NDArray

from engine.errors import PatchError
from patcher.files import loader, writer
from patcher.files.loader import FileLibrary, Reading
from patcher.model.patch import PatchModel
from patcher.processor import Processor


class Patch(PatchModel):
    """A graph of nodes. Settings are addressed as "node.parameter", or by a macro's bare name."""

    def dumps(self) -> str:
        """The patch as TOML, with the comments and order of the text it was loaded from."""
        return writer.dumps(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the patch atomically, keeping its file paths valid from the new folder."""
        writer.save(self, path)

    def processor(self, rate: float, channels: int = 2) -> Processor[Self]:
        """A running copy of the patch that keeps its state from block to block."""
        return Processor(self, rate, channels)

    def render(
        self,
        audio: ArrayLike | None,
        rate: float,
        *,
        tail: float | str = "auto",
        block: int | None = None,
        midi: Any = None,
        seconds: float | None = None,
        tempo: float | None = None,
    ) -> NDArray[Any]:
        """The patch's answer to `audio`, a MIDI file or `seconds` of nothing, aligned with its input.

        `tempo` takes the place of the patch's own, and of a MIDI file's.
        """
        # Imported late, since only a render needs the MIDI file reader.
        from patcher.render.offline import render

        return render(self, audio, rate, tail=tail, block=block, midi=midi, seconds=seconds, tempo=tempo)


Patch.library = FileLibrary(Patch)


def load(name: str | os.PathLike[str]) -> Patch:
    """Reads a patch file, or a shipped patch such as "stringsauce/rhythm".

    A patch with an unknown node type or a missing file loads, and fails when it is played.
    """
    return read_patch_file(name).accepted()


def loads(text: str) -> Patch:
    """Reads a patch from its text. Its file paths start from the working directory."""
    if not isinstance(text, str):
        raise PatchError(f"loads takes a patch's text, not {type(text).__name__}. For a file, use load.")
    return read_patch(text, None).accepted()


def read_patch_file(name: str | os.PathLike[str]) -> Reading[Patch]:
    """Reads a file despite its faults. It raises only if nothing can be made of it."""
    return loader.read_file(name, Patch.library)


def read_patch(text: str, folder: Path | None) -> Reading[Patch]:
    """Reads a text despite its faults. It raises only if nothing can be made of it."""
    return loader.read(text, folder, Patch.library)
