"""How large a patch becomes when its subpatches are expanded, worked out without expanding them."""

from pathlib import Path

from engine.errors import PatchError
from nodes.routing.subpatch import Subpatch
from patcher.model.data import PatchData
from patcher.model.interface import SUBPATCH
from patcher.model.macros import MAPPER
from patcher.model.parts import NodeEntry

MAX_NESTING = 16
MAX_FLAT_NODES, MAX_FLAT_CABLES = 20_000, 200_000
NODES_ROUND_A_VOICE = 2


def check_size(patch: PatchData) -> None:
    """Raises PatchError, naming the node that crosses a limit."""
    known: dict[tuple[int, int], int] = {}
    total = 0
    for name, entry in patch.nodes.items():
        try:
            total += _size(entry, patch.folder, (patch,), known)
        except PatchError as error:
            raise PatchError(error.message, node=name) from None
        if total > MAX_FLAT_NODES:
            raise PatchError(
                f"the patch expands to more than {MAX_FLAT_NODES:,} nodes. Use fewer voices or copies.",
                node=name,
            )


def includes_itself(inner: PatchData, around: tuple[PatchData, ...]) -> bool:
    """Whether a subpatch is one of the patches that it lies in."""
    return any(inner is outer or (inner.path and inner.path == outer.path) for outer in around)


def _size(
    entry: NodeEntry, folder: Path | None, around: tuple[PatchData, ...], known: dict[tuple[int, int], int]
) -> int:
    if entry.type != SUBPATCH:
        return len(entry.settings) if entry.type == MAPPER else 1
    try:
        inner, voices = (
            around[-1].inner_patch(entry, folder),
            int(Subpatch.voices.check(entry.settings.get("voices", 1))),
        )
    except PatchError:
        # Flattening names the fault, and puts one node in its place.
        return 1
    if includes_itself(inner, around):
        return 1
    if len(around) > MAX_NESTING:
        raise PatchError(f"subpatches are nested more than {MAX_NESTING} deep. Ungroup some of them.")
    key = id(inner), len(around)
    if key not in known:
        inside = inner.folder or folder, (*around, inner), known
        known[key] = sum(_size(each, *inside) for each in inner.nodes.values())
    return 1 + voices * (known[key] + NODES_ROUND_A_VOICE * (voices > 1))
