"""Finds every fault of a patch at once, kernels that do not compile included."""

from typing import NamedTuple

from engine.compiler.background import compile_now, subjects_of
from engine.compiler.cache import entry_address
from engine.errors import PatchError
from engine.graph.bypass import rewire
from engine.graph.flat import Graph
from engine.graph.ordering import NodePair, audible, warn_if_silent
from engine.graph.schedule import Schedule, schedule
from engine.stream.instance import structure
from engine.stream.preparation import MemoryCount, prepare_node
from patcher.files.loader import Reading
from patcher.files.places import locate
from patcher.inspection.feedback import name_feedback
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
    feedback: list[NodePair]
    """The nodes at the ends of each cable that closes a loop."""


def check_patch(reading: Reading) -> Findings:
    """Checks the file, the graph, the files that its nodes read and their kernels."""
    patch, errors = reading.patch, reading.errors()
    flat = flatten(patch)
    # Flattening meets many of the file's own faults again.
    blamed, said = {error.node for error in errors} - {None}, {error.message for error in errors}
    later = [fault for fault in flat.faults if fault.node not in blamed and fault.message not in said]
    prepared, running = {}, audible(rewire(flat.graph, set())).nodes
    memory = MemoryCount(map(structure, running.values()))
    for id, spec in flat.graph.nodes.items():
        try:
            node = prepared[id] = prepare_node(id, spec, RATE)
            if id in running:
                memory.add(id, structure(spec), node)
            # Only its latency and widths are wanted, and a large patch's tables would add up.
            node.arrays = {}
        except PatchError as error:
            later.append(error)
    later += _compile(flat.graph)
    plan, warnings, feedback = None, [], []
    notices = [PatchError(node.notice, node=id) for id, node in prepared.items() if node.notice]
    if not errors and not later:
        try:
            graph = audible(rewire(flat.graph, set()))
            nodes = {
                id: prepared[id] if spec == flat.graph.nodes.get(id) else prepare_node(id, spec, RATE)
                for id, spec in graph.nodes.items()
            }
            plan = schedule(graph, nodes, 2)
            feedback = name_feedback(patch, flat, graph, plan.feedback)
            warnings = _warn_of_unheard(patch, audible(flat.graph))
        except PatchError as error:
            later.append(error)
    return Findings(
        _sort_by_place(patch, errors + later),
        _sort_by_place(patch, warnings),
        _sort_by_place(patch, notices),
        plan,
        feedback,
    )


def _compile(graph: Graph) -> list[PatchError]:
    """The fault of each kernel that the graph needs and that cannot run, at a node of its type."""
    subjects, errors = subjects_of(graph), []
    compile_now(subjects)
    ids: dict[object, str] = {spec.type: id for id, spec in reversed(graph.nodes.items())}
    for subject in subjects:
        try:
            entry_address(subject)
        except PatchError as error:
            error.node = ids.get(subject)
            errors.append(error)
    return errors


def _warn_of_unheard(patch: Patch, heard: Graph) -> list[PatchError]:
    if silent := warn_if_silent(heard):
        return silent
    running = {id.partition("/")[0] for id in heard.nodes}
    return [
        PatchError("it reaches no output, so it does not run. Connect it, or delete it.", node=id)
        for id, entry in patch.nodes.items()
        if id not in running and entry.type != MAPPER
    ]


def _sort_by_place(patch: Patch, errors: list[PatchError]) -> list[PatchError]:
    """Placed, and each once, though every voice of a subpatch has it."""
    placed = [locate(patch, error) for error in errors]
    distinct = {(error.file, error.line, error.message): error for error in reversed(placed)}
    return sorted(distinct.values(), key=lambda error: (error.file or "", error.line or 0))
