"""The editor in a real window: Python time a frame, and idling."""

import json
import math
import random
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import patcher
from benchmarks.display import has_display, run_python
from benchmarks.harness import Audio, Result

NODES, CABLES, FRAMES = 200, 300, 240
SETTLE_SECONDS, IDLE_SECONDS = 5, 10
EFFECTS = ("gain", "biquad", "compressor", "chorus", "width", "dc_blocker", "meter", "eq", "delay")
CHAIN = 10


def large_patch() -> patcher.Patch:
    """Chains of effects side by side, with LFOs on their knobs."""
    patch, dice = patcher.Patch("Large"), random.Random(1)
    guitar, speakers, knobs, lfos = patch.add("input"), patch.add("output"), [], []
    while len(patch.nodes) < NODES:
        lfos.append(patch.add("lfo", rate=round(dice.uniform(0.2, 3), 1)))
        last = guitar
        for _ in range(min(CHAIN, NODES - len(patch.nodes))):
            id = patch.add(dice.choice(EFFECTS))
            patch.connect(last, last := id)
            knobs += [
                (lfos[-1], f"{id}.{name}")
                for name, each in patch.interface(id).type.params.items()
                if each.main
            ]
        patch.connect(last, speakers, 0.05)
    for lfo, knob in dice.sample(knobs, CABLES - len(patch.cables)):
        patch.connect(lfo, knob, 0.1)
    return patch


def _frame_times(window: Any, start: tuple[float, float], button: int) -> list[float]:
    """Milliseconds of the window's thread a frame, but for rendering, while the pointer drags in a circle."""
    from patcher.editor.ui.events import Pointer

    inputs, times = window.editor.inputs, []
    inputs.move(Pointer(start))
    inputs.button(button, True)
    for frame in range(FRAMES):
        turn = 4 * math.pi * frame / FRAMES
        began = time.thread_time()
        inputs.move(Pointer((start[0] + 120 * math.sin(turn), start[1] + 90 * (math.cos(turn) - 1))))
        window.update()
        times.append(1000 * (time.thread_time() - began))
        time.sleep(1 / 60)
    inputs.press("Escape")
    return times


def _measure() -> dict[str, Any]:
    from patcher.editor.canvas.camera import DETAIL_ZOOM
    from patcher.editor.ui.events import LEFT, MIDDLE
    from patcher.editor.window.display import require_display
    from patcher.editor.window.window import Window

    require_display()
    found: dict[str, Any] = {}
    with Window(large_patch()) as window:
        editor = window.editor

        def run_until(is_over: Callable[[], Any]) -> None:
            while not is_over():
                window.step()

        editor.player.play()
        run_until(lambda: editor.player.wait_until_ready(0) and editor.meters.levels)
        middle, fitted = editor.view.rect.centre, editor.view.camera
        id = [id for id, entry in editor.document.patch.nodes.items() if entry.type == "compressor"][5]
        rect, dial = editor.scene.rects[id], editor.scene.cards[id].controls["ratio"].dial
        for name, zoom in (
            ("all in view", fitted.zoom),
            ("smallest with knobs", DETAIL_ZOOM),
            ("at full size", 1),
        ):
            camera = (
                fitted if zoom == fitted.zoom else fitted._replace(zoom=zoom).showing(rect.centre, middle)
            )
            grips = {
                "Panning": (middle, MIDDLE),
                "Dragging a node": (camera.to_window((rect.centre[0], rect.y + 14)), LEFT),
            }
            if camera is not fitted:
                grips["Turning a knob"] = camera.to_window(rect.moved(*dial).corner), LEFT
            for gesture, grip in grips.items():
                editor.view.camera = camera
                window.step()
                found[f"{gesture}, {name}"] = _frame_times(window, *grip)
        editor.player.play(False)
        editor.view.camera, settled = fitted, time.monotonic() + SETTLE_SECONDS
        run_until(lambda: time.monotonic() > settled)
        began = time.process_time()
        run_until(lambda: time.monotonic() > settled + IDLE_SECONDS)
        return {"frames": found, "idle": (time.process_time() - began) / IDLE_SECONDS}


def editor(audio: Audio, folder: Path) -> Iterator[Result]:
    """A window of 1280×720, with a patch of 200 nodes and 300 cables playing."""
    if not has_display():
        return
    found = json.loads(run_python(folder, "-m", "benchmarks.editor"))
    for name, times in found["frames"].items():
        detail = f"Python a frame, mean; 95th percentile {np.percentile(times, 95):.1f} ms"
        yield Result(f"Editor: {name.lower()}", float(np.mean(times)), " ms", 4, True, detail)
    yield Result("Editor: stopped and untouched", 100 * found["idle"], "% of a core", 10, True)


if __name__ == "__main__":
    print(json.dumps(_measure()))
