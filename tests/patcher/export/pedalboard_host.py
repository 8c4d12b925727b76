"""Plays a VST3 in pedalboard. It imports nothing of Patcher, and runs as a script on Windows Python too."""

import json
import sys

import numpy as np
import pedalboard


def play(path, audio, rate, steps):
    """The output for equal parts of some audio, each with its parameters' positions. Notes play meanwhile."""
    plugin = pedalboard.load_plugin(str(path))
    parameters = {each.name: each for each in plugin._parameters}
    heard = []
    for part, positions in zip(np.split(audio, len(steps)), steps, strict=True):
        for name, position in positions.items():
            parameters[name].raw_value = position
        if plugin.is_instrument:
            notes = [(bytes(message), frame / rate + 1e-7) for frame, message in NOTES]
            heard.append(plugin(notes, len(part) / rate, rate, reset=False).T)
        else:
            heard.append(plugin(part, rate, buffer_size=500, reset=False))
    return np.concatenate(heard)


NOTES = [(10, (0x90, 52, 100)), (2000, (0xB0, 1, 90)), (3000, (0x90, 59, 64)), (9000, (0x80, 52, 0))]

if __name__ == "__main__":
    path, file, rate, steps = sys.argv[1:]
    np.save(file, play(path, np.load(file), int(rate), json.loads(steps)))
