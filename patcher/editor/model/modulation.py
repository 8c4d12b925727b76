"""How far a new cable turns a knob, from what its output and the knob declare.

A depth is a fraction of the knob's travel, here as in files. Only the editor chooses one for the user.
"""

import math
from typing import NamedTuple

from engine.api.params import LOG, Number, Param
from engine.api.ports import ControlOut, Kind
from nodes.dsp.control.pitch import CONCERT_A, OCTAVES
from patcher.editor.model import lookup
from patcher.model.interface import SUBPATCH, boundary
from patcher.model.parts import Cable, split
from patcher.patch import Patch

LINEAR_LEVEL = "amplitude"
"""The knob that takes an envelope in place of a level in dB, where a sustain of 0.5 would be inaudible."""
SEMITONES_PER_UNIT = {"st": 1, "semitones": 1, "cents": 0.01, "ct": 0.01}
SECONDS_PER_UNIT = {"s": 1, "ms": 0.001}
SWEEPS = {"dB": (6, 6), "st": (1, 12), "semitones": (1, 12), "cents": (25, 50), "bpm": (10, 30)}
"""By unit: how far a bipolar signal turns a knob each way, and a unipolar one upwards."""
PITCH_OCTAVES, RATIO_OCTAVES, MAX_OCTAVES = (1 / 24, 1), (0.75, 1.5), (2.5, 5)
"""The same for a pitch, for a LOG knob with no unit, such as a Q, and at most for any other."""
TRAVELS = 0.25, 0.5
DUCKING_DB = 12
MAX_SWITCH_STEPS = 8
MAX_FOLLOWED = 8
"""How many nodes a signal is traced back through, which also ends a loop."""


class ControlSignal(NamedTuple):
    """What an output is expected to carry."""

    low: float
    high: float
    role: str = ""

    @property
    def peak(self) -> float:
        """The end of its range that is further from zero."""
        return max(self.high, self.low, key=abs) or 1.0

    @property
    def is_bipolar(self) -> bool:
        return self.low < 0 < self.high


def describe_signal(patch: Patch, source: str, hops: int = MAX_FOLLOWED) -> ControlSignal:
    """What an output declares, or else what reaches it."""
    id, name = split(source)
    found = lookup.interface(patch, id)
    port = found.outlets.get(name) if found else None
    if port and port.kind is Kind.GATE:
        return ControlSignal(0, 1, "envelope")
    if not (found and isinstance(port, ControlOut)):
        return ControlSignal(-1, 1)
    entry = patch.nodes[id]
    if entry.type == SUBPATCH:
        inner = patch.inner_patch(entry)
        return _trace(inner, f"{boundary(inner, 'output', 'out')[name]}.in", hops) or ControlSignal(-1, 1)
    if port.follows and (followed := _trace(patch, f"{id}.{port.follows}", hops)):
        return followed
    if not callable(port.range):
        return ControlSignal(min(port.range), max(port.range), port.role)
    try:
        ends = port.range({key: lookup.value(entry.settings, each) for key, each in found.options.items()})
        return ControlSignal(float(min(ends)), float(max(ends)), port.role)
    except Exception:  # A user's function must not keep the canvas from being drawn.
        return ControlSignal(-1, 1, port.role)


