"""From a probe and its recording to a tested model."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.audiofile import resample
from engine.errors import PatchError
from nodes.drive.parts.volterra_model import MAX_ORDER, VolterraModel
from patcher.arguments import as_patch, as_whole, check_callback, check_rate
from patcher.capture import diagnosis, inputs
from patcher.capture.alignment import align
from patcher.capture.diagnosis import power
from patcher.capture.modelling import Progress, best_model
from patcher.capture.probe import DEFAULT_RATE, DEFAULT_SECONDS, PHRASES, make_probe, sections
from patcher.capture.result import Capture
from patcher.patch import Patch

HIGHEST_MODEL_RATE = 48_000
"""A faster model would only remember less."""
GATED_FRACTION = 1e-4
"""A chord that the effect silences is judged as if it had this fraction of the loudest one's power."""


def fit(
    probe: ArrayLike,
    recording: ArrayLike,
    rate: float,
    *,
    recording_rate: float | None = None,
    channel: int | None = None,
    delay: float | None = None,
    max_order: int = MAX_ORDER,
    progress: Progress = lambda fraction, stage: None,
) -> Capture:
    """Fits a model to a recording of `probe` through an effect.

    `channel` counts from 1, and `delay` is in seconds; both are found if left out. `progress` is given the
    fraction that is done and the name of each stage.
    """
    rate = check_rate(rate)
    recording_rate = rate if recording_rate is None else check_rate(recording_rate)
    max_order = as_whole(max_order, "max_order", MAX_ORDER)
    check_callback(progress, "progress")
    inputs.check_delay(delay)
    played = inputs.as_audio(probe, rate, "probe")[:, 0].astype(float)
    recorded = inputs.as_audio(recording, recording_rate, "recording")
    channels = inputs.sounding_channels(recorded, channel)
    inputs.check_probe(played, rate, recorded[:, channels[0]], recording_rate)

    progress(0.05, "Lining up the recording")
    played, rate = resample(played, rate, min(rate, HIGHEST_MODEL_RATE)), min(rate, HIGHEST_MODEL_RATE)
    plan = sections(len(played), rate)
    found = align(played, rate, plan, recorded, recording_rate, delay, channels)
    noise = diagnosis.noise_power(found, plan, rate)
    best = best_model(played, found.response, rate, plan, noise, max_order, progress)

    progress(0.95, "Testing the model")
    error, unseen = -found.response, slice(plan.markers[1], plan.markers[2])
    error[unseen] += _play_model(best.model, played[unseen])
    errors, signals = ([power(each[place]) for place in plan.phrases] for each in (error, found.response))
    signals = [max(each, GATED_FRACTION * max(signals)) for each in signals]
    warnings = (
        *diagnosis.recording_warnings(recorded, found.channel, channels),
        *diagnosis.effect_warnings(found, plan, rate, errors, best),
    )
    return Capture(
        best.model,
        error_db=_decibels(sum(errors), sum(signals)),
        errors_db=dict(zip(PHRASES, map(_decibels, errors, signals), strict=True)),
        noise_db=_decibels(noise * len(signals), sum(signals)),
        delay=found.delay,
        drift=found.drift,
        inverted=found.is_inverted,
        channel=found.channel + 1,
        warnings=warnings,
    )


def fit_patch(
    patch: Patch,
    rate: int = DEFAULT_RATE,
    *,
    level: float = 0.0,
    seconds: float = DEFAULT_SECONDS,
    channel: int | None = None,
    max_order: int = MAX_ORDER,
    progress: Progress = lambda fraction, stage: None,
) -> Capture:
    """Plays a probe through a patch, and fits a model to what comes out. See `make_probe` and `fit`."""
    as_patch(patch)
    check_callback(progress, "progress")
    progress(0, "Playing the probe")
    probe = make_probe(rate, level=level, seconds=seconds)
    recording = patch.render(probe, rate, tail=0)
    if np.array_equal(recording, patch.render(np.zeros_like(probe), rate, tail=0)):
        raise PatchError(
            "the patch does not respond to its input. Capture an effect, with a cable from its input."
        )
    return fit(probe, recording, rate, channel=channel, delay=0, max_order=max_order, progress=progress)


def _play_model(model: VolterraModel, audio: NDArray[Any]) -> NDArray[Any]:
    """What the volterra node makes of a model, so that the error reported is the one that will be heard."""
    try:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "model.npz")
            path.write_bytes(model.to_bytes())
            patch = Patch()
            patch.connect(patch.add("input"), patch.add("volterra", file=path))
            patch.connect("volterra", patch.add("output"))
            return patch.render(audio, model.rate, tail=0)[:, 0]
    except OSError as error:
        raise PatchError(
            f"the temporary folder cannot be written: {error.strerror}. Free some space."
        ) from error


def _decibels(part: float, whole: float) -> float:
    tiny = 1e-30
    return float(10 * np.log10(max(part, tiny) / max(whole, tiny)))
