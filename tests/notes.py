"""Plays instruments, and measures the notes that come out."""

import numpy as np
from scipy import optimize, signal

import patcher
from tests.support import RATE, db


def on(note, velocity=127, channel=0):
    return 0x90 | channel, note, velocity


def off(note, channel=0):
    return 0x80 | channel, note, 0


def cc(controller, value, channel=0):
    return 0xB0 | channel, controller, value


def bend(share, channel=0):
    """The wheel, from -1 to 1."""
    value = 8192 + round(share * (8191 if share > 0 else 8192))
    return 0xE0 | channel, value & 127, value >> 7


def hertz(note):
    return 440 * 2 ** ((note - 69) / 12)


def instrument(node_type, outlet="out", **settings):
    """A patch with one node, "synth", between "keys" and "speakers"."""
    patch = patcher.Patch()
    patch.add("midi_in", "keys")
    patch.add(node_type, "synth", **settings)
    patch.add("output", "speakers")
    patch.connect("keys", "synth.notes" if "notes" in patch.interface("synth").inlets else "synth.in")
    patch.connect(f"synth.{outlet}", "speakers")
    return patch


def started(patch, events, rate=RATE):
    """A processor that is about to play (seconds, message) pairs."""
    processor = patch.processor(rate)
    processor.stream.play_score([(round(time * rate), message) for time, message in events])
    return processor


def played(patch, events, seconds, rate=RATE, block=None):
    """The left channel."""
    processor = started(patch, events, rate)
    output = processor.process(round(seconds * rate), block)[:, 0]
    assert not processor.faults
    return output


def part(samples, start, end=None, rate=RATE):
    return samples[round(start * rate) : end and round(end * rate)]


def amplitude_at(samples, frequency, rate=RATE):
    window = signal.get_window("blackmanharris", len(samples))
    turning = np.exp(-2j * np.pi * frequency / rate * np.arange(len(samples)))
    return 2 * abs(np.sum(samples * window * turning)) / window.sum()


def pitch_near(samples, frequency, rate=RATE):
    """The frequency of the partial that lies within a bin or two of a guess."""
    reach = 2 * rate / len(samples)
    found = optimize.minimize_scalar(
        lambda offset: -amplitude_at(samples, frequency + offset, rate),
        bounds=(-reach, reach),
        method="bounded",
        options={"xatol": 1e-6},
    )
    return frequency + found.x


def sounding(samples, notes, rate=RATE):
    """Those of the notes whose fundamentals are above -60 dBFS."""
    return [note for note in notes if db(amplitude_at(samples, hertz(note), rate)) > -60]
