"""Plays through a JACK server of its own while editing the patch at random, ten times a second.

    python -m scripts.soak [--minutes 10] [--seed 0]

Fails on a crash, on a sample that is not finite or passes the ceiling, and on memory that grows. Linux only.
"""

import argparse
import contextlib
import mmap
import os
import random
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile

import patcher
from engine.api.params import Choice, Number, Toggle
from engine.runtime.callback import CEILING
from nodes import registry
from patcher.cli.console import compile_kernels
from patcher.files.library import shipped_names
from patcher.live.headless import PlaySource
from patcher.live.monitor import Monitor
from patcher.live.player import Player
from tests.jack import Jack

EDITS_PER_SECOND, RATE, BLOCK = 10, 48000, 128
MAX_NODES, EDITS_PER_PATCH = 40, 100
ALLOWED_GROWTH_MB = 20


class Tinkerer:
    """Makes any edit that a user could, sensible or not."""

    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.types = [name for name, node in registry.all_types().items() if hasattr(node, "process")]
        self.edits = [self.turn] * 4 + [self.connect] * 2 + [self.insert, self.cut, self.remove, self.bypass]

    def another_patch(self) -> patcher.Patch:
        return patcher.load(self.random.choice(shipped_names()))

    def edit(self, player: Player) -> None:
        """Tries until the patch accepts an edit."""
        patch = player.store.patch.copy()
        while patch == player.store.patch:
            with contextlib.suppress(patcher.PatchError, IndexError):
                self.random.choice(self.edits)(patch)
        player.store.replace(patch)
        player.send_midi((0x90, self.random.randrange(30, 90), self.random.choice((0, 0, 100))))

    def node(self, patch: patcher.Patch) -> str:
        return self.random.choice(
            [id for id, entry in patch.nodes.items() if entry.type not in ("input", "output")]
        )

    def turn(self, patch: patcher.Patch) -> None:
        id = self.node(patch)
        name, option = self.random.choice(list(patch.interface(id).options.items()))
        if isinstance(option, Number):
            value = option.value_at(self.random.uniform(-0.1, 1.1))
            patch.set(f"{id}.{name}", round(value) if option.whole else value)
        elif isinstance(option, Choice | Toggle):
            patch.set(f"{id}.{name}", self.random.choice(getattr(option, "options", (False, True))))

    def connect(self, patch: patcher.Patch) -> None:
        giver, taker = self.random.choices(list(patch.nodes), k=2)
        outlet = self.random.choice(list(patch.interface(giver).outlets))
        inlet = self.random.choice([*patch.interface(taker).inlets] * 4 + [*patch.interface(taker).options])
        patch.connect(f"{giver}.{outlet}", f"{taker}.{inlet}", self.random.uniform(-1, 1))

    def insert(self, patch: patcher.Patch) -> None:
        if len(patch.nodes) < MAX_NODES:
            source, destination, _ = self.random.choice(patch.cables)
            id = patch.add(self.random.choice(self.types))
            patch.connect(f"{id}.{self.random.choice(list(patch.interface(id).outlets))}", destination)
            patch.connect(source, id)
            patch.disconnect(source, destination)

    def cut(self, patch: patcher.Patch) -> None:
        if len(patch.cables) > len(patch.nodes):
            patch.disconnect(*self.random.choice(patch.cables)[:2])

    def remove(self, patch: patcher.Patch) -> None:
        if len(patch.nodes) > MAX_NODES // 2:
            patch.remove(self.node(patch))

    def bypass(self, patch: patcher.Patch) -> None:
        patch.set(f"{self.node(patch)}.bypass", self.random.random() < 0.3)


def resident_mb() -> float:
    """This process's memory now."""
    return int(Path("/proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE / 2**20


def soak(minutes: float, seed: int, take: Path) -> list[float]:
    """Plays and records, and returns the memory in use at each second."""
    tinkerer, memory = Tinkerer(seed), []
    with Player(tinkerer.another_patch(), monitor=Monitor("rhythm"), forgiving=False) as player:
        player.wait_until_ready()
        player.record(take)
        player.play()
        began, first_block = time.monotonic(), player.status.blocks
        for number in range(1, round(minutes * 60 * EDITS_PER_SECOND) + 1):
            time.sleep(max(began + number / EDITS_PER_SECOND - time.monotonic(), 0))
            if number % EDITS_PER_PATCH == 0:
                player.store.load(tinkerer.another_patch())
            tinkerer.edit(player)
            if player.failure:
                raise player.failure
            if number % EDITS_PER_SECOND == 0:
                memory.append(resident_mb())
        status, due = player.status, (time.monotonic() - began) * RATE / BLOCK
        print(f"{number:,} edits; {(status.blocks - first_block) / due:.2%} of the blocks due were played")
        print(f"{status.dropouts} dropouts; the ceiling held down {status.limited:,} frames")
    return memory


def main() -> None:
    """Runs the soak and judges it."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    compile_kernels(*PlaySource().kernels, *(registry.all_types()[name] for name in Tinkerer(0).types))
    with Jack(RATE, BLOCK) as jack, tempfile.TemporaryDirectory() as folder:
        os.environ.update(jack.env)
        take = Path(folder, "take.wav")
        memory = soak(arguments.minutes, arguments.seed, take)
        peaks = np.array([np.abs(second).max() for second in soundfile.blocks(take, RATE, dtype="float32")])
    # The first third is for every node to have been imported and every table made.
    _, middle, end = (float(np.median(third)) for third in np.array_split(memory, 3))
    print(f"Peak sample {peaks.max():g}; sound in {np.mean(peaks > 1e-4):.0%} of the seconds")
    print(f"Memory: {middle:.0f} MB in the middle third, {end:.0f} MB in the last")
    sys.exit(0 if peaks.max() <= CEILING and end - middle < ALLOWED_GROWTH_MB else "FAILED")


if __name__ == "__main__":
    main()
