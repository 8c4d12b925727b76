"""The demo riffs: played once on our own strings, and kept as WAV files."""

import contextlib
import functools
import hashlib
import io
import math
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from engine.api.events import (
    CONTROL_CHANGE,
    DATA_ENTRY,
    FINE_CENTRE,
    MAX_VALUE,
    NOTE_OFF,
    NOTE_ON,
    PITCH_BEND,
    RPN_COARSE,
    RPN_FINE,
)
from engine.compiler.cache import cache_folder
from engine.compiler.fingerprint import fingerprint
from engine.errors import PatchError, suggest
from engine.graph.flat import HOST_IN, HOST_OUT, Edge, Graph, Spec
from engine.stream.stream import Stream
from engine.system.atomic import atomic_file
from nodes.instruments.pluck import Pluck
from patcher.demo import riffs
from patcher.demo.riffs import MUTED, SCORES, UP, Riff, Stroke
from patcher.patch import Patch

RIFFS = ("rhythm", "lead", "clean")
RATE = 48000

TUNING = (40, 45, 50, 55, 59, 64)
BEND_RANGE, BENDS_PER_SECOND = 12, 250
VIBRATO_RATE, VIBRATO_ONSET = 5.3, (0.3, 0.6)
TIMING_SPREAD, FORCE_SPREAD, TUNING_SPREAD = 0.004, 0.04, 0.02
"""How unevenly a good player plays: in seconds, shares of full force and semitones."""
HARD_STROKE_SHARPENS, SETTLING_SECONDS = 0.1, 0.12
"""A string that swings wide is tighter, so a hard note starts a little sharp."""
LEAD_IN, RING_OUT, FINGER_LIFT = 0.02, 1.0, 0.008
PALM = 0.75
PICKUP_Q, PICKUP_LEAK, COUPLING_CUTOFF = 1.2, 0.3, 30.0
FFT_STEP = 1 << 15
BLEED = 0.2
"""How much of each take of a double-tracked riff is heard on the other side."""

Event = tuple[float, tuple[int, int, int]]


def riff_for(patch: Patch) -> str | None:
    """The riff that suits a patch, or None if it takes no audio."""
    if not any(entry.type == "input" for entry in patch.nodes.values()):
        return None
    return next((each for each in RIFFS if each in re.findall(r"[a-z]+", patch.name.casefold())), RIFFS[0])


def riff_file(name: str) -> Path:
    """A demo riff as a WAV file that loops seamlessly. It is made on first use."""
    if name not in RIFFS:
        raise PatchError(f"there is no demo riff '{name}'. {suggest(name, RIFFS)}")
    for find_folder in (cache_folder, _spare_folder):
        with contextlib.suppress(OSError, PatchError):
            path = find_folder() / "demo" / _version() / f"{name}.wav"
            if not _is_whole(path):
                _store(path, _encode_wav(perform(SCORES[name])))
            return path
    raise PatchError(
        f"the demo riff cannot be saved in '{cache_folder()}'. Set PATCHER_CACHE to another folder."
    )


def perform(riff: Riff) -> NDArray[np.float64]:
    """One loop of a riff as `(frames, takes)`."""
    takes = np.stack([_take(riff, seed) for seed in range(riff.takes)], axis=1)
    takes += BLEED * takes[:, ::-1]
    return np.asarray(takes * 10 ** (riff.loudness / 20) / np.sqrt(np.mean(takes**2)))


def _take(riff: Riff, seed: int) -> NDArray[np.float64]:
    random = np.random.default_rng(seed)
    frames = round(riff.beats * 60 / riff.tempo * RATE)
    loop = np.zeros(frames)
    for muted in {stroke.manner == MUTED for stroke in riff.strokes}:
        strokes = [stroke for stroke in riff.strokes if (stroke.manner == MUTED) == muted]
        graph = Graph(
            edges=[Edge(HOST_IN, "notes", "guitar", "notes"), Edge("guitar", "out", HOST_OUT, "audio")]
        )
        graph.nodes["guitar"] = Spec(Pluck, {**riff.strings, "mute": PALM * muted})
        stream = Stream(graph, RATE, 1)
        stream.play_score([(round(time * RATE), data) for time, data in _events(riff, strokes, random)])
        played = stream.process(None, frames + round(RING_OUT * RATE))[:, 0]
        # What rings past the end sounds under the start, as it would the second time round.
        loop += played[:frames]
        loop[: len(played) - frames] += played[frames:]
    return _apply_pickup(loop, riff.pickup_resonance)


