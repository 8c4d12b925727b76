"""What the playing patch shows of itself, read at a steady pace and named as on the canvas."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.api.node import Picture
from engine.api.params import File, Number, Param
from engine.errors import PatchError
from engine.graph.flat import Spec
from patcher.editor.canvas.scene import Scene
from patcher.editor.model import lookup
from patcher.editor.model.document import Document
from patcher.editor.model.macro_edits import offset_at
from patcher.editor.model.macro_values import macro_positions
from patcher.editor.model.messages import Notice, sentence
from patcher.editor.model.modulation import role_of
from patcher.editor.model.nesting import open_nested
from patcher.editor.model.node_plots import PlotSubject
from patcher.editor.ui import theme
from patcher.editor.ui.clock import FrameClock
from patcher.files.library import find_file
from patcher.live.overload import Overload
from patcher.live.player import Player
from patcher.model.parts import split

REFRESH_SECONDS, SLOW_REFRESH_SECONDS = 1 / 30, 0.4
REFRESHES_PER_GLOW, CABLES_PER_REFRESH = 3, 32
"""The cables of a large patch glow more slowly."""
AFTERGLOW_REFRESHES = 36
"""Meters and spectra fall a step at each refresh, and need this many after the sound stops."""


@dataclass(eq=False)
class Meters:
    clock: FrameClock
    document: Document
    scene: Scene
    player: Player

    def __post_init__(self) -> None:
        self.refresh = 0
        """Goes up whenever live displays should be painted again."""
        self.prefix = ""
        self.levels: dict[str, float] = {}
        self.faults: dict[str, str] = {}
        """What is wrong with each node on the canvas."""
        self.loose_faults: list[str] = []
        self.loop_ends: set[tuple[str, str]] = set()
        self.cpu: dict[str, float] = {}
        self.shows_cpu = False
        self._refresh_at = self._slow_refresh_at = 0.0
        self._refreshes_left = 0
        self._read_for: Any = None
        self.macros: dict[str, float] = {}
        self._follow()
        self.document.changed.connect(self._follow)

    def tick(self) -> None:
        player, now = self.player, self.clock.now
        if player.playing:
            self._refreshes_left = AFTERGLOW_REFRESHES
        if self._refresh_at <= now and self.is_moving:
            self._refreshes_left -= 1
            self._refresh_at = max(self._refresh_at + REFRESH_SECONDS, now)
            self.refresh += 1
            if self.refresh % max(REFRESHES_PER_GLOW, len(self.scene.cables) // CABLES_PER_REFRESH) == 0:
                self.levels = player.readings.levels() if player.playing else {}
        if now >= self._slow_refresh_at or self._is_stale:
            self._slow_refresh_at = now + SLOW_REFRESH_SECONDS
            self._read_slowly()

    @property
    def _is_stale(self) -> bool:
        return self._read_for != (self.player.readings, self.scene.version)

    @property
    def is_playing(self) -> bool:
        return self.player.playing

    @property
    def soloed(self) -> str | None:
        """The output that is being listened to alone."""
        return self.player.monitor.listen

    def list_notices(self) -> list[Notice]:
        return [Notice(text, theme.FAULT) for text in self.loose_faults]

    @property
    def is_moving(self) -> bool:
        return self._refreshes_left > 0

    def _follow(self) -> None:
        """Takes up the edited patch, and the subpatch that is open. Of its voices, the first is shown."""
        document, self.prefix = self.document, ""
        self.macros = macro_positions(document.root, document.inside)
        for depth, id in enumerate(document.inside):
            voices = open_nested(document.root, document.inside[:depth]).nodes[id].settings.get("voices", 1)
            self.prefix += f"{id}/" if voices == 1 else f"{id}/1/"

    def toggle_cpu(self) -> None:
        self.shows_cpu, self.cpu = not self.shows_cpu, {}
        self.player.profile(self.shows_cpu)

    def history(self, path: str, frames: int) -> NDArray[Any]:
        """The latest (frames, 2) through a tap, or silence while stopped."""
        return self.player.readings.history(path, frames) if self.player.playing else np.zeros((frames, 2))

    def mono(self, path: str, frames: int) -> NDArray[Any]:
        both = self.history(path, frames)
        return (both[:, 0] + both[:, 1]) / 2

    @property
    def rate(self) -> float:
        return self.player.status.rate or 48000.0

    def instance(self, id: str) -> Any:
        return self.player.readings.instance(self.prefix + id)

    def notice(self, id: str) -> str:
        """What a node has to say, such as how it understood its file."""
        running = self.instance(id)
        return sentence(running.node.notice) if running else ""

    def filtered_signal(self, id: str | None) -> str | None:
        """The output that feeds a filter, whose spectrum is drawn behind its response."""
        scene = self.scene
        found = lookup.interface(scene.patch, id) if id else None
        feeds = scene.depths.get(f"{id}.in") if found and found.type.picture is Picture.RESPONSE else None
        return self.prefix + feeds[0].source if feeds else None

    def macro_offset(self, address: str) -> float:
        """What the macros' curves, as they are set, add to a knob."""
        curves = self.scene.curves.get(address, {}).items()
        return sum(offset_at(curve, self.macros[macro]) for macro, curve in curves if macro in self.macros)

    def resting(self, address: str, knob: Number) -> float:
        """A knob's value with all that macros do to it, but nothing that moves with the sound."""
        scene = self.scene
        own = lookup.value(scene.patch.nodes[split(address)[0]].settings, knob)
        value = min(max(knob.to_number(own) + self.macro_offset(address), knob.low), knob.high)
        turn = sum(cable.depth * self.macros.get(cable.source, 0) for cable in scene.depths.get(address, ()))
        return knob.value_at(knob.position(value) + turn) if turn else value

    def sounding(self, address: str, knob: Number) -> float:
        """A knob's value as it is heard now."""
        is_driven = self.player.playing and knob.takes_cable
        live = self.player.readings.value(self.prefix + address) if is_driven else None
        return self.resting(address, knob) if live is None or not np.isfinite(live) else live

    def plot_subject(self, id: str) -> PlotSubject | None:
        """A node as it stands, ready for its plot to be measured."""
        patch = self.document.patch
        found = lookup.interface(patch, id)
        if not (found and found.type.picture and found.outlets):
            return None
        settings: dict[str, Any] = {}
        for name, option in found.options.items():
            value = lookup.value(patch.nodes[id].settings, option)
            if isinstance(option, Param):
                value = self.resting(f"{id}.{name}", option)
                if value == option.low and role_of(option) == "level":
                    # With its envelope closed there would be nothing to draw.
                    value = option.value_at(max(map(max, self.scene.spans(f"{id}.{name}")), default=0))
            elif isinstance(option, File) and value:
                value = str(find_file(value, patch.folder))
            settings[name] = value
        used = [
            name for name in found.outlets if any(cable.source == f"{id}.{name}" for cable in patch.cables)
        ]
        return PlotSubject(
            Spec(found.type, settings),
            "out" if "out" in found.outlets else [*used, *found.outlets][0],
            self.document.root.tempo,
        )

    def _read_slowly(self) -> None:
        readings, patch = self.player.readings, self.document.patch
        if self._is_stale:
            self._read_for = readings, self.scene.version
            ends = (cable[:2] for cable in patch.cables)
            self.loop_ends = {
                (a, b) for a, b in ends if readings.closes_loop(self.prefix + a, self.prefix + b)
            }
        elif self.shows_cpu and self.player.playing:
            shares = readings.cpu_shares()
            self.cpu = {id: shares.get(self.prefix + id, 0.0) for id in patch.nodes}
        faults: dict[str, str] = {}
        loose = []
        for fault in self.player.faults():
            if isinstance(fault, Overload):
                loose.append(fault.summary)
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
