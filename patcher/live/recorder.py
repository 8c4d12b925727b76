"""Writes what is being played to a file."""

from pathlib import Path

from engine.devices.output import Output
from engine.errors import PatchError


class Recorder:
    """Drains an output's tape into a file. Its header is kept current, so a crash loses only the last moment."""

    def __init__(self, path: Path, output: Output) -> None:
        import soundfile

        self.path, self.frames, self.rate = path, 0, output.rate
        kind = path.suffix[1:].upper().replace("AIF", "AIFF").replace("AIFFF", "AIFF")
        if kind not in ("WAV", "AIFF", "FLAC"):
            raise PatchError(f"cannot record to '{path.name}'. End its name with .wav, .aiff or .flac.")
        try:
            self._file = soundfile.SoundFile(
                path, "w", round(output.rate), 2, "PCM_24" if kind == "FLAC" else "FLOAT", format=kind
            )
        except (soundfile.SoundFileError, OSError) as error:
            raise PatchError(
                f"cannot write '{path}'. Check that its folder exists and can be written."
            ) from error
        self.follow(output)

    def follow(self, output: Output) -> None:
        """Goes on recording from another output of the same rate."""
        self._output = output
        output.roll_tape(True)

    def drain(self) -> None:
        """Writes what has been played since the last call."""
        frames = self._output.read_tape()
        try:
            self._file.write(frames)
            self._file.flush()
        except (RuntimeError, OSError, AssertionError) as error:
            raise PatchError(f"the recording '{self.path}' has stopped. Is the disk full?") from error
        self.frames += len(frames)

    def close(self) -> None:
        """Finishes the file."""
        self._output.roll_tape(False)
        with self._file:
            self.drain()
