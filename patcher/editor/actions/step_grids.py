"""Opens the grid of a sequencer on the canvas."""

from dataclasses import dataclass
from typing import Any

from engine.api.display import StepsDisplay
from patcher.editor.commands import Commands
from patcher.editor.controls import Controls
from patcher.editor.overlays.overlay import OverlayStack
from patcher.editor.overlays.step_grid import StepGrid
from patcher.editor.playback.meters import Meters


@dataclass(eq=False)
class StepGrids:
    overlays: OverlayStack
    commands: Commands
    meters: Meters
    controls: Controls

    def handlers(self, id: str, display: StepsDisplay) -> dict[str, Any]:
        """What a `HitArea` needs, for the small grid on a card."""

        def find_playing() -> int | None:
            running = self.meters.instance(id) if self.meters.is_playing else None
            return display.read(running) if running else None

        def open_grid() -> None:
            control = self.controls.at(f"{id}.{display.steps.name}")
            StepGrid(self.overlays, self.commands, control, find_playing).open()

        return {"tip": "Click to draw the notes in a grid", "click": open_grid}
