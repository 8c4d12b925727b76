"""From a probe and its recording to a tested model."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.audiofile import resample
from engine.errors import PatchError
from nodes.dsp.volterra_model import MAX_ORDER, VolterraModel
from patcher.capture import diagnosis, inputs
from patcher.capture.alignment import align
from patcher.capture.diagnosis import power
from patcher.capture.input_filter import find_input_filter
from patcher.capture.least_squares import LEAD, Equations, best_solution
from patcher.capture.probe import (
    DEFAULT_RATE,
    DEFAULT_SECONDS,
    PHRASES,
    Sections,
    make_probe,
    sections,
    true_peak,
)
from patcher.capture.result import Capture
from patcher.patch import Patch
from patcher.processor import check_rate

HIGHEST_MODEL_RATE = 48_000
"""A faster model would only remember less."""

CLOSE_ENOUGH = 1e-5
NEAR_NOISE = 1.25
"""Below that share of the response, or this near its noise, a residual needs no input filter."""
FILTER_MUST_LEAVE = 0.8

CURVE_ADVANTAGE, HIGH_ORDER = 3, 13
"""If a free curve beats the series by this much, or the order ran this high, the fault is clipping."""

Progress = Callable[[float, str], object]


class _Candidate(NamedTuple):
    model: VolterraModel
    unexplained: float
    """The share of the response's power that it can be expected to miss."""


def fit(
    probe: ArrayLike,
    recording: ArrayLike,
    rate: float,
    *,
    recording_rate: float | None = None,
    channel: int | None = None,
    delay: float | None = None,
    max_order: int = MAX_ORDER,
    progress: Progress = lambda share, stage: None,
) -> Capture:
    """Fits a model to a recording of `probe` through an effect.

    `channel` counts from 1, and `delay` is in seconds; both are found if left out. `progress` is given the
    share that is done and the name of each stage.
    """
    rate = check_rate(rate)
    recording_rate = rate if recording_rate is None else check_rate(recording_rate)
    inputs.check_whole("max_order", max_order, MAX_ORDER)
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
    model, is_clipped = _best_model(played, found.response, rate, plan, noise, max_order, progress)

    progress(0.95, "Testing the model")
    error = _through(model, played) - found.response
    errors, signals = ([power(each[place]) for place in plan.phrases] for each in (error, found.response))
    warnings = (
        *diagnosis.recording_warnings(recorded, found.channel, channels),
        *diagnosis.effect_warnings(found, plan, rate, errors, is_clipped),
    )
    return Capture(
        model,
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
    progress: Progress = lambda share, stage: None,
) -> Capture:
    """Plays a probe through a patch, and fits a model to what comes out. See `make_probe` and `fit`."""
    progress(0, "Playing the probe")
    probe = make_probe(rate, level=level, seconds=seconds)
    recording = patch.render(probe, rate, tail=0)
    if np.array_equal(recording, patch.render(np.zeros_like(probe), rate, tail=0)):
        raise PatchError(
            "the patch does not answer its input. Capture an effect, with a cable from its input."
        )
    return fit(probe, recording, rate, channel=channel, delay=0, max_order=max_order, progress=progress)


def _best_model(
    played: NDArray[Any],
    heard: NDArray[Any],
    rate: float,
    plan: Sections,
    noise: float,
    max_order: int,
    progress: Progress,
) -> tuple[VolterraModel, bool]:
    """From the part before the test phrases. Also whether what the model lacks is a sharper curve."""
    played, heard = (each[: plan.markers[1] - plan.gap // 10] for each in (played, heard))
    progress(0.1, "Fitting the series")
    best = _candidate(played, heard, rate, np.ones(1), max_order)
    if len(best.model.kernels) == 1 or best.unexplained < max(
        CLOSE_ENOUGH, NEAR_NOISE * noise / power(heard)
    ):
        return best.model, len(best.model.kernels) >= HIGH_ORDER
    progress(0.45, "Looking for a filter ahead of the distortion")
    input_filter, with_any_curve = find_input_filter(played[plan.training], heard[plan.training], rate)
    if len(input_filter) > 1:
        progress(0.6, "Fitting the series behind that filter")
        rival = _candidate(played, heard, rate, input_filter, max_order)
        best = rival if rival.unexplained < FILTER_MUST_LEAVE * best.unexplained else best
    is_clipped = best.unexplained > CURVE_ADVANTAGE * with_any_curve or len(best.model.kernels) >= HIGH_ORDER
    return best.model, is_clipped


def _candidate(
    played: NDArray[Any], heard: NDArray[Any], rate: float, input_filter: NDArray[Any], max_order: int
) -> _Candidate:
    size = 1 << (len(played) + len(input_filter)).bit_length()
    filtered = np.fft.irfft(np.fft.rfft(played, size) * np.fft.rfft(input_filter.astype(float), size))
    peak, filtered_peak = float(np.abs(played).max()), true_peak(filtered.astype(np.float32))
    equations = Equations(filtered[: len(played)] / filtered_peak, heard, max_order)
    solution = best_solution(equations, max_order)
    model = VolterraModel(
        rate, peak, LEAD, input_filter * peak / filtered_peak, solution.kernels, solution.quadratic
    )
    return _Candidate(model, equations.score(solution) / equations.energy)


def _through(model: VolterraModel, audio: NDArray[Any]) -> NDArray[Any]:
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
