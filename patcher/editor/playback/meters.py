"""What the playing patch shows of itself, read at a steady pace and named as on the canvas."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from engine.api.node import Picture
from engine.api.params import File, Number, Param
from engine.errors import PatchError
from engine.graph.flat import Spec
from patcher.editor.model import lookup
from patcher.editor.model.macro_edits import offset_at
from patcher.editor.model.macro_values import macro_positions
from patcher.editor.model.nesting import opened
from patcher.editor.model.node_plots import Rig
from patcher.files.library import find_file
from patcher.model.parts import split

if TYPE_CHECKING:
    from patcher.editor.app import Editor

BEAT_SECONDS, SLOW_BEAT_SECONDS = 1 / 30, 0.4
BEATS_PER_GLOW, CABLES_PER_BEAT = 3, 32
"""The cables of a large patch glow more slowly."""
AFTERGLOW_SECONDS = 1.2
"""Meters and spectra go on falling for this long after the sound stops."""


class Meters:
    def __init__(self, editor: "Editor") -> None:
        self._editor, self._player = editor, editor.player
        self.beat = 0
        """Goes up whenever live pictures should be painted again."""
        self.prefix = ""
        self.levels: dict[str, float] = {}
        self.faults: dict[str, str] = {}
        """What is wrong with each node on the canvas."""
        self.loose_faults: list[str] = []
        self.loop_ends: set[tuple[str, str]] = set()
        self.cpu: dict[str, float] = {}
        self.shows_cpu = False
        self._beat_at = self._slow_beat_at = self._quiet_at = 0.0
        self._read_for: Any = None
        self.macros: dict[str, float] = {}
        self.follow()

    def tick(self, now: float) -> None:
        player = self._player
        if player.playing:
            self._quiet_at = now + AFTERGLOW_SECONDS
        if self._beat_at <= now < self._quiet_at:
            self._beat_at = max(self._beat_at + BEAT_SECONDS, now)
            self.beat += 1
            if self.beat % max(BEATS_PER_GLOW, len(self._editor.scene.strands) // CABLES_PER_BEAT) == 0:
                self.levels = player.readings.levels() if player.playing else {}
        if now >= self._slow_beat_at or self._is_stale:
            self._slow_beat_at = now + SLOW_BEAT_SECONDS
            self._read_slowly()

    @property
    def _is_stale(self) -> bool:
        return self._read_for != (self._player.readings, self._editor.scene.version)

    @property
    def is_moving(self) -> bool:
        return self._editor.now < self._quiet_at

    def follow(self) -> None:
        """Takes up the edited patch, and the subpatch that is open. Of its voices, the first is shown."""
        document, self.prefix = self._editor.document, ""
        self.macros = macro_positions(document.root, document.inside)
        for depth, id in enumerate(document.inside):
            voices = opened(document.root, document.inside[:depth]).nodes[id].settings.get("voices", 1)
            self.prefix += f"{id}/" if voices == 1 else f"{id}/1/"

    def toggle_cpu(self) -> None:
        self.shows_cpu, self.cpu = not self.shows_cpu, {}
        self._player.profile(self.shows_cpu)

    def history(self, path: str, frames: int) -> NDArray[Any]:
        """The latest (frames, 2) through a tap, or silence while stopped."""
        return self._player.readings.history(path, frames) if self._player.playing else np.zeros((frames, 2))

    def mono(self, path: str, frames: int) -> NDArray[Any]:
        both = self.history(path, frames)
        return (both[:, 0] + both[:, 1]) / 2

    @property
    def rate(self) -> float:
        return self._player.status.rate or 48000.0

    def instance(self, id: str) -> Any:
        return self._player.readings.instance(self.prefix + id)

    def notice(self, id: str) -> str:
        """What a node has to say, such as how it understood its file."""
        running = self.instance(id)
        return sentence(running.node.notice) if running else ""

    def filtered_signal(self, id: str | None) -> str | None:
        """The output that feeds a filter, whose spectrum is drawn behind its response."""
        scene = self._editor.scene
        found = lookup.interface(scene.patch, id) if id else None
        feeds = scene.depths.get(f"{id}.in") if found and found.type.picture is Picture.RESPONSE else None
        return self.prefix + feeds[0].source if feeds else None

    def macro_offset(self, address: str) -> float:
        """What the macros' curves, as they are set, add to a knob."""
        curves = self._editor.scene.curves.get(address, {}).items()
        return sum(offset_at(curve, self.macros[macro]) for macro, curve in curves if macro in self.macros)

    def resting(self, address: str, knob: Number) -> float:
        """A knob's value with all that macros do to it, but nothing that moves with the sound."""
        scene = self._editor.scene
        own = lookup.value(scene.patch.nodes[split(address)[0]].settings, knob)
        value = min(max(lookup.as_number(knob, own) + self.macro_offset(address), knob.low), knob.high)
        turn = sum(cable.depth * self.macros.get(cable.source, 0) for cable in scene.depths.get(address, ()))
        return knob.value_at(knob.position(value) + turn) if turn else value

    def sounding(self, address: str, knob: Number) -> float:
        """A knob's value as it is heard now."""
        is_driven = self._player.playing and isinstance(knob, Param)
        live = self._player.readings.value(self.prefix + address) if is_driven else None
        return self.resting(address, knob) if live is None or not np.isfinite(live) else live

    def rig(self, id: str) -> Rig | None:
        """A node as it stands, ready for its picture to be measured."""
        patch = self._editor.document.patch
        found = lookup.interface(patch, id)
        if not (found and found.type.picture and found.outlets):
            return None
        settings: dict[str, Any] = {}
        for name, option in found.options.items():
            value = lookup.value(patch.nodes[id].settings, option)
            if isinstance(option, Param):
                value = self.resting(f"{id}.{name}", option)
            elif isinstance(option, File) and value:
                value = str(find_file(value, patch.folder))
            settings[name] = value
        used = [
            name for name in found.outlets if any(cable.source == f"{id}.{name}" for cable in patch.cables)
        ]
        return Rig(
            Spec(found.type, settings), "out" if "out" in found.outlets else [*used, *found.outlets][0]
        )

    def _read_slowly(self) -> None:
        readings, patch = self._player.readings, self._editor.document.patch
        if self._is_stale:
            self._read_for = readings, self._editor.scene.version
            ends = (cable[:2] for cable in patch.cables)
            self.loop_ends = {
                (a, b) for a, b in ends if readings.closes_loop(self.prefix + a, self.prefix + b)
            }
        elif self.shows_cpu and self._player.playing:
            shares = readings.cpu_shares()
            self.cpu = {id: shares.get(self.prefix + id, 0.0) for id in patch.nodes}
        faults: dict[str, str] = {}
        loose = []
        for fault in self._player.faults():
            path = (fault.node or "").removeprefix(self.prefix)
            id, _, inner = path.partition("/")
            if (fault.node or "").startswith(self.prefix) and id in patch.nodes:
                faults.setdefault(
                    id,
                    sentence(PatchError(fault.message, node=inner or None, file=fault.file, line=fault.line)),
                )
            elif not fault.node:
                loose.append(sentence(fault))
        self.faults, self.loose_faults = faults, loose


def sentence(error: Exception | str) -> str:
    """An error as the user reads it. A file's name keeps its letter case."""
    text = str(error).replace("`", "")
    return text if getattr(error, "file", None) else text[:1].upper() + text[1:]
