"""A MIDI foot switch on a JACK server. Run as a module, it sends the bytes of each line that it reads."""

import sys

from engine.devices.jack import library

NAME = "footswitch"


class FootSwitch:
    def __init__(self, jack):
        self._child = jack.python("-m", __name__)
        jack.port(f"{NAME}:")

    def send(self, *message):
        print(*message, file=self._child.stdin, flush=True)

    def press(self, controller):
        """Down and up, as a momentary switch goes."""
        self.send(0xB0, controller, 127)
        self.send(0xB0, controller, 0)


if __name__ == "__main__":
    library()
    import supriya_midi  # After the system's JACK library, which must take the place of its own.

    port = supriya_midi.MidiOut(supriya_midi.RtMidiAPI.UNIX_JACK, NAME)
    port.open_virtual_port("out")
    for line in sys.stdin:
        port.send_message([int(word) for word in line.split()])
