"""Run by test_live: plays a sine synth from MIDI, and obeys one command a line.

`record PATH SECONDS` keeps the main thread busy in Python until that much has been played. `await WORDS`
waits until the MIDI state has the words in it. Each then prints the state.
"""

import sys
import time
from pathlib import Path

from patcher.live.monitor import Monitor
from patcher.live.player import Player
from patcher.midi.controller import MidiController
from tests.notes import instrument

PATIENCE = 60


def state(controller, player):
    names = [port.name for port in controller.listener.connected]
    is_sounding = player.readings.levels().get("synth.out", 0) > 1e-4
    return f"{'sounding' if is_sounding else 'silent'}; hearing {names}; {controller.problem}"


def main(port):
    patch = instrument("wavetable_synth", wave="sine", sustain=1, release=20)
    with Player(patch, monitor=Monitor(None)) as player:
        player.wait_until_ready()
        player.play()
        controller = MidiController(player.store, player.send_midi, direct=player.midi_inputs)
        controller.listen(port)
        for line in sys.stdin:
            command, argument = line.strip().split(" ", 1)
            deadline = time.monotonic() + PATIENCE
            if command == "record":
                path, seconds = argument.rsplit(" ", 1)
                player.record(Path(path))
                end = player.stream.clock + float(seconds) * player.stream.rate
                while player.stream.clock < end and time.monotonic() < deadline:
                    sum(number * number for number in range(20_000))
                player.record(None)
            while (
                command == "await"
                and argument not in state(controller, player)
                and time.monotonic() < deadline
            ):
                time.sleep(0.01)
            print(state(controller, player), flush=True)
        controller.close()


if __name__ == "__main__":
    main(sys.argv[1])
