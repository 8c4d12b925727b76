"""Measures nodes' pictures away from the window's thread, and remembers them."""

import contextlib
import threading
from collections.abc import Hashable

from engine.compiler.background import subjects_of
from engine.compiler.cache import is_compiled
from engine.errors import PatchError
from patcher.editor.model.node_plots import Plot, Rig, measure

MAX_KEPT = 256
PAUSE_SECONDS = 0.02
"""Leaves the window its share of the interpreter while a knob is being turned."""


class PlotCache:
    def __init__(self) -> None:
        self.version = 0
        """Goes up with each picture that is finished."""
        self._plots: dict[Hashable, Plot | None] = {}
        self._latest: dict[Hashable, Plot | None] = {}
        self._wanted: dict[Hashable, Rig] = {}
        self._work, self._closing = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._measure_all, name="pictures", daemon=True)
        self._thread.start()

    def plot(self, id: str, rig: Rig) -> Plot | None:
        """A node's picture. Until it has been measured with these settings, its last one."""
        slot, key = (id, rig.spec.type), _key(rig)
        if key in self._plots:
            self._latest[slot] = self._plots.get(key)
        else:
            self._wanted[slot] = rig
            self._work.set()
        return self._latest.get(slot)

    def close(self) -> None:
        self._closing.set()
        self._work.set()
        self._thread.join()

    def _measure_all(self) -> None:
        while self._work.wait():
            self._work.clear()
            if self._closing.wait(PAUSE_SECONDS):
                return
            for slot, rig in list(self._wanted.items()):
                if _key(rig) not in self._plots:
                    self._measure(slot, rig)

    def _measure(self, slot: Hashable, rig: Rig) -> None:
        # The player compiles kernels in other processes; doing it here would freeze the window.
        if not all(map(is_compiled, subjects_of(rig.graph()))):
            self._closing.wait(10 * PAUSE_SECONDS)
            self._work.set()
            return
        plot = None
        with contextlib.suppress(PatchError):
            plot = measure(rig)
        if len(self._plots) >= MAX_KEPT:
            self._plots, self._wanted = {}, {}
        self._plots[_key(rig)] = self._latest[slot] = plot
        self.version += 1


def _key(rig: Rig) -> Hashable:
    return rig.spec.type, tuple(rig.spec.settings.items()), rig.outlet
