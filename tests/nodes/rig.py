"""Any node, wired up from its declaration alone: every input fed, and every output heard."""

import numpy as np

import patcher
from engine import Choice, Setting, Toggle
from engine.api.ports import Kind
from engine.api.sync import Sync
from nodes import registry
from tests.support import RATE

BUSY_POSITION = 0.7
NOTE = 57


def ports(declared, *kinds):
    return [name for name, port in declared.items() if port.kind in kinds and not port.host]


def busy(node):
    """Settings with every knob off its default, where many would have no effect."""
    return {name: knob.value_at(BUSY_POSITION) for name, knob in node.params.items()}


def alternatives(node):
    """Each (name, value) that makes a new instance: the other choices, and the ends of long ranges."""
    for name, option in node.options.items():
        if isinstance(option, Sync):
            values = option.options[1], option.options[-1]
        elif isinstance(option, Choice):
            values = option.options
        elif isinstance(option, Toggle):
            values = False, True
        elif isinstance(option, Setting):
            values = option.low, option.high
        else:
            continue
        yield from ((name, value) for value in values if value != option.default)


def wired(node, settings, hear_gates=True):
    """A patch round the node, "fx". Each port has a weight of its own, so that no two cancel."""
    patch = patcher.Patch()
    patch.add("input", "guitar")
    patch.add(node.type_name, "fx", **settings)
    patch.add("output", "speakers")
    for number, name in enumerate(ports(node.inlets, Kind.AUDIO, Kind.CONTROL)):
        patch.connect("guitar.out", f"fx.{name}", 0.7**number)
    patch.add("constant", "key", value=0)
    for name in ports(node.inlets, Kind.GATE):
        patch.connect("key.out", f"fx.{name}")
    for name in ports(node.inlets, Kind.NOTES):
        patch.connect(patch.add("midi_in"), f"fx.{name}")
    heard = ports(node.outlets, Kind.AUDIO, Kind.CONTROL, *[Kind.GATE] * hear_gates)
    for number, name in enumerate(heard):
        patch.connect(f"fx.{name}", "speakers.in", 0.6**number)
    for name in ports(node.outlets, Kind.NOTES):
        listener = patch.add("note_to_control")
        patch.connect(
            f"fx.{name}", f"{listener}.{ports(registry.find('note_to_control').inlets, Kind.NOTES)[0]}"
        )
        patch.connect(f"{listener}.pitch", "speakers.in")
    return patch


class Rig:
    """A wired node that is running."""

    def __init__(self, patch, rate=RATE, block=None):
        self.processor, self.block = patch.processor(rate), block
        self.set = self.processor.set

    @property
    def instance(self):
        return self.processor.stream.instances["fx"]

    def run(self, audio):
        """The stereo output for some audio, or for a number of silent frames."""
        output = self.processor.process(audio, self.block)
        return output if output.shape[1] == 2 else np.repeat(output, 2, axis=1)

    def press(self, is_down):
        """Opens or closes every gate, and starts or ends a note."""
        self.set("key.value", int(is_down))
        self.processor.send_midi([0x90, NOTE, 100 * is_down])

    def play(self, audio):
        """The output for audio, with a note held through the first two thirds of it."""
        held = 2 * len(audio) // 3
        self.press(True)
        first = self.run(audio[:held])
        self.press(False)
        return np.concatenate([first, self.run(audio[held:])])
