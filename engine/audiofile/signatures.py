"""What a file is, by its first bytes. Audio, MIDI and patch readers all ask here, to name a wrong file."""

import re
from typing import NamedTuple

HEAD_BYTES = 4096
"""As much as `identify` needs."""


class Signature(NamedTuple):
    """A kind of file. `advice` is for someone who gave it as audio, and is empty if it is audio."""

    name: str
    pattern: bytes
    suffixes: tuple[str, ...] = ()
    advice: str = ""

    @property
    def is_audio(self) -> bool:
        return not self.advice

    @property
    def description(self) -> str:
        """What follows "the file is"."""
        return f"{self.name} audio" if self.is_audio else self.name


WAV = Signature("WAV", rb"(?:RIFF|RIFX|RF64|BW64)....WAVE", (".wav", ".wave", ".bwf", ".rf64"))
AIFF = Signature("AIFF", rb"FORM....AIF[FC]", (".aif", ".aiff", ".aifc"))
W64 = Signature("W64", rb"riff\x2e\x91\xcf\x11", (".w64",))
CAF = Signature("CAF", rb"caff\x00\x01\x00\x00", (".caf",))
FLAC = Signature("FLAC", rb"fLaC", (".flac",))
OGG = Signature("Ogg", rb"OggS", (".ogg", ".oga", ".opus"))
M4A = Signature("M4A", rb"....ftyp", (".m4a", ".mp4", ".mov"))
MP3 = Signature("MP3", rb"ID3|\xff[\xe2-\xe5\xf2-\xf5\xfa-\xfd]", (".mp3",))
MIDI = Signature(
    "a MIDI file",
    rb"MThd|RIFF....RMID",
    (".mid", ".midi", ".smf", ".kar", ".rmi"),
    "Play it through a synth patch, and export that.",
)
SURGE_WAVETABLE = Signature("a Surge wavetable", rb"vawt", (".wt",), "Load it in a wavetable_synth.")
AMP_MODEL = Signature(
    "a neural amp model",
    rb'(\xef\xbb\xbf)?\s*\{.*"(architecture|model_data)"\s*:',
    (".nam",),
    "Load it in a neural_amp node.",
)
TEXT = Signature("text", rb"[^\x00-\x08\x0e-\x1a\xff]+\Z", advice="Choose another file.")

SIGNATURES = (
    *(WAV, AIFF, W64, CAF, FLAC, OGG, M4A, MP3),
    Signature("WebM", rb"\x1aE\xdf\xa3"),
    Signature("WMA", rb"0&\xb2u"),
    Signature("WavPack", rb"wvpk"),
    Signature("AAC", rb"\xff[\xf0\xf1\xf8\xf9]"),
    MIDI,
    SURGE_WAVETABLE,
    Signature("a MIDI 2.0 clip", rb"SMF2CLIP", advice="Export it as a Standard MIDI File, for a synth."),
    Signature("an archive", rb"PK\x03\x04|\x1f\x8b\x08|Rar!|7z\xbc\xaf", advice="Unpack it first."),
    Signature("a picture or a document", rb"\x89PNG|\xff\xd8\xff|GIF8|%PDF", advice="Choose another file."),
    Signature("a Git LFS pointer", rb"version https://git-lfs", advice="Fetch the file with `git lfs pull`."),
    Signature(
        "the metadata that macOS keeps beside a file",
        rb"\x00\x05\x16\x07",
        advice="Use the file without ._ in its name.",
    ),
    Signature("a web page", rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html)", advice="Download it again."),
    AMP_MODEL,
    TEXT,
)
AUDIO_SUFFIXES = {suffix: kind for kind in SIGNATURES if kind.is_audio for suffix in kind.suffixes}


def identify(head: bytes) -> Signature | None:
    """The kind of file that starts with these bytes."""
    return next((kind for kind in SIGNATURES if re.match(kind.pattern, head, re.DOTALL)), None)
