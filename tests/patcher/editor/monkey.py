"""Random clicks, drags and keys in the real window: `python -m tests.patcher.editor.monkey SEED COUNT`."""

import collections
import json
import random
import sys

from engine.devices import audio, midi
from patcher.editor.model.openings import FIRST_PATCH, open_patch
from patcher.editor.ui.events import LEFT, MIDDLE, RIGHT
from patcher.editor.window import window as window_module
from patcher.editor.window.display import require_display
from patcher.editor.window.window import Window
from patcher.files import folders
from tests.patcher.editor.user import FakeDesktop, User

KEYS = [
    *"QCBNAWSDZX1234=-",
    *("Space", "Tab", "Delete", "Shift+Delete", "Home", "F1", "F2", "Up", "Down", "Left", "Right"),
    *("Enter", "Escape", "Ctrl+Z") * 3,
    *(f"Ctrl+{key}" for key in "ACVXDGJTYSOFPKUBE,."),
    *("Ctrl+Shift+G", "Ctrl+Shift+Z", "Ctrl+Shift+S"),
]
WORDS = [
    "",
    "echo",
    "verb",
    "lfo",
    "scope",
    "mask",
    "tuner",
    "synth",
    "macro",
    "sub",
    "1.2k",
    "-6 dB",
    "0,5",
    "nan",
]
WORDS += ["1e999", "a.b", "名前", "x" * 300, " ", "%s {0} ##"]
EVENTS_PER_RENDER = 40
MAX_NODES = 60


class Monkey(User):
    def __init__(self, window, seed):
        self.window, self.dice = window, random.Random(seed)
        super().__init__(window.editor)

    def wait(self, seconds=0.02):
        super().wait(seconds)
        self.window.draw()

    def somewhere(self):
        """Mostly on something that answers, since a blind click mostly misses."""
        dice, editor, scene = self.dice, self.editor, self.editor.scene
        hit_areas = [area.rect for _, area in editor.compositor.hit_areas()]
        if editor.overlays.stack or dice.random() < 0.3:
            return dice.choice(hit_areas[: 14 if editor.overlays.stack else None]).at(
                dice.random(), dice.random()
            )
        places = [
            self.canvas(dice.random(), dice.random()),
            (dice.uniform(-50, 1330), dice.uniform(-50, 770)),
        ]
        if scene.cards:
            id, card = dice.choice(list(scene.cards.items()))
            places += [self.node(id)] * 2
            for find, names in (
                (self.inlet, card.inlets),
                (self.outlet, card.outlets),
                (self.knob, card.controls),
            ):
                places += [find(f"{id}.{dice.choice(list(names))}")] if names else []
        places += [self.cable(*dice.choice(list(scene.cables)))] if scene.cables else []
        return dice.choice(places)

    def act(self):
        dice = self.dice
        kind = dice.choices(["click", "double", "menu", "drag", "wheel", "key"], [25, 6, 8, 27, 5, 29])[0]
        modifiers = {name: dice.random() < 0.08 for name in ("shift", "ctrl", "alt")}
        if self.editor.overlays.typing and dice.random() < 0.6:
            kind = "key"
            self.type(dice.choice(WORDS), dice.choice(["Enter", "Enter", "Down", "Ctrl+Enter"]))
        elif kind == "key":
            self.key(dice.choice(KEYS))
        elif kind == "wheel":
            self.scroll(self.somewhere(), dice.choice([-3, -1, 1, 3]))
        elif kind == "drag":
            button = dice.choices([LEFT, RIGHT, MIDDLE], [16, 1, 1])[0]
            self.hold(self.somewhere(), self.somewhere(), button, **modifiers)
            if dice.random() < 0.1:
                self.key(dice.choice(KEYS))
            self.button(False, button)
        else:
            self.click(
                self.somewhere(), RIGHT if kind == "menu" else LEFT, 1 + (kind == "double"), **modifiers
            )
        return kind

    def run(self, count):
        editor, tally = self.editor, collections.Counter()
        self.play()
        for number in range(count):
            # Whatever it is asked for, it picks a file in its own folder.
            editor.host.answer = folders.home() / self.dice.choice(["a.toml", "b.toml", "c.wav"])
            editor.player.play()
            version = editor.document.version
            tally[self.act()] += 1
            tally["blocks"] = max(tally["blocks"], editor.player.status.blocks)
            tally["edits"] += editor.document.version != version
            if len(editor.scene.cards) > MAX_NODES and not editor.overlays.stack:
                self.key("Ctrl+Z")
            if number % EVENTS_PER_RENDER == 0:
                self.window.render()
                editor.view.fit()
        assert editor.player.failure is None, repr(editor.player.failure)
        return tally


if __name__ == "__main__":
    audio.audio_devices = lambda rescan=False: []
    midi.midi_systems = list
    require_display()
    window_module.Desktop = lambda glfw: FakeDesktop()
    with Window(open_patch(FIRST_PATCH)) as window:
        print(json.dumps(Monkey(window, int(sys.argv[1])).run(int(sys.argv[2]))))
