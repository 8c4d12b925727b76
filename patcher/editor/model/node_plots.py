"""The plot of a node, measured by running it on its own."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from engine.api.events import NOTE_OFF, NOTE_ON
from engine.api.node import Picture, read_attribute
from engine.api.params import File
from engine.api.ports import Kind
from engine.api.sizes import DEFAULT_TEMPO
from engine.graph.flat import HOST_IN, HOST_OUT, Edge, Graph, Spec
from engine.stream.preparation import prepare_node
from engine.stream.stream import Stream
from patcher.editor.ui.plots import HIGHEST_HZ, LOWEST_HZ

Array = NDArray[Any]

RATE = 48000
POINTS = 192

RESPONSE_DB, LEVELS_DB, DECAY_DB = 24.0, 60.0, 60.0
SMALL_SIGNAL = 0.01
"""A click this small finds the response of a node that would distort a larger one."""
NOTE, NOTE_HZ, VELOCITY = 45, 110.0, 100
DRY_FRAMES = 8
BURST_DECAY = 5
CYCLES, HARMONICS = 2, 32
MAX_SECONDS, HELD_SECONDS = 4.0, 0.6


class Plot(NamedTuple):
    """Heights from 0 to 1, evenly spread across the plot."""

    kind: Picture
    heights: Array
    caption: str = ""
    harmonics: Array | None = None
    node_caption: str = ""
    notice: str = ""
    """What the node said of its file."""


class PlotSubject(NamedTuple):
    """One node on its own, heard at one output."""

    spec: Spec
    outlet: str
    tempo: float = DEFAULT_TEMPO

    def graph(self) -> Graph:
        graph = Graph(edges=[Edge("node", self.outlet, HOST_OUT, "audio")], tempo=self.tempo)
        graph.nodes["node"] = self.spec
        if inlet := self.inlet():
            graph.edges.append(
                Edge(HOST_IN, "notes" if self.takes() is Kind.NOTES else "audio", "node", inlet)
            )
        return graph

    def inlet(self) -> str | None:
        inlets = self.spec.type.inlets
        notes = [name for name, port in inlets.items() if port.kind is Kind.NOTES]
        return next((name for name in ("in", *notes, "gate") if name in inlets), None)

    def takes(self) -> Kind | None:
        return self.spec.type.inlets[inlet].kind if (inlet := self.inlet()) else None

    def setting(self, name: str) -> float | None:
        knob = self.spec.type.params.get(name)
        return self.spec.settings.get(name, knob.default) if knob else None

    def run(self, signal: Array, held: int = 0, rate: float = RATE) -> Array:
        """The left channel's answer to a signal or, for an instrument, to a note `held` for some frames."""
        stream = Stream(self.graph(), rate, 1)
        stream.play_score([(0, (NOTE_ON, NOTE, VELOCITY)), (held, (NOTE_OFF, NOTE, 0))])
        late = stream.schedule.latency
        padded = np.pad(signal, (0, late)).astype(np.float32)[:, None]
        return np.nan_to_num(stream.process(padded, len(padded))[late:, 0])


def measure(subject: PlotSubject) -> Plot:
    """Raises PatchError if the node cannot be prepared."""
    plot, options = _measure_wet(subject), subject.spec.type.options
    if not any(isinstance(each, File) and subject.spec.settings.get(name) for name, each in options.items()):
        return plot
    node = prepare_node("node", subject.spec, RATE)
    return plot._replace(node_caption=read_attribute(node, "caption"), notice=node.notice)


def _measure_wet(subject: PlotSubject) -> Plot:
    assert subject.spec.type.picture
    how = _MEASURES[subject.spec.type.picture]
    if subject.setting("mix") != 0:
        return how(subject)
    # Fully dry, every node looks like a wire.
    plot = how(subject._replace(spec=subject.spec._replace(settings={**subject.spec.settings, "mix": 1})))
    return plot._replace(caption=f"at mix 1: {plot.caption}")


def _db(levels: Array) -> Array:
    return 20 * np.log10(np.abs(levels) + 1e-9)


def _tone(frequency: float, frames: int) -> Array:
    return np.sin(2 * np.pi * frequency * np.arange(frames) / RATE)


def _peaks(signal: Array) -> Array:
    return np.maximum.reduceat(
        np.abs(signal), np.linspace(0, len(signal), POINTS, endpoint=False).astype(int)
    )


def _seconds(frames: int) -> str:
    return f"{frames / RATE:.2g} s" if frames >= RATE else f"{1000 * frames / RATE:.0f} ms"


def _until_silent(signal: Array, least: int) -> Array:
    sounding = np.flatnonzero(_db(signal) > _db(signal).max() - DECAY_DB)
    return signal[: max(round(sounding[-1] * 1.1), least)]


