"""Run by test_live: works a patch from a JACK port of its own, and prints what became of the messages."""

import json
import time

from engine.devices import jack
from patcher.live.monitor import Monitor
from patcher.live.player import Player
from patcher.midi.controller import MidiController
from patcher.model.parts import MidiBinding
from tests.notes import instrument

SWITCH, KNOB, CLOCK = 80, 7, (0xF8,)


def wait_for(is_so):
    deadline = time.monotonic() + 60
    while not is_so():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def main():
    jack.library()
    import supriya_midi  # After the system's JACK library, which must take the place of its own.

    keys = supriya_midi.MidiOut(supriya_midi.RtMidiAPI.UNIX_JACK, "desk").open_virtual_port("out")
    patch = instrument("wavetable_synth", wave="sine", sustain=1, position=1)
    patch.presets["First"] = {"synth.sustain": 0.75}
    with Player(patch, monitor=Monitor(None)) as player:
        player.wait_until_ready()
        player.play()
        by_python, watched, switched = [], [], []
        controller = MidiController(player.store, by_python.append, direct=player.midi_inputs)
        controller.watch, controller.intercepted = watched.append, lambda: [MidiBinding(SWITCH)]
        controller.intercept = lambda message: message[:2] == (0xB0, SWITCH) and not switched.append(message)
        controller.learn("synth.position")
        controller.listen("desk")
        wait_for(lambda: controller.listener.connected)
        # The knob is General MIDI's volume: had the synth heard it go to 0, the note would be silent.
        keys.send_message((0xB0, KNOB, 0))
        wait_for(lambda: not controller.learning and player.store.patch.midi)
        for message in (0xB0, KNOB, 0), (0xB0, SWITCH, 127), (0xC0, 0), CLOCK, (0xB0, 1, 5), (0x90, 60, 100):
            keys.send_message(message)
        wait_for(lambda: (0x90, 60, 100) in watched and player.readings.levels().get("synth.out", 0) > 0.01)
        settings = [player.store.patch.get(f"synth.{name}") for name in ("position", "sustain")]
        controller.close()
    print(json.dumps({"by_python": by_python, "switched": switched, "settings": settings}))


if __name__ == "__main__":
    main()
