"""MIDI and the host's position as LV2 atoms, which lv2file cannot send."""

import ctypes as c
import struct

import numpy as np

from patcher.model.parts import MidiBinding
from tests.patcher.export.clap_host import PTR, REAL, TEXT, U32, method, structure
from tests.patcher.export.support import assert_nulls, export_one, on_linux
from tests.support import RATE, effect, noise

Descriptor = structure(
    uri=TEXT, instantiate=method(PTR, REAL, TEXT, PTR), connect=method(None, U32, PTR), activate=method(None),
    run=method(None, U32), deactivate=PTR, cleanup=method(None),
)  # fmt: skip
Map = structure(handle=PTR, map=method(U32, TEXT))
Feature = structure(uri=TEXT, data=PTR)
URIDS = {}


def urid(name):
    return URIDS.setdefault(name.removeprefix("http://lv2plug.in/ns/ext/"), len(URIDS) + 1)


def atom(type, body):
    return struct.pack("<II", len(body), urid(type)) + body + bytes(-len(body) % 8)


def position(**values):
    forms = {int: ("atom#Long", "<q"), float: ("atom#Float", "<f")}
    body = struct.pack("<II", 0, urid("time#Position"))
    for key, value in values.items():
        kind, form = forms[type(value)]
        body += struct.pack("<II", urid(f"time#{key}"), 0) + atom(kind, struct.pack(form, value))
    return atom("atom#Object", body)


def play(library, audio, events):
    """Mono audio through the mono plug-in."""
    library.lv2_descriptor.restype = PTR
    plugin = Descriptor.from_address(address := library.lv2_descriptor(1))
    mapper = Map(None, method(U32, TEXT)(lambda _, uri: urid(uri.decode())))
    feature = Feature(b"http://lv2plug.in/ns/ext/urid#map", c.addressof(mapper))
    instance = plugin.instantiate(address, RATE, b"", (PTR * 2)(c.addressof(feature)))
    sequence = atom("atom#Sequence", bytes(8) + b"".join(struct.pack("<q", at) + each for at, each in events))
    samples = np.array(audio, np.float32)
    for port, data in enumerate((samples.ctypes.data, samples.ctypes.data, sequence)):
        plugin.connect(instance, port, data)
    plugin.activate(instance), plugin.run(instance, len(samples)), plugin.cleanup(instance)
    return samples


@on_linux
def test_it_follows_a_position_in_six_eight_and_a_controller_on_its_frame(tmp_path):
    patch, audio = effect("tremolo", sync="1/4", depth=1), noise(0.5, channels=1)
    patch.midi["fx.depth"] = MidiBinding(11)
    running = patch.processor(RATE, 1)
    running.stream.set_tempo(90), running.stream.set_beat(6.75)
    expected = [running.process(audio[:9000])]
    running.set("fx.depth", 0.5)
    events = [
        (0, position(bar=2, barBeat=1.5, beatsPerBar=6.0, beatUnit=8, beatsPerMinute=180.0, speed=1.0)),
        (9000, atom("midi#MidiEvent", bytes([0xB0, 11, 64]))),
    ]
    heard = play(c.CDLL(export_one(patch, tmp_path, "lv2") / "plugin.so"), audio, events)
    assert_nulls(heard, np.concatenate([*expected, running.process(audio[9000:])]))
