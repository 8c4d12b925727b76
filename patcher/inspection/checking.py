"""Finds every fault of a patch at once, with no kernel compiled and no sound made."""

from typing import NamedTuple

from engine.api.node import Node
from engine.errors import PatchError, blamed_on
from engine.graph.bypass import rewire
from engine.graph.flat import HOST_OUT, Graph, Spec
from engine.graph.ordering import audible
from engine.graph.schedule import Schedule, schedule
from patcher.files.loader import Reading
from patcher.files.places import locate
from patcher.model.flatten import flatten
from patcher.model.macros import MAPPER
from patcher.patch import Patch

RATE = 48000


class Findings(NamedTuple):
    """Faults, by line; what is only odd; what nodes have to say; and how the patch runs."""

    errors: list[PatchError]
    warnings: list[PatchError]
    notices: list[PatchError]
    schedule: Schedule | None


def check_patch(reading: Reading) -> Findings:
    """Checks the file, the graph and the files that its nodes read."""
    patch, errors = reading.patch, reading.errors()
    flat = flatten(patch)
    # Flattening meets many of the file's own faults again.
    blamed, said = {error.node for error in errors} - {None}, {error.message for error in errors}
    later = [fault for fault in flat.faults if fault.node not in blamed and fault.message not in said]
    prepared = {}
    for id, spec in flat.graph.nodes.items():
        try:
            prepared[id] = _prepared(id, spec)
        except PatchError as error:
            later.append(error)
    plan, warnings = None, []
    notices = [PatchError(node.notice, node=id) for id, node in prepared.items() if node.notice]
    if not errors and not later:
        try:
            graph, network = audible(rewire(flat.graph, set()))
            nodes = {
                id: prepared[id] if spec == flat.graph.nodes.get(id) else _prepared(id, spec)
                for id, spec in graph.nodes.items()
            }
            plan = schedule(graph, network, nodes, 2)
            warnings = _unheard(patch, audible(flat.graph)[0])
        except PatchError as error:
            later.append(error)
    return Findings(
        _in_order(patch, errors + later), _in_order(patch, warnings), _in_order(patch, notices), plan
    )


def _prepared(id: str, spec: Spec) -> Node:
    node = spec.type(spec.settings, RATE)
    try:
        node.prepare()
    except PatchError as error:
        error.node = error.node or id
        raise
    except Exception as error:
        if node.family != Node.family:
            raise
        raise blamed_on(error, node.prepare.__code__.co_filename, node=id) from error
    # Only its latency and widths are wanted, and a large patch's buffers would add up.
    node.arrays = {}
    return node


def _unheard(patch: Patch, heard: Graph) -> list[PatchError]:
    outputs = {wire.source for wire in heard.wires if wire.destination == HOST_OUT}
    if not any(wire.destination in outputs for wire in heard.wires):
        return [
            PatchError("nothing reaches an output node, so the patch is silent. Add one, and a cable to it.")
        ]
    running = {id.partition("/")[0] for id in heard.nodes}
    return [
        PatchError("it reaches no output, so it does not run. Connect it, or delete it.", node=id)
        for id, entry in patch.nodes.items()
        if id not in running and entry.type != MAPPER
    ]


def _in_order(patch: Patch, errors: list[PatchError]) -> list[PatchError]:
    """Placed, and each once, though every voice of a subpatch has it."""
    placed = [locate(patch, error) for error in errors]
    distinct = {(error.file, error.line, error.message): error for error in reversed(placed)}
    return sorted(distinct.values(), key=lambda error: (error.file or "", error.line or 0))
