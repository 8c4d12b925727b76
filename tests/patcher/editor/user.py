"""Someone at an editor that has no window: the same input, with no pixels."""

import time
from concurrent.futures import Future

from patcher.editor.app import Editor
from patcher.editor.host import Host
from patcher.editor.model.settings import Settings
from patcher.editor.ui.compositor import Plane
from patcher.editor.ui.events import LEFT, RIGHT, Pointer
from tests.patcher.editor.places import Places

FRAME = 0.02
PATIENCE = 30
"""Seconds that a wait may take, not counting those spent compiling kernels."""


class FakeDesktop(Host):
    """With an `answer` it has a file dialog of its own."""

    answer = None

    def __init__(self):
        super().__init__()
        self.revealed, self.edited = [], []

    def choose_file(self, request):
        if self.answer is None:
            return super().choose_file(request)
        future = Future()
        future.set_result(self.answer)
        return future

    def edit_text(self, path):
        self.edited.append(path)

    def reveal(self, path):
        self.revealed.append(path)


class User(Places):
    def __init__(self, editor):
        super().__init__(editor)
        self.inputs = editor.inputs
        self.wait()

    @classmethod
    def at(cls, patch):
        editor = Editor(patch, Settings(midi_port=""), FakeDesktop())
        # Otherwise the notice that there is no device could replace any message, at any moment.
        assert editor.player.wait_until_ready(300)
        return cls(editor)

    @property
    def patch(self):
        return self.editor.document.root

    @property
    def said(self):
        return self.editor.messages.latest.text if self.editor.messages.latest else ""

    def sees(self, words):
        layers = (layer for plane in Plane for layer in self.editor.compositor.planes[plane].values())
        shapes = (shape for layer in layers for shape in layer.shapes)
        return words in " ".join(shape[2] for shape in shapes if shape[0] in ("text", "code"))

    def wait(self, seconds=FRAME):
        self.editor.tick(self.editor.clock.now + seconds)

    def wait_for(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not (answer := condition()):
            if self.editor.player.compiling:
                deadline = time.monotonic() + PATIENCE
            assert time.monotonic() < deadline, "it never came true"
            time.sleep(FRAME)
            self.wait(0.1)
        return answer

    def play(self):
        self.key("Space")
        self.wait_for(lambda: self.editor.player.wait_until_ready(0))

    def move(self, to, **modifiers):
        self.inputs.move(Pointer(tuple(to), **modifiers))
        self.wait()

    def button(self, is_down, button=LEFT):
        self.inputs.button(button, is_down)
        self.wait()

    def click(self, at, button=LEFT, times=1, **modifiers):
        self.wait(1)
        self.move(at, **modifiers)
        for _ in range(times):
            self.button(True, button)
            self.button(False, button)

    def hold(self, start, end, button=LEFT, **modifiers):
        self.wait(1)
        self.move(start, **modifiers)
        self.button(True, button)
        self.move([(a + b) / 2 for a, b in zip(start, end, strict=True)], **modifiers)
        self.move(end, **modifiers)

    def drag(self, start, end, button=LEFT, **modifiers):
        self.hold(start, end, button, **modifiers)
        self.button(False, button)

    def turn(self, at, up, **modifiers):
        self.drag(at, (at[0], at[1] - up), **modifiers)

    def scroll(self, at, notches):
        self.move(at)
        self.inputs.wheel(notches)
        self.wait()

    def key(self, *presses):
        for keys in presses:
            *modifiers, key = keys.split("+")
            at = self.editor.router.pointer.at
            self.inputs.move(Pointer(at, **{each.lower(): True for each in modifiers}))
            self.inputs.press(key)
            self.inputs.release(key)
            self.move(at)

    def type(self, text, then="Enter"):
        self.inputs.type(text)
        self.key(then)

    def choose(self, at, *labels):
        """Right-clicks, and follows the menus."""
        self.click(at, RIGHT)
        self.pick(*labels)

    def pick(self, *labels):
        for label in labels:
            self.click(self.widget("item", label))

    def answer(self, label):
        self.click(self.widget("answer", label))
