"""Writes what is being played to a file."""

import itertools
import os
from pathlib import Path

from engine.audiofile.writer import configure, update_header
from engine.devices.output import DeviceOutput
from engine.errors import PatchError
from engine.system.atomic import replace_file

FORMATS = {".wav": "RF64", ".aif": "AIFF", ".aiff": "AIFF", ".flac": "FLAC"}
"""RF64 is the WAV that may pass 4 GB; a shorter one is stored as a plain WAV."""


class Recorder:
    """Drains an output's ring buffer into a file. Its header is kept current, so a crash loses little.

    An earlier file of the same name stays until the recording ends; meanwhile the take lies beside it.
    """

    def __init__(self, path: Path, output: DeviceOutput) -> None:
        import soundfile

        self.path, self.frames, self.rate = path, 0, output.rate
        self.lost_frames = 0
        """Those that were played while the ring buffer was full."""
        kind = FORMATS.get(path.suffix.lower())
        if not kind:
            raise PatchError(f"cannot record to '{path.name}'. End its name with .wav, .aiff or .flac.")
        if os.path.exists(path) and not (os.path.isfile(path) and os.access(path, os.W_OK)):
            raise PatchError(f"cannot record to '{path}': it cannot be replaced. Choose another name.")
        spares = (path.with_stem(f"{path.stem} take {number}") for number in itertools.count(2))
        self._take = next(each for each in itertools.chain([path], spares) if not os.path.lexists(each))
        samples = "PCM_24" if kind == "FLAC" else "FLOAT"
        try:
            self._file = soundfile.SoundFile(self._take, "w", round(output.rate), 2, samples, format=kind)
        except (soundfile.SoundFileError, OSError) as error:
            raise PatchError(
                f"cannot write '{path}'. Check that its folder exists and is writable."
            ) from error
        configure(self._file)
        self.follow(output)

    def follow(self, output: DeviceOutput) -> None:
        """Goes on recording from another output of the same rate."""
        self._output, self._counted = output, output.count("ring_lost")
        output.set_recording(True)

    def drain(self) -> None:
        """Writes what has been played since the last call."""
        frames = self._output.read_recorded()
        try:
            self._file.write(frames)
        except (RuntimeError, OSError, AssertionError) as error:
            self._output.set_recording(False)
            self._file.close()
            raise PatchError(f"the recording '{self._take}' has stopped. Is the disk full?") from error
        update_header(self._file)
        self.frames += len(frames)
        counted, self._counted = self._counted, self._output.count("ring_lost")
        self.lost_frames += self._counted - counted

    @property
    def problem(self) -> str:
        """A sentence for the user if there has been an overrun, or else empty."""
        if not self.lost_frames:
            return ""
        missing = f"{self.lost_frames / self.rate:.3g} s"
        return f"The recording '{self.path.name}' is missing {missing}: the disk fell behind (an overrun)."

    def close(self) -> None:
        """Finishes the file."""
        self._output.set_recording(False)
        self.drain()
        self._file.close()
        try:
            replace_file(self._take, self.path)
        except OSError as error:
            raise PatchError(
                f"cannot replace '{self.path}', so the recording is in '{self._take}'."
            ) from error
