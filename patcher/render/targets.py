"""Decides which file each input is rendered to. No render may replace a file that it reads."""

import contextlib
import glob
import itertools
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from engine.api.params import File
from engine.audiofile.signatures import AUDIO_SUFFIXES, MIDI
from engine.audiofile.writer import CONTAINERS
from engine.errors import PatchError
from engine.graph.flat import Spec
from engine.system.atomic import write_error
from patcher.model.flatten import flatten
from patcher.model.names import fold
from patcher.model.patch import PatchModel
from patcher.render.mix import Mix

PLAYABLE = {*AUDIO_SUFFIXES, *CONTAINERS, *MIDI.suffixes}


class Job(NamedTuple):
    """One render. With no source, the patch plays by itself."""

    source: Path | Mix | None
    target: Path

    @property
    def inputs(self) -> tuple[Path, ...]:
        return self.source.paths if isinstance(self.source, Mix) else (self.source,) if self.source else ()


def list_inputs(names: Sequence[str]) -> list[Path]:
    """The files that some names, folders and patterns stand for."""
    _refuse_empty(*names)
    return [path for each in names for path in _expand(each)]


def _refuse_empty(*names: str) -> None:
    if "" in names:
        raise PatchError("a file's name is empty. If it comes from a shell variable, check that that is set.")


def jobs_for(inputs: Sequence[str], output: str, suffix: str | None, stem: str) -> list[Job]:
    """`output` is a folder, or for one input a file. `stem` names a render that has no input."""
    _refuse_empty(output)
    sources: list[Path | None] = [*list_inputs(inputs)] or [None]
    target = Path(os.path.expanduser(output))
    is_batch = len(sources) > 1 or any(map(os.path.isdir, inputs))
    # A pattern that happens to match one file must not change what "-o done" means.
    is_folder = (
        os.path.isdir(target)
        or output.endswith(("/", os.sep))
        or not (target.suffix or os.path.lexists(target))
    )
    if not (is_batch or is_folder):
        if suffix and suffix != target.suffix.lower():
            raise PatchError(
                f"--format {suffix[1:]} does not fit the name '{output}'. Leave one of them out."
            )
        return [Job(sources[0], target)]
    if not os.path.isdir(target) and (os.path.lexists(target) or target.suffix.lower() in CONTAINERS):
        raise PatchError(
            f"each input is rendered to a file of its own, so -o names a folder, not '{output}'."
        )
    names = _make_distinct(source.stem if source else stem for source in sources)
    return [
        Job(source, target / f"{name}{suffix or '.wav'}") for source, name in zip(sources, names, strict=True)
    ]


def make_folder(folder: Path) -> None:
    """Creates the folder that renders go to."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise PatchError(f"cannot write into '{folder}': it is a file. Choose another folder.") from None
    except OSError as error:
        raise write_error(folder, error) from error


@contextlib.contextmanager
def tentative_folder(folder: Path) -> Iterator[None]:
    """Creates a folder, and takes it away again if nothing has been put in it."""
    new = [each for each in (folder, *folder.parents) if not os.path.lexists(each)]
    make_folder(folder)
    try:
        yield
    finally:
        for each in new:
            with contextlib.suppress(OSError):
                each.rmdir()


def refuse_overwriting(targets: Iterable[Path], inputs: Iterable[Path | None]) -> None:
    """Raises PatchError if a target is an input under any name: another spelling, or a link."""
    read = {_identity(path) for path in inputs if path} - {None}
    for target in targets:
        if _identity(target) in read:
            raise PatchError(
                f"'{target}' is an input, and is never overwritten. Give -o another name or folder."
            )


def files_read_by(patch: PatchModel) -> list[Path]:
    """The patch's own file, and those that its nodes name."""
    named = (path for spec in flatten(patch).graph.nodes.values() for path in files_named_by(spec))
    return [*filter(None, [patch.path]), *named]


def files_named_by(spec: Spec) -> list[Path]:
    """The files that one node reads."""
    options = spec.type.options
    return [
        Path(value) for name, value in spec.settings.items() if value and isinstance(options.get(name), File)
    ]


def _identity(path: Path) -> tuple[int, int | str] | None:
    try:
        # The real path first: a folder on the way may not exist yet, as in "new/../take.wav".
        status = os.stat(os.path.realpath(path))
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino or os.path.normcase(os.path.realpath(path))


def _expand(name: str) -> list[Path]:
    """A folder stands for the sound files in it, and a pattern that no shell has expanded for its matches."""
    path = Path(os.path.expanduser(name))
    if not os.path.isdir(path):
        return [path] if os.path.lexists(path) else sorted(map(Path, glob.glob(str(path)))) or [path]
    found = [
        each for each in sorted(path.glob("[!.]*")) if each.suffix.lower() in PLAYABLE and each.is_file()
    ]
    if not found:
        raise PatchError(f"the folder '{name}' holds no audio or MIDI files. Name a file, or another folder.")
    return found


def _make_distinct(stems: Iterable[str]) -> list[str]:
    """Numbers the later of two inputs with one name, on disks that ignore letter case too."""
    names = list(stems)
    given, taken = set(map(fold, names)), set()
    for index, stem in enumerate(names):
        if fold(stem) in taken:
            numbered = (f"{stem}-{number}" for number in itertools.count(2))
            names[index] = next(
                each for each in numbered if fold(each) not in given and fold(each) not in taken
            )
        taken.add(fold(names[index]))
    return names
