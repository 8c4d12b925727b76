"""Makes the pictures of the editor in docs/images. It plays aloud if there is a sound device.

With no display: xvfb-run -s "-screen 0 2560x1440x24" python scripts/screenshot.py
"""

import os
import tempfile
import time
from pathlib import Path

from PIL import ImageGrab

from patcher import Patch
from patcher.editor.model.openings import FIRST_PATCH, open_patch
from patcher.editor.model.settings import Settings
from patcher.editor.ui.events import Pointer
from patcher.editor.window.display import require_display
from patcher.editor.window.window import Window

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
SCALE, PLAYED_SECONDS = 2, 2.5


def first_patch() -> Patch:
    """The auto-wah of docs/first-patch.md."""
    patch = Patch("My wah")
    guitar, follower = patch.add("input", "guitar"), patch.add("envelope_follower", release=120)
    svf, speakers = patch.add("svf", cutoff=450, resonance=0.85), patch.add("output", "speakers")
    patch.connect(guitar, follower)
    patch.connect(guitar, svf)
    patch.connect(follower, "svf.cutoff", 0.5)
    patch.connect("svf.bandpass", speakers)
    patch.layout = {guitar: (0, 0), follower: (152, 96), svf: (400, 0), speakers: (648, 0)}
    return patch


def shoot(window: Window, patch: Patch, selected: str, name: str) -> None:
    editor = window.editor
    editor.document.load(patch)
    editor.view.select([selected])
    pictures = editor.plot_cache.version
    while not editor.player.wait_until_ready(0) or editor.plot_cache.version == pictures:
        window.step()
    editor.player.play()
    until = time.monotonic() + PLAYED_SECONDS
    # Without rendering there is no input, so nothing is lit by wherever the pointer happens to be.
    editor.inputs.move(Pointer())
    while time.monotonic() < until:
        editor.messages.dismiss()
        window.update()
        time.sleep(1 / 60)
    window.render()
    width, height = (round(each * SCALE) for each in editor.layout.size)
    ImageGrab.grab((0, 0, width, height)).save(IMAGES / name, optimize=True)
    print(IMAGES / name)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ["PATCHER_HOME"] = home
        Settings(scale=SCALE).save()
        require_display()
        with Window(Patch()) as window:
            shoot(window, open_patch(FIRST_PATCH), "eq", "editor.png")
            shoot(window, first_patch(), "svf", "editor-first-patch.png")
