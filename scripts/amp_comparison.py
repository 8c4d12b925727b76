"""Compares `amp` with neural captures of real amplifiers: the plot and the table of docs/amp.md.

    python -m scripts.amp_comparison CLEAN.nam CRUNCH.nam LEAD.nam TAKE.wav...

The captures are of amplifiers without a cabinet, and the takes are mono DI guitar at 48 kHz.
"""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import soundfile
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy import signal

import patcher

PLOT = Path(__file__).resolve().parents[1] / "docs" / "images" / "amp-comparison.png"
RATE, TAKE_SECONDS = 48000, 6
GAINS = {"clean": 5, "crunch": 6, "lead": 8}
"""Where the gain knob stands. The lead capture has a boost pedal in front of the amplifier."""
PLAYING_DB = 0, -12, -24, -36
BAND_EDGES = 70 * 2 ** (np.arange(23) / 3)
TONES = [(hertz, level) for hertz in (110, 440) for level in (-48, -30, -12)]
HARMONICS, HARMONIC_FLOOR_DB = 9, -60
TONE_FRAMES, TONE_WINDOW = 9600, 4800

Samples = NDArray[Any]
Amplifier = Callable[[Samples], Samples]


class Measures(NamedTuple):
    """All in dB. The first three have a row for each of PLAYING_DB."""

    spectra: Samples
    """Third-octave bands, against the whole level at that strength of playing."""
    levels: Samples
    """Against the level when played hardest."""
    distortion: Samples
    """The part of the output's power that no linear filter of the input explains."""
    harmonics: Samples
    """From the second up, against the fundamental, for each of TONES."""


def amplifier(kind: str, **settings: Any) -> Amplifier:
    """One node as a function."""
    patch = patcher.Patch()
    patch.connect(patch.add("input"), patch.add(kind, "amp", **settings))
    patch.connect("amp", patch.add("output"))
    return lambda audio: patch.render(audio, RATE, tail=0)[:, 0]


def measure(play: Amplifier, guitar: Samples) -> Measures:
    """Plays the guitar at each strength, and then the tones."""
    time = np.arange(TONE_FRAMES) / RATE
    tones = [10 ** (level / 20) * np.sin(2 * np.pi * hertz * time) for hertz, level in TONES]
    played = play(np.concatenate([*(guitar * 10 ** (level / 20) for level in PLAYING_DB), *tones]))
    takes, answers = np.split(played, [len(PLAYING_DB) * len(guitar)])
    dry, wet = _transform(guitar), _transform(takes.reshape(len(PLAYING_DB), -1))
    power = (np.abs(wet) ** 2).sum(axis=-2)
    linear = np.abs((wet * dry.conj()).sum(axis=-2)) ** 2 / (np.abs(dry) ** 2).sum(axis=-2)
    edges = np.searchsorted(np.linspace(0, RATE / 2, power.shape[-1]), BAND_EDGES)
    bands, linear_bands = (np.add.reduceat(each, edges, axis=1)[:, :-1] for each in (power, linear))
    total = bands.sum(axis=1)
    spectra = np.abs(np.fft.rfft(answers.reshape(len(TONES), -1)[:, -TONE_WINDOW:])) ** 2
    bins = np.outer([hertz * TONE_WINDOW // RATE for hertz, _ in TONES], np.arange(1, HARMONICS + 1))
    partials = np.take_along_axis(spectra, bins, axis=1)
    return Measures(
        _to_db(bands / total[:, None]),
        _to_db(total / total[0]),
        _to_db(np.maximum(1 - linear_bands.sum(axis=1) / total, 1e-6)),
        _to_db(partials[:, 1:] / partials[:, :1] + 10 ** (HARMONIC_FLOOR_DB / 10)),
    )


def _transform(audio: Samples, size: int = 4096) -> Samples:
    frames = np.lib.stride_tricks.sliding_window_view(audio, size, axis=-1)[..., :: size // 2, :]
    return np.fft.rfft(frames * signal.get_window("hann", size).astype(np.float32))


def _to_db(power: Samples) -> Samples:
    return 10 * np.log10(power)


def _draw(axes: Any, measures: Measures, style: str) -> None:
    spectra, cleanup, low, high = axes
    centres = np.sqrt(BAND_EDGES[:-1] * BAND_EDGES[1:])
    for colour, row in enumerate((0, 2)):
        spectra.semilogx(centres, measures.spectra[row], f"C{colour}{style}", label=f"{PLAYING_DB[row]} dB")
    cleanup.plot(PLAYING_DB, measures.levels, f"C0{style}", label="level")
    cleanup.plot(PLAYING_DB, measures.distortion, f"C1{style}", label="distortion")
    for row, (_, level) in enumerate(TONES):
        axis, colour = (low, high)[row // 3], f"C{row % 3}{style}"
        axis.plot(range(2, HARMONICS + 1), measures.harmonics[row], colour, label=f"{level} dBFS")


def draw(pairs: dict[str, tuple[Measures, Measures]], path: Path) -> None:
    """A row for each voicing: ours in solid lines, and the capture's dashed."""
    figure = Figure(figsize=(14, 8.5), layout="constrained")
    titles = "Spectrum (Hz)", "Strength of playing (dB)", "Harmonics of 110 Hz", "Harmonics of 440 Hz"
    for axes, (voicing, (ours, theirs)) in zip(figure.subplots(len(pairs), 4), pairs.items(), strict=True):
        _draw(axes, ours, "-")
        for axis, title in zip(axes, titles, strict=True):
            axis.legend(fontsize="small")
            axis.set_xlabel(title)
            axis.grid(alpha=0.3)
        _draw(axes, theirs, "--")
        axes[0].set_ylabel(f"{voicing} (dB)")
    figure.savefig(path, dpi=80)


def main() -> None:
    """Takes the three captures, and then the takes."""
    captures, takes = sys.argv[1 : 1 + len(GAINS)], sys.argv[1 + len(GAINS) :]
    guitar = np.concatenate([soundfile.read(take, TAKE_SECONDS * RATE, dtype="float32")[0] for take in takes])
    pairs = {}
    print("| Voicing | Spectrum | Harmonics | Level, 24 dB softer | Distortion | Distortion, 24 dB softer |")
    for voicing, capture in zip(GAINS, captures, strict=True):
        ours = measure(amplifier("amp", voicing=voicing, gain=GAINS[voicing], cabinet="none"), guitar)
        theirs = measure(amplifier("neural_amp", file=capture), guitar)
        pairs[voicing] = ours, theirs
        errors = ours.spectra - theirs.spectra, ours.harmonics - theirs.harmonics
        beside = (
            (ours.levels[2], theirs.levels[2]),
            *zip(ours.distortion[::2], theirs.distortion[::2], strict=True),
        )
        cells = [f"{np.sqrt(np.mean(error**2)):.1f}" for error in errors]
        print("|", " | ".join([voicing, *cells, *(f"{a:.1f} ({b:.1f})" for a, b in beside)]), "|")
    draw(pairs, PLOT)


if __name__ == "__main__":
    main()
