"""What it takes for a patch to open tidy."""

import itertools

from patcher.editor.canvas.scene import Scene
from patcher.model.macros import MAPPER
from patcher.model.parts import split
from patcher.patch import Patch

MAY_STAND_ALONE = ("input", "output", "midi_in", MAPPER)


def untidy(patch: Patch) -> list[str]:
    """Each flaw, in words. The signal runs left to right, in lines that follow each other down the page."""
    scene, flaws = Scene(patch), []
    framed = {id: name for name, frame in patch.frames.items() for id in frame.nodes}
    loose = [id for id in patch.nodes if id not in framed]
    flaws += [f"{id} is in no frame" for id in loose if patch.nodes[id].type not in MAY_STAND_ALONE]
    flaws += [] if patch.notes else ["no note says what to try"]
    outer = [*scene.frames.items(), *scene.notes.items(), *((id, scene.rects[id]) for id in loose)]
    for things in (outer, scene.rects.items()):
        flaws += [
            f"{a} overlaps {b}"
            for (a, one), (b, other) in itertools.combinations(things, 2)
            if one.meets(other)
        ]
    links = {(split(cable.source)[0], split(cable.destination)[0]) for cable in patch.cables}
    for giver, taker in sorted(links):
        source, target = scene.rects[giver], scene.rects[taker]
        if target.x < source.right and target.y < source.bottom and not _leads(links, taker, giver):
            flaws.append(f"the cable from {giver} to {taker} runs backwards")
    return flaws


def _leads(links: set[tuple[str, str]], start: str, end: str) -> bool:
    """Whether cables lead from one node to another, so that a cable back is a feedback loop."""
    reached = {start}
    while onward := {b for a, b in links if a in reached} - reached:
        reached |= onward
    return end in reached
