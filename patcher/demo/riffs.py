"""The music of the demo riffs, as tablature. Times are in beats."""

from typing import NamedTuple

DOWN, UP, MUTED = "down", "up", "muted"
Bend = tuple[tuple[float, float], ...]


class Stroke(NamedTuple):
    """One movement of the pick. `frets` runs from the low E string to the high one, with x for unplayed."""

    beat: float
    length: float
    frets: str
    force: float = 0.8
    manner: str = DOWN
    bend: Bend = ()
    """(beats after the stroke, semitones) that the pitch passes through: bends, slides and hammer-ons."""
    vibrato: float = 0.0
    """In semitones."""


class Riff(NamedTuple):
    """A loop, and the guitar that plays it."""

    tempo: float
    beats: int
    strokes: list[Stroke]
    strings: dict[str, float | str]
    """Settings of the pluck node."""
    strum_seconds: float
    """From one string to the next."""
    pickup_resonance: float
    """In Hz: lower for a humbucker than for a single coil."""
    loudness: float
    """RMS in dBFS."""
    takes: int = 1
    """Two takes are panned apart."""


def _on(string: int, fret: int) -> str:
    """One note. Guitarists count strings from the high E, which is 1."""
    return " ".join(str(fret) if each == string else "x" for each in range(6, 0, -1))


def _rhythm() -> list[Stroke]:
    e5, g5, a5 = "0 2 2 x x x", "3 5 5 x x x", "5 7 7 x x x"
    c5, d5, b5 = "x 3 5 5 x x", "x 5 7 7 x x", "x 2 4 4 x x"
    chords = [
        (0, 0.7, e5), (1.5, 0.45, g5), (3, 0.95, a5),
        (4, 0.7, e5), (5.5, 0.45, d5), (6.5, 0.45, a5), (7, 0.95, g5),
        (8, 0.7, e5), (9.5, 0.45, g5), (11, 0.95, a5),
        (12, 1.4, c5), (13.5, 1.4, d5), (15, 0.45, b5), (15.5, 0.45, d5),
    ]  # fmt: skip
    chugs = [0.75, 1, 2, 2.5, 2.75, 4.75, 5, 6, 6.25, 8.75, 9, 10, 10.5, 10.75]
    return [Stroke(beat, length, frets, 0.92) for beat, length, frets in chords] + [
        Stroke(beat, 0.24 if beat % 1 or beat + 0.25 in chugs else 0.45, "0 2 x x x x", 0.85, MUTED)
        for beat in chugs
    ]


def _lead() -> list[Stroke]:
    def note(
        beat: float, length: float, string: int, fret: int, force: float, *bend: tuple[float, float]
    ) -> Stroke:
        return Stroke(beat, length, _on(string, fret), force, bend=bend, vibrato=0.35 if length > 1 else 0)

    return [
        note(0, 0.5, 4, 7, 0.75, (0, -2), (0.15, 0)),
        note(0.5, 0.5, 3, 5, 0.7),
        note(1, 1.5, 3, 7, 0.95, (0.05, 0), (0.4, 2)),
        note(2.5, 0.5, 2, 8, 0.8),
        note(3, 1, 3, 7, 0.85, (0, 2), (0.2, 2), (0.42, 0), (0.64, 0), (0.67, -2)),
        note(4, 1.9, 4, 7, 0.9),
        note(6.5, 0.5, 3, 9, 0.75, (0, -2), (0.15, 0)),
        note(7, 0.5, 2, 8, 0.75),
        note(7.5, 0.5, 2, 10, 0.8),
        note(8, 2, 1, 10, 1.0, (0.05, 0), (0.45, 2)),
        note(10, 0.5, 1, 10, 0.8, (0.23, 0), (0.26, -2)),
        note(10.5, 0.5, 2, 10, 0.8),
        note(11, 1 / 3, 2, 8, 0.75),
        note(11 + 1 / 3, 1 / 3, 3, 9, 0.7),
        note(11 + 2 / 3, 1 / 3, 3, 7, 0.75),
        note(12, 0.5, 3, 5, 0.85, (0.15, 0), (0.45, 0.5)),
        note(12.5, 0.5, 4, 5, 0.75),
        note(13, 2.7, 4, 7, 0.95, (2.3, 0), (2.7, -4)),
    ]


def _clean() -> list[Stroke]:
    bars = ["x 3 2 0 3 0", "3 x 0 0 3 3", "x 0 2 0 1 3", "1 x 3 2 1 3"]
    picked = [(1, 4), (1.5, 3), (2, 1), (2.25, 2)]
    strokes = []
    for bar, chord in enumerate(bars):
        start, frets = 4 * bar, chord.split()
        top = " ".join(["x"] * 3 + frets[3:])
        strokes.append(Stroke(start, 3.9, chord, 0.75))
        for beat, string in picked:
            strokes.append(Stroke(start + beat, 3.95 - beat, _on(string, int(frets[6 - string])), 0.72))
        strokes += [Stroke(start + 3, 0.9, top, 0.6), Stroke(start + 3.5, 0.45, top, 0.5, UP)]
    return strokes


SCORES = {
    "rhythm": Riff(
        112,
        16,
        _rhythm(),
        {"pickup": "bridge", "brightness": 0.6, "release": 70, "position": 0.19},
        0.004,
        2300,
        -22,
        takes=2,
    ),
    "lead": Riff(
        92,
        16,
        _lead(),
        {"pickup": "neck", "brightness": 0.66, "decay": 9000, "release": 90, "position": 0.18},
        0,
        2500,
        -23,
    ),
    "clean": Riff(
        88,
        16,
        _clean(),
        {"pickup": "neck", "brightness": 0.7, "decay": 7000, "position": 0.16},
        0.013,
        4000,
        -24,
    ),
}