def _trace(patch: Patch, inlet: str, hops: int) -> ControlSignal | None:
    """The sum of the cables into an input, if it has any."""
    feeds = [cable for cable in patch.cables if cable.destination == inlet] if hops else []
    if not feeds:
        return None
    signals = [describe_signal(patch, cable.source, (hops - 1) // len(feeds)) for cable in feeds]
    ends = [sorted((s.low * c.depth, s.high * c.depth)) for s, c in zip(signals, feeds, strict=True)]
    role = signals[0].role if [cable.depth for cable in feeds] == [1] else ""
    return ControlSignal(sum(low for low, _ in ends), sum(high for _, high in ends), role)


def role_of(knob: Param) -> str:
    """What a knob declares itself to be, or else what its name suggests."""
    name = knob.name.rstrip("0123456789")
    if knob.role is not None or knob.steps:
        return knob.role or ""
    if name in ("level", "volume", LINEAR_LEVEL) or (name == "gain" and knob.unit == "dB" and knob.low < -40):
        return "level"
    return "feedback" if name in ("feedback", "resonance") else ""


def count_octaves(knob: Number) -> float:
    """The travel of a LOG knob."""
    return math.log2(knob.high / knob.low)


def tracking_depth(knob: Number) -> float | None:
    """The depth at which a pitch signal moves a knob by an octave for each octave, if there is one."""
    if knob.taper is LOG and knob.unit in ("Hz", *SECONDS_PER_UNIT):
        return OCTAVES / count_octaves(knob) * (1 if knob.unit == "Hz" else -1)
    semitones = SEMITONES_PER_UNIT.get(knob.unit, 0) * (knob.high - knob.low)
    return 12 * OCTAVES / semitones if semitones >= 12 else None


def connect_knob(patch: Patch, source: str, destination: str) -> Cable:
    """Cables an output to a knob at a musical depth, and sets the knob if that depth needs it."""
    signal, id = describe_signal(patch, source), split(destination)[0]
    knob, linear = patch.option(destination), lookup.option(patch, f"{id}.{LINEAR_LEVEL}")
    assert isinstance(knob, Param)
    is_vca = signal.role == "envelope" and role_of(knob) == "level"
    if is_vca and knob.unit == "dB" and isinstance(linear, Param):
        knob, destination = linear, f"{id}.{LINEAR_LEVEL}"
    others = [cable for cable in patch.cables if cable.destination == destination]
    if existing := [cable for cable in others if cable.source == source]:
        return existing[0]
    value = lookup.value(patch.nodes[id].settings, knob)
    position, tracking = knob.position(value), tracking_depth(knob)
    if signal.role == "pitch" and tracking:
        depth = float(f"{tracking:.6g}")
        if role_of(knob) == "pitch" and knob.taper is LOG:
            patch.set(destination, _tune(knob, value), keep_sync=True)
    elif is_vca and (position or not others):
        # The note peaks at the level that was set, and ends at the bottom of the knob.
        depth = float(f"{(position or knob.position(knob.default)) / signal.peak:.4g}")
        patch.set(destination, knob.low, keep_sync=True)
    else:
        depth = float(f"{_choose_turn(knob, position, signal) / abs(signal.peak):.4g}")
    patch.connect(source, destination, depth)
    return Cable(source, destination, depth)


def _tune(knob: Param, value: float) -> float:
    """The nearest octave of A4, from which a pitch signal plays its written notes."""
    a4 = CONCERT_A if knob.unit == "Hz" else 1 / CONCERT_A / SECONDS_PER_UNIT[knob.unit]
    # A period's default is seldom a note, so it goes to A4 itself.
    tuned = a4 if value == knob.default else a4 * 2 ** round(math.log2(value / a4))
    return min(max(round(tuned, 5), knob.low), knob.high)


def _choose_turn(knob: Param, position: float, signal: ControlSignal) -> float:
    """The fraction of its travel by which a signal's peak should turn a knob."""
    role, room = role_of(knob), 1 - position
    if signal.role == "reduction" and role == "level" and knob.unit == "dB":
        return -DUCKING_DB / (knob.high - knob.low)
    turn = min(_find_travel(knob, signal.is_bipolar), 1)
    if not signal.is_bipolar and room < min(turn / 2, position) and role != "feedback":
        return -turn
    if role == "feedback" and knob.sweep is None:
        # The gain of a loop goes as 1 / room, so half of the room is 6 dB.
        return min(turn, room / 2) or -turn
    return turn


def _find_travel(knob: Param, is_bipolar: bool) -> float:
    side = 0 if is_bipolar else 1
    span = count_octaves(knob) if knob.taper is LOG else knob.high - knob.low
    if is_bipolar and knob.swing is not None:
        return knob.swing / span
    if knob.sweep is not None:
        return knob.sweep / span / (2 if is_bipolar else 1)
    if knob.steps or (knob.whole and span <= MAX_SWITCH_STEPS):
        return 1
    if knob.taper is LOG:
        octaves = PITCH_OCTAVES if role_of(knob) == "pitch" else MAX_OCTAVES if knob.unit else RATIO_OCTAVES
        return min(octaves[side] / span, TRAVELS[side])
    return SWEEPS[knob.unit][side] / span if knob.unit in SWEEPS else TRAVELS[side]


def choose_knob(patch: Patch, source: str, id: str) -> str | None:
    """The knob of a node that a control signal most likely means."""
    found, role = lookup.interface(patch, id), describe_signal(patch, source).role
    knobs = [each for each in found.options.values() if isinstance(each, Param)] if found else []

    def rank(knob: Param) -> tuple[bool, ...]:
        is_frequency = knob.unit == "Hz" and knob.main
        if role == "pitch":
            return role_of(knob) == "pitch", is_frequency, knob.main
        return is_frequency and role_of(knob) != "pitch", role_of(knob) == "level" and knob.main, knob.main

    return f"{id}.{max(knobs, key=rank).name}" if knobs else None


def restore_levels(before: Patch, patch: Patch) -> None:
    """Turns up each level that an edit has left at its bottom with no envelope to open it."""
    fed = {cable.destination for cable in patch.cables}
    for source, destination, depth in before.cables:
        id = split(destination)[0]
        knob = lookup.option(patch, destination) if id in patch.nodes and destination not in fed else None
        if isinstance(knob, Param) and role_of(knob) == "level":
            signal = describe_signal(before, source)
            if signal.role == "envelope" and lookup.value(patch.nodes[id].settings, knob) == knob.low:
                patch.set(
                    destination,
                    round(knob.value_at(depth * signal.peak), 1 if knob.unit else 3),
                    keep_sync=True,
                )
