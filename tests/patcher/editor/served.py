"""Runs the real editor, and answers questions about it between frames: one Python expression a line."""

import json
import queue
import sys
import threading

from patcher.editor.main import open_window
from patcher.editor.window import desktop
from tests.patcher.editor.places import Places


def serve(name):
    questions = queue.SimpleQueue()
    threading.Thread(target=lambda: [questions.put(line) for line in sys.stdin], daemon=True).start()
    desktop.dialog_command = lambda request: None
    desktop.text_editor_command = lambda path: [sys.executable, "-c", ""]
    with open_window(name) as window:
        names = {"window": window, "editor": window.editor, "places": Places(window.editor)}
        while not window.editor.is_done:
            window.step()
            # Only once every queued event has been taken is the answer about the present.
            while window.is_settled and not questions.empty():
                print(json.dumps(eval(questions.get(), names), default=repr), flush=True)


if __name__ == "__main__":
    serve(sys.argv[1] if sys.argv[1:] else None)
