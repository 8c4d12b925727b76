"""Feeds known signals to a node's ports, and reads its outputs."""

import numpy as np

import patcher
from tests.support import RATE


def fed(node_type, inlets, outlets, **settings):
    """A patch whose left and right channels feed up to two inlets of "fx", and carry up to two outlets."""
    patch = patcher.Patch()
    for type_name, id in ("input", "guitar"), ("split", "split"), ("merge", "merge"), ("output", "speakers"):
        patch.add(type_name, id)
    patch.add(node_type, "fx", **settings)
    patch.connect("guitar", "split")
    for side, inlet in zip(("left", "right"), inlets, strict=False):
        source = f"split.{side}"
        if patch.interface("fx").takes(inlet) == "gate":
            comparator = patch.add("math", offset=0.5)
            patch.connect(source, f"{comparator}.a")
            source = f"{comparator}.gate"
        patch.connect(source, f"fx.{inlet}")
    for side, outlet in zip(("left", "right"), outlets, strict=False):
        patch.connect(f"fx.{outlet}", f"merge.{side}")
    patch.connect("merge", "speakers")
    return patch


def answer(node_type, signals, outlet="out", sample_rate=RATE, **settings):
    """One output, in mono, for {inlet: samples}."""
    audio = np.stack(list(signals.values()), axis=1)
    return fed(node_type, signals, [outlet], **settings).render(audio, sample_rate, tail=0)[:, 0]


def generated(node_type, seconds, outlet="out", sample_rate=RATE, **settings):
    """One output of a node with no cables into it."""
    return fed(node_type, [], [outlet], **settings).render(None, sample_rate, seconds=seconds)[:, 0]


def gate(frames, *spans):
    """A signal that is 1 within each (start, end) and 0 elsewhere."""
    samples = np.zeros(frames, np.float32)
    for start, end in spans:
        samples[start:end] = 1
    return samples


def onsets(samples):
    """The frames at which a gate comes on."""
    return np.flatnonzero(np.diff(samples, prepend=0) > 0.5).tolist()


def frequency_of(samples, rate=RATE):
    """A steady tone's frequency, from its first and last rising zero crossings."""
    before = np.flatnonzero((samples[:-1] < 0) & (samples[1:] >= 0))
    crossings = before - samples[before] / (samples[before + 1] - samples[before]).astype(float)
    return rate * (len(crossings) - 1) / (crossings[-1] - crossings[0])


def cents(frequency, reference):
    return 1200 * np.log2(frequency / reference)
