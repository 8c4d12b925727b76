"""An edit redoes only what has changed, and ends where a fresh build would."""

import contextlib
import random

import networkx as nx
import numpy as np
import pytest

import patcher
from engine.graph.bypass import rewire
from engine.graph.ordering import audible, connections
from engine.runtime.fields import RECORDS, Memory, address_offsets
from engine.runtime.records import POINTER
from engine.stream.port_memory import NOTES_BYTES, SIGNAL_BYTES, place_ports
from engine.stream.program import Program
from nodes import registry
from nodes.routing.gain import Gain
from patcher.model.flatten import flatten
from tests.support import RATE, effect, noise

TYPES = ("gain", "gain", "biquad", "delay_line", "limiter", "compressor", "lfo", "meter", "subpatch")
EDITS = 60


def edit_at_random(patch, dice):
    """Loops, knob cables, latency, bypass, normalled inputs and subpatches all come and go."""
    ids = [id for id in patch.nodes if id not in ("guitar", "speakers")]
    what = dice.choice(
        ["add", "add", "connect", "connect", "connect", "unplug", "set", "bypass", "remove", "rename"]
    )
    if what == "add" or not ids:
        type = dice.choice(TYPES)
        id = patch.add(type, **({"patch": effect("gain", gain=-3)} if type == "subpatch" else {}))
        patch.connect(id, dice.choice([*ids, "speakers"]), 0.3)
        patch.connect(dice.choice([*ids, "guitar"]), id)
        return
    id = dice.choice(ids)
    knobs = [each for each in patch.interface(id).options.values() if each.takes_cable]
    if what == "connect":
        port = dice.choice([*patch.interface(id).inlets, *(each.name for each in knobs[:1])])
        patch.connect(dice.choice([*ids, "guitar"]), f"{id}.{port}", dice.choice([0.1, 0.2]))
    elif what == "unplug" and patch.cables:
        patch.disconnect(*dice.choice(patch.cables)[:2])
    elif what == "set" and knobs:
        patch.set(f"{id}.{knobs[0].name}", knobs[0].value_at(dice.uniform(0.3, 0.6)))
    elif what == "bypass":
        patch.set(f"{id}.bypass", not patch.nodes[id].bypass)
    elif what == "remove":
        patch.remove(id)
    elif what == "rename":
        patch.rename(id, f"n{dice.randrange(1000)}")


def edited_patches(seed):
    patch, dice = effect("gain"), random.Random(seed)
    for _ in range(EDITS):
        patch = patch.copy()
        with contextlib.suppress(patcher.PatchError):
            edit_at_random(patch, dice)
        yield patch


def read_tables(program):
    """Each table's words. An address that leads into one of the program's own tables is an offset into it."""
    *tables, pool = program._tables
    starts = {RECORDS[each.dtype].name: each.ctypes.data for each in tables} | {Memory.PORT: pool.ctypes.data}
    found = []
    for table in tables:
        rows = table.view(np.int64).reshape(len(table), table.itemsize // 8).copy()
        for offset, field in address_offsets(table.dtype):
            rows[:, offset // 8] -= starts["EDGE"] if table.dtype == POINTER else starts.get(field.to, 0)
        found.append(rows.tolist())
    return found


@pytest.mark.parametrize("seed", range(6))
def test_each_stage_of_an_edit_equals_a_fresh_build(seed):
    running, dice = effect("gain").processor(RATE), random.Random(seed)
    for patch in edited_patches(seed):
        running.process(dice.choice([1, 100, 2000]))
        before = running.stream._crossfader.program
        running.update(patch)
        fresh, program = patch.processor(RATE), running.stream._crossfader.program
        assert running._flat == fresh._flat
        assert running.stream.schedule == fresh.stream.schedule
        assert {id: each.spec for id, each in running.stream.instances.items()} == {
            id: each.spec for id, each in fresh.stream.instances.items()
        }
        if program is not before:
            assert read_tables(program) == read_tables(Program(program.order, program.edges))

        graph = audible(rewire(fresh._flat.graph, set()))
        condensed = nx.condensation(
            connections(graph.nodes, ((e.source, e.destination) for e in graph.edges))
        )
        members = dict(condensed.nodes(data="members"))
        expected = nx.lexicographical_topological_sort(condensed, key=lambda each: min(members[each]))
        assert [set(group) for group in running.stream.schedule.order] == [members[each] for each in expected]

        # Edges that are fading out must be read after they are written, too.
        turns = {each: turn for turn, each in enumerate(each for group in program.order for each in group)}
        for key in (edge.key for edge in program.edges):
            assert key.runs_backwards or turns[key.source] < turns[key.destination]


@pytest.mark.parametrize("seed", range(6, 12))
def test_a_patch_reached_by_edits_sounds_like_one_built_afresh(seed):
    running, dry = effect("gain").processor(RATE, 1), noise(0.05, -20)[:, :1]
    for patch in edited_patches(seed):
        running.update(patch)
    assert np.allclose(running.process(dry), patch.processor(RATE, 1).process(dry), atol=1e-6)


def test_only_what_changed_is_checked_again(monkeypatch):
    patch = effect("gain", gain=-6)
    patch.connect("fx", patch.add("gain", "other"))
    first = flatten(patch)
    patch.set("other.gain", 3)
    second = flatten(patch, earlier=first)
    assert [second.graph.nodes[id] is first.graph.nodes[id] for id in ("fx", "other")] == [True, False]

    reloaded = type("Gain", (Gain,), {})
    monkeypatch.setattr(registry, "_added", {"gain": reloaded})
    assert flatten(patch, earlier=second).graph.nodes["fx"].type is reloaded


def test_ports_share_memory_only_when_their_lifetimes_do_not_meet():
    dice = np.random.default_rng(0)
    first = dice.integers(0, 60, 200)
    last, is_notes = first + dice.integers(0, 6, 200), dice.random(200) < 0.2
    offsets, size = place_ports(first, last, is_notes)
    ends = offsets + np.where(is_notes, NOTES_BYTES, SIGNAL_BYTES)
    meet = (first[:, None] <= last) & (first <= last[:, None])
    share = (offsets[:, None] < ends) & (offsets < ends[:, None])
    assert (meet & share).sum() == len(first) and offsets.min() == SIGNAL_BYTES and ends.max() == size
    at_once = [
        max(((first <= n) & (n <= last) & kind).sum() for n in range(70)) for kind in (~is_notes, is_notes)
    ]
    assert size == (1 + at_once[0]) * SIGNAL_BYTES + at_once[1] * NOTES_BYTES
