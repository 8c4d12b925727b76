"""The spectra that a wavetable synth morphs through: built in, or read from a file."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine import PatchError
from nodes.instruments.parts.wave_files import find_cycle, read_wave_file
from nodes.instruments.parts.wavetables import MAX_HARMONICS, Spectra, synthesize_cycles

WAVES = ("sine", "saw", "square", "triangle", "pulse", "sync", "vowels")
MAX_FRAMES_IN_BANK, MAX_CYCLE, MIN_CYCLE = 256, 1 << 16, 4

MORPH_CUTOFFS = np.geomspace(40, 0.8, 11)
"""In harmonics. A single cycle morphs through these low-passed copies of itself."""
MORPH_FRAMES, MORPH_HARMONICS, FINE_POINTS = 48, 1024, 1 << 14
VOWEL_FORMANTS = np.array(
    [[320, 800, 2300], [480, 850, 2500], [750, 1200, 2600], [520, 1850, 2600], [290, 2250, 3000]]
)
"""u, o, a, e, i in Hz, as they sound on a note at VOWEL_PITCH."""
VOWEL_PITCH, FORMANT_WIDTHS, FORMANT_GAINS = 196, np.array([130, 170, 240]), np.array([1, -0.7, 0.45])


def built_in(wave: str) -> Spectra:
    """One of WAVES. The first four have their fundamental in step with the oscillator node's."""
    n = np.arange(1, MAX_HARMONICS + 1)
    odd, morph = n % 2, np.linspace(0, 1, MORPH_FRAMES)[:, None]
    if wave == "sine":
        return np.array([[-1j]])
    if wave == "saw":
        return _morph_to_sine(-2j / np.pi * (2 * odd - 1) / n)
    if wave == "square":
        return _morph_to_sine(-4j / np.pi * odd / n)
    if wave == "triangle":
        return _morph_to_sine(-8j / np.pi**2 * np.sin(np.pi / 2 * n) * odd / n**2)
    n = n[:MORPH_HARMONICS]
    if wave == "pulse":
        return _normalize(np.sin(np.pi * n * (0.5 - 0.46 * morph)) / n * (-1j) ** n)
    if wave == "sync":
        ramps = (np.arange(FINE_POINTS) / FINE_POINTS + 0.5) % 1 * 5**morph % 1
        return _normalize(_analyze_cycles(ramps)[:, :MORPH_HARMONICS])
    places = np.linspace(0, 1, len(VOWEL_FORMANTS))
    centres = np.stack([np.interp(morph, places, track) for track in VOWEL_FORMANTS.T], axis=-1)
    pitches = VOWEL_PITCH * n[:, None]
    resonances = FORMANT_GAINS / (1 + 1j * (pitches**2 - centres**2) / (pitches * FORMANT_WIDTHS))
    return _normalize(resonances.sum(axis=-1) / n**0.3 + 0.12 / n)


def from_file(path: str, cycle: int) -> tuple[Spectra, str]:
    """A file's spectra, and how it was understood. `cycle` is the samples in each, or 0 to find out."""
    audio, stated_cycle, notices = read_wave_file(path)
    samples = audio.mean(axis=1, dtype=float)
    cycle = min(cycle, len(samples)) or stated_cycle or find_cycle(samples)
    if not MIN_CYCLE <= cycle <= MAX_CYCLE:
        raise PatchError(
            f"'{path}' has {len(samples):,} samples, which make no cycles of {MIN_CYCLE} to "
            f"{MAX_CYCLE:,}. Choose a wavetable, or set cycle to the samples in each of its cycles."
        )
    count = len(samples) // cycle
    chosen = np.rint(np.linspace(0, count - 1, min(count, MAX_FRAMES_IN_BANK))).astype(int)
    spectra = _analyze_cycles(samples[: count * cycle].reshape(count, cycle)[chosen])[:, :MAX_HARMONICS]
    peak = _peak(spectra)
    if peak < 1e-6:
        raise PatchError(f"'{path}' holds no wave, only silence. Choose another file.")
    notice = f"Read as {'one cycle' if count == 1 else f'{count:,} cycles'} of {cycle:,} samples"
    notice += f", of which {len(chosen)} are played" * (len(chosen) < count)
    notice += f", with its {audio.shape[1]} channels mixed" * (audio.shape[1] > 1)
    frames = _morph_to_sine(spectra[0] / peak) if count == 1 else spectra / peak
    return frames, " ".join([f"{notice}. If that is wrong, set cycle.", *notices])


def _analyze_cycles(cycles: NDArray[np.floating[Any]]) -> Spectra:
    """Without DC, or the bin at half the cycle's rate, whose phase is unknown."""
    points = cycles.shape[1]
    return np.asarray(np.fft.rfft(cycles)[:, 1 : (points + 1) // 2] * (2 / points))


def _peak(spectra: Spectra) -> float:
    return float(np.abs(synthesize_cycles(spectra, 4 << spectra.shape[1].bit_length())).max())


def _normalize(spectra: Spectra, like: float = 0.7) -> Spectra:
    """Every frame with the same energy."""
    return np.asarray(spectra * like / np.linalg.norm(spectra, axis=1, keepdims=True))


def _morph_to_sine(spectrum: Spectra) -> Spectra:
    n = np.arange(1, len(spectrum) + 1)
    frames = np.vstack([spectrum, spectrum / (1 + (n / MORPH_CUTOFFS[:, None]) ** 4)])
    return _normalize(frames, float(np.linalg.norm(spectrum)))
