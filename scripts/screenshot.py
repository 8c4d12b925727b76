"""Makes docs/images/editor.png: the editor as it opens, playing, with the equaliser selected.

With no display: xvfb-run -s "-screen 0 2560x1440x24" python scripts/screenshot.py
"""

import os
import tempfile
import time
from pathlib import Path

from PIL import Image, ImageGrab

from patcher.editor.model.openings import FIRST_PATCH, opened
from patcher.editor.model.settings import Settings
from patcher.editor.window.display import require_display
from patcher.editor.window.window import Window

TARGET = Path(__file__).resolve().parents[1] / "docs" / "images" / "editor.png"
SCALE, PLAYED_SECONDS = 2, 2.5


def screenshot() -> Image.Image:
    settings = Settings(scale=SCALE)
    settings.save()
    require_display()
    with Window(opened(FIRST_PATCH)) as window:
        editor = window.editor
        while not editor.player.wait_until_ready(0):
            window.step()
        editor.view.select(["eq"])
        editor.player.play()
        until = time.monotonic() + PLAYED_SECONDS
        while time.monotonic() < until or not editor.gallery.version:
            editor.notices.dismiss()
            window.step()
        window.render()
        return ImageGrab.grab((0, 0, settings.width * SCALE, settings.height * SCALE))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ["PATCHER_HOME"] = home
        TARGET.parent.mkdir(parents=True, exist_ok=True)
        screenshot().save(TARGET, optimize=True)
    print(TARGET)
