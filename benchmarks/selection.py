"""How long each action on a selection of 1,000 nodes holds the window's thread. No display is needed."""

import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from unittest import mock

from benchmarks.harness import Audio, Result, series
from engine.devices.selection import AudioSettings
from patcher.editor.app import Editor
from patcher.editor.host import Host
from patcher.editor.model.settings import Settings
from patcher.editor.ui.events import LEFT, Pointer

NODES = 1000


def selection(_audio: Audio, folder: Path) -> Iterator[Result]:
    """Python's time for the action and the frame after it, without rendering."""
    settings = Settings(midi_port="")
    settings.audio = AudioSettings(output="no device")
    with mock.patch.dict(os.environ, PATCHER_HOME=str(folder)):
        editor = Editor(series(*[("biquad", {"kind": "allpass"})] * NODES), settings, Host())
        try:
            for name, action in _list_actions(editor).items():
                editor.player.wait_until_ready(300)
                began = time.thread_time()
                action()
                editor.tick(editor.clock.now + 1)
                yield Result(f"1,000 nodes selected: {name}", 1000 * (time.thread_time() - began), " ms")
        finally:
            editor.close()


def _list_actions(editor: Editor) -> dict[str, Callable[[], object]]:
    inputs, commands, view = editor.inputs, editor.commands, editor.view
    editor.tick(1)
    grips = (view.camera.to_window((rect.centre[0], rect.y + 14)) for rect in editor.scene.rects.values())
    x, y = next(filter(view.rect.inset(60).holds, grips))

    def start_drag() -> None:
        inputs.move(Pointer((x, y)))
        inputs.button(LEFT, True)
        inputs.move(Pointer((x + 20, y)))

    return {
        "select": commands["select_all"].run,
        "start a drag": start_drag,
        "a frame of the drag": lambda: inputs.move(Pointer((x + 40, y))),
        "drop": lambda: inputs.button(LEFT, False),
        "duplicate": commands["duplicate"].run,
        "delete the copies": commands["delete"].run,
        "undo": commands["undo"].run,
    }
