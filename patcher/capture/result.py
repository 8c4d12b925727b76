"""A fitted model, with how good it is and what was found in the recording."""

import os
from dataclasses import dataclass, field

from engine.system.atomic import atomic_file
from nodes.drive.parts.volterra_model import VolterraModel
from patcher.arguments import as_path


@dataclass(frozen=True)
class Capture:
    """Errors are RMS against the effect's own output, on strummed chords that the fit did not see."""

    _model: VolterraModel = field(repr=False)
    error_db: float
    errors_db: dict[str, float]
    """The error on the `loud`, `medium` and `quiet` chord."""
    noise_db: float
    """The recording's noise on the same scale. No error can be measured below it."""
    delay: float
    """Seconds from the start of the recording to the probe's. The model leaves them out."""
    drift: float
    """By what share the recorder's clock ran fast."""
    inverted: bool
    channel: int
    """The channel of the recording that was used, counted from 1."""
    warnings: tuple[str, ...]

    @property
    def order(self) -> int:
        """The highest power of the input in the model: 1 if it is linear."""
        return max(len(self._model.kernels), 1)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the model for the volterra node, whole or not at all."""
        with atomic_file(as_path(path, "a model's file")) as file:
            file.write(self._model.to_bytes())

    def summary(self) -> str:
        """A few lines on the model, the recording and the error, without the warnings."""
        model = self._model
        parts = [
            f"order {self.order}",
            f"{1000 * max(model.kernels.shape[1], len(model.clean)) / model.rate:.0f} ms of memory",
        ]
        parts += ["cross terms"] * bool(model.quadratic.size) + ["an input filter"] * (
            len(model.input_filter) > 1
        )
        found = [f"delay {1000 * self.delay:.2f} ms"]
        found += [f"clock drift {1e6 * self.drift:+.1f} ppm"] * (abs(self.drift) > 5e-8)
        found += ["polarity inverted"] * self.inverted
        found += [f"noise at {self.noise_db:.0f} dB"] * (self.noise_db > -120)
        each = ", ".join(f"{name} {error:.1f}" for name, error in self.errors_db.items())
        return (
            f"Recording: {', '.join(found)}\n"
            f"Model: {', '.join(parts)}\n"
            f"Error on chords that the fit did not see: {self.error_db:.1f} dB ({each})"
        )