def _events(riff: Riff, strokes: list[Stroke], random: np.random.Generator) -> Iterator[Event]:
    """Each string has a channel, so that it can be bent alone, and plays one note at a time."""
    for string in range(len(TUNING)):
        for controller, value in ((RPN_COARSE, 0), (RPN_FINE, 0), (DATA_ENTRY, BEND_RANGE)):
            yield 0, (CONTROL_CHANGE | string, controller, value)
    beat_seconds, next_stroke = 60 / riff.tempo, [math.inf] * len(TUNING)
    for stroke in sorted(strokes, reverse=True):
        time = LEAD_IN + stroke.beat * beat_seconds + random.normal(0, TIMING_SPREAD)
        frets = [(string, int(fret)) for string, fret in enumerate(stroke.frets.split()) if fret != "x"]
        for order, (string, fret) in enumerate(reversed(frets) if stroke.manner == UP else frets):
            start, note = time + order * riff.strum_seconds, TUNING[string] + fret
            end = min(time + stroke.length * beat_seconds, next_stroke[string] - FINGER_LIFT)
            next_stroke[string] = start
            force = min(stroke.force + random.normal(0, FORCE_SPREAD), 1)
            ages = np.arange(0, end - start, 1 / BENDS_PER_SECOND)
            pitches = _pitch_curve(stroke, ages, beat_seconds) + random.normal(0, TUNING_SPREAD)
            for age, bend in zip(ages, np.rint(FINE_CENTRE * (1 + pitches / BEND_RANGE)), strict=True):
                yield start + age, (PITCH_BEND | string, int(bend) & MAX_VALUE, int(bend) >> 7)
            yield start, (NOTE_ON | string, note, round(force * MAX_VALUE))
            yield end, (NOTE_OFF | string, note, 0)


def _pitch_curve(stroke: Stroke, ages: NDArray[np.floating], beat_seconds: float) -> NDArray[np.float64]:
    beats, semitones = zip(*stroke.bend or [(0, 0)], strict=True)
    # A finger can only push a string sharp of where it rests.
    shake = np.sin(np.pi * VIBRATO_RATE * ages) ** 2 * np.interp(ages, VIBRATO_ONSET, (0, stroke.vibrato))
    settling = HARD_STROKE_SHARPENS * stroke.force**2 * np.exp(-ages / SETTLING_SECONDS)
    return np.asarray(np.interp(ages / beat_seconds, beats, semitones) + shake + settling)


def _apply_pickup(loop: NDArray[np.float64], resonance: float) -> NDArray[np.float64]:
    """A coil and its cable are a resonant low-pass. The loop's end rings into its start."""
    # An FFT of the loop's own length, which may have a large prime factor, would take ten times as long.
    size = (len(loop) // FFT_STEP + 2) * FFT_STEP
    before = (size - len(loop)) // 2
    repeated = np.pad(loop, (before, size - len(loop) - before), "wrap")
    s = 1j * np.fft.rfftfreq(size, 1 / RATE)
    coil = (1 + PICKUP_LEAK * s / resonance) / (1 + s / (resonance * PICKUP_Q) + (s / resonance) ** 2)
    response = coil * s / (s + COUPLING_CUTOFF)
    return np.fft.irfft(np.fft.rfft(repeated) * response)[before : before + len(loop)]


def _encode_wav(audio: NDArray[np.float64]) -> bytes:
    import soundfile

    content = io.BytesIO()
    soundfile.write(content, np.clip(audio, -1, 1), RATE, "PCM_24", format="WAV")
    return content.getvalue()


@functools.cache
def _version() -> str:
    """Changes with the music, the playing or the strings."""
    sources = b"".join(Path(source).read_bytes() for source in (__file__, riffs.__file__))
    return hashlib.sha256(sources + fingerprint(Pluck).encode()).hexdigest()[:16]


@functools.cache
def _spare() -> tempfile.TemporaryDirectory[str]:
    """Stands in for a cache that cannot be written, until Python exits."""
    return tempfile.TemporaryDirectory(prefix="patcher-", ignore_cleanup_errors=True)


def _spare_folder() -> Path:
    return Path(_spare().name)


def _is_whole(path: Path) -> bool:
    try:
        return path.with_suffix(".sha256").read_bytes() == hashlib.sha256(path.read_bytes()).digest()
    except OSError:
        return False


def _store(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    for target, data in ((path, content), (path.with_suffix(".sha256"), hashlib.sha256(content).digest())):
        with atomic_file(target) as file:
            file.write(data)