def _response(subject: PlotSubject) -> Plot:
    frames = 1 << 14
    gains = np.abs(np.fft.rfft(subject.run(np.eye(1, frames)[0] * SMALL_SIGNAL))) / SMALL_SIGNAL
    shown = np.interp(np.geomspace(LOWEST_HZ, HIGHEST_HZ, POINTS), np.fft.rfftfreq(frames, 1 / RATE), gains)
    return Plot(Picture.RESPONSE, 0.5 + _db(shown) / (2 * RESPONSE_DB), f"gain, ±{RESPONSE_DB:g} dB")


def _transfer(subject: PlotSubject) -> Plot:
    period = RATE // 100
    cycle = np.roll(subject.run(_tone(100, 30 * period))[-period:], period // 4)
    # A filter inside the node opens the curve into a loop; its rising and falling halves average that out.
    outputs = (cycle[: period // 2] + cycle[: period // 2 - 1 : -1]) / 2
    inputs = -np.cos(2 * np.pi * np.arange(period // 2) / period)
    shown = np.interp(np.linspace(-1, 1, POINTS), inputs, outputs)
    peak = max(float(np.abs(shown).max()), 1e-6)
    return Plot(Picture.TRANSFER, 0.5 + 0.42 * shown / peak, f"peak {peak:.2g}")


def _levels(subject: PlotSubject) -> Plot:
    steps, frames = 31, RATE // 8
    # A de-esser answers only above its own frequency.
    frequency = min(2 * (subject.setting("freq") or 500), 15_000)
    signal = np.outer(10 ** (np.linspace(-LEVELS_DB, 0, steps) / 20), _tone(frequency, frames))
    peaks = np.abs(subject.run(signal.ravel()).reshape(steps, frames)[:, -frames // 8 :]).max(axis=1)
    return Plot(Picture.LEVELS, 1 + _db(peaks) / LEVELS_DB, f"−{LEVELS_DB:g} to 0 dB in")


def _impulse(subject: PlotSubject) -> Plot:
    whole = subject.run(np.eye(1, round(MAX_SECONDS * RATE))[0] / 2)
    # The dry click would dwarf a reverb, whose energy is spread thin.
    loudest_after = float(np.abs(whole[DRY_FRAMES:]).max())
    if loudest_after > SMALL_SIGNAL**2:
        whole = whole.clip(-loudest_after, loudest_after)
    answer = _until_silent(whole, 2 * POINTS)
    peaks = _db(_peaks(answer))
    return Plot(
        Picture.IMPULSE,
        0.9 + 0.9 * (peaks - peaks.max()) / DECAY_DB,
        f"a click, over {_seconds(len(answer))}",
    )


def _waveform(subject: PlotSubject) -> Plot:
    own = None if subject.takes() is Kind.NOTES else subject.setting("frequency") or subject.setting("rate")
    frequency = own or (subject.setting("tempo") or 0) / 60 or NOTE_HZ
    # A slow wave is run at a low rate, and any wave at one that fits whole cycles.
    period = int(np.clip(round(RATE / frequency), 4, max(4096, 1000 / frequency + 1)))
    frames = period * (CYCLES + int(frequency / 4))
    cycles = subject.run(np.sin(2 * np.pi * np.arange(frames) / period) / 2, frames, period * frequency)[
        -CYCLES * period :
    ]
    levels = _db(np.fft.rfft(cycles)[CYCLES::CYCLES][:HARMONICS])
    shown = np.interp(np.linspace(0, len(cycles) - 1, POINTS), np.arange(len(cycles)), cycles)
    heights = 0.5 + 0.42 * shown / max(float(np.abs(shown).max()), 1e-6)
    is_audible = subject.spec.type.outlets[subject.outlet].kind is Kind.AUDIO and levels.max() > -100
    return Plot(Picture.WAVEFORM, heights, "", 1 + (levels - levels.max()) / DECAY_DB if is_audible else None)


def _envelope(subject: PlotSubject) -> Plot:
    frames, held = round(MAX_SECONDS * RATE), round(HELD_SECONDS * RATE)
    string = _tone(4 * NOTE_HZ, frames) * np.exp(-BURST_DECAY * np.arange(frames) / RATE)
    burst = (np.arange(frames) < held) * (string if subject.takes() is Kind.AUDIO else 1.0)
    answer = _until_silent(subject.run(burst, held), held)
    # A point's share of the time may be shorter than a cycle of the note.
    spread = round(RATE / NOTE_HZ * POINTS / len(answer)) + 1
    peaks = sliding_window_view(np.pad(_peaks(answer), (spread - 1, 0)), spread).max(axis=1)
    return Plot(
        Picture.ENVELOPE,
        0.85 * peaks / max(float(peaks.max()), 1e-6),
        f"one note, over {_seconds(len(answer))}",
    )


_MEASURES: dict[Picture, Callable[[PlotSubject], Plot]] = {
    Picture.RESPONSE: _response,
    Picture.TRANSFER: _transfer,
    Picture.LEVELS: _levels,
    Picture.IMPULSE: _impulse,
    Picture.WAVEFORM: _waveform,
    Picture.ENVELOPE: _envelope,
}
