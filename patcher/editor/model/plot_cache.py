"""Measures nodes' plots away from the window's thread, and remembers them."""

import time
from collections.abc import Hashable

from engine.compiler.background import subjects_of
from engine.compiler.cache import is_compiled
from engine.errors import PatchError
from engine.system.worker import Worker, describe_error, log_unexpected
from patcher.editor.model.node_plots import Plot, PlotSubject, measure

MAX_KEPT = 256
PAUSE_SECONDS = 0.02
"""Leaves the window its share of the interpreter while a knob is being turned."""


class PlotCache:
    def __init__(self) -> None:
        self.version = 0
        """Goes up with each plot that is finished."""
        self._plots: dict[Hashable, Plot | None] = {}
        self._latest: dict[Hashable, Plot | None] = {}
        self._wanted: dict[Hashable, PlotSubject] = {}
        self._refusals: dict[Hashable, str] = {}
        self._fault = ""
        self._worker = Worker("plots", self._measure_wanted)
        self._worker.start()

    @property
    def problem(self) -> str:
        fault = describe_error(self._worker.failure) if self._worker.failure else self._fault
        return fault and f"A node's plot could not be measured: {fault}"

    def plot(self, id: str, subject: PlotSubject) -> Plot | None:
        """A node's plot. Until it has been measured with these settings, its last one."""
        slot, key = (id, subject.spec.type), _key(subject)
        if key in self._plots:
            self._latest[slot] = self._plots.get(key)
        else:
            self._wanted[slot] = subject
            self._worker.wake()
        return self._latest.get(slot)

    def refusal(self, subject: PlotSubject) -> str:
        """Why a node could not be prepared for its plot, if it could not."""
        return self._refusals.get(_key(subject), "")

    def close(self) -> None:
        self._worker.close()

    def _measure_wanted(self) -> float | None:
        time.sleep(PAUSE_SECONDS)
        missing = [each for each in list(self._wanted.items()) if _key(each[1]) not in self._plots]
        # The player compiles kernels in other processes; doing it here would freeze the window.
        ready = [each for each in missing if all(map(is_compiled, subjects_of(each[1].graph())))]
        for slot, subject in ready:
            self._measure(slot, subject)
        return 10 * PAUSE_SECONDS if len(ready) < len(missing) else None

    def _measure(self, slot: Hashable, subject: PlotSubject) -> None:
        plot, refusal = None, ""
        try:
            plot, self._fault = measure(subject), ""
        except PatchError as error:
            refusal = error.message
        except Exception as error:
            log_unexpected(error)
            self._fault = describe_error(error)
        if len(self._plots) >= MAX_KEPT:
            self._plots, self._wanted, self._refusals = {}, {}, {}
        self._refusals[_key(subject)] = refusal
        self._plots[_key(subject)] = self._latest[slot] = plot
        self.version += 1


def _key(subject: PlotSubject) -> Hashable:
    return subject.spec.type, tuple(subject.spec.settings.items()), subject.outlet
