"""Chooses a model for a response: linear, a plain series, or a series behind a filter and a hold."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from engine.errors import PatchError
from nodes.drive.parts.volterra_model import VolterraModel, linear_model
from patcher.capture import terms
from patcher.capture.input_filter import Front, find_front
from patcher.capture.least_squares import EXACT, LEAD, Equations, best_solution, headroom
from patcher.capture.probe import Sections, true_peak

FLAWLESS = 100 * EXACT
CLOSE_ENOUGH, NEAR_NOISE = 1e-5, 1.25
"""Below that share of the response, or this near its noise, a residual needs no larger model."""
RIVAL_MUST_LEAVE = 0.8

MIN_HELD = 0.001
"""The fraction of samples that must lie beyond each end of a series' range, or nothing pins that end down."""
RANGE_RATIOS = np.geomspace(1, 0.02, 24)
CURVE_SAMPLES = 1 << 14
QUICK_LENGTH = 1 << 16
"""Multiples of it transform quickly."""

CURVE_ADVANTAGE = 3
"""If a free curve beats the series by this much, the fault is a sharp bend."""
NARROW_RANGE, STATIC_RATIO = 0.25, 0.03
"""So it is if the range is this narrow and a curve leaves this little. A compressor leaves more."""

Progress = Callable[[float, str], object]


class Candidate(NamedTuple):
    """A model, and what its fit showed."""

    model: VolterraModel
    unexplained: float
    """The fraction of the response's power that it can be expected to miss."""
    aliases: bool
    """Whether the fit took the effect to alias."""
    range: float = 1.0
    """The fraction of the probe's peak beyond which the series' input is held."""
    bends_sharply: bool = False


def best_model(
    played: NDArray[Any],
    heard: NDArray[Any],
    rate: float,
    plan: Sections,
    noise: float,
    max_order: int,
    progress: Progress,
) -> Candidate:
    """Fitted to the part before the test phrases alone. `noise` is the power of the recording's."""
    played, heard = (each[: plan.markers[1] - plan.gap // 10] for each in (played, heard))
    if not heard[plan.training].any():
        raise PatchError("the recording is silent where the probe should be. Correct the delay.")
    progress(0.1, "Fitting the series")
    best = _plain(played, heard, rate, 1, aliases=False)
    # An effect's aliasing would be noise to a fit that did not expect it, and would blur the kernels.
    for aliases in True, False:
        if max_order > 1 and best.unexplained > FLAWLESS:
            rival = _plain(played, heard, rate, max_order, aliases)
            best = rival if rival.unexplained < best.unexplained else best
    good_enough = max(CLOSE_ENOUGH, NEAR_NOISE * noise / np.mean(heard**2))
    if best.unexplained < good_enough or not len(best.model.kernels):
        return best
    progress(0.55, "Looking for a filter ahead of the distortion")
    front = find_front(played[plan.training], heard[plan.training], rate)
    progress(0.7, "Fitting the series behind that filter")
    rival = _behind(front, played, heard, rate, max_order, best.aliases)
    best = rival if rival.unexplained < RIVAL_MUST_LEAVE * best.unexplained else best
    is_steep = best.range < NARROW_RANGE and front.unexplained < STATIC_RATIO
    return best._replace(bends_sharply=is_steep or best.unexplained > CURVE_ADVANTAGE * front.unexplained)


def _plain(
    played: NDArray[Any], heard: NDArray[Any], rate: float, max_order: int, aliases: bool
) -> Candidate:
    gain = 1 / true_peak(np.pad(played.astype(np.float32), (0, -len(played) % QUICK_LENGTH)))
    equations = Equations(gain * played, heard, max_order, aliases)
    solution = best_solution(equations, max_order)
    kernels, quadratic = solution.kernels, solution.quadratic
    if len(kernels) == 1 and not quadratic.size:
        model = linear_model(rate, gain * kernels[0], LEAD)
    else:
        model = VolterraModel(
            rate, LEAD, np.zeros(1), np.array([gain]), headroom(len(kernels)), kernels, quadratic
        )
    return Candidate(model, equations.score(solution) / equations.energy, aliases)


def _behind(
    front: Front, played: NDArray[Any], heard: NDArray[Any], rate: float, max_order: int, aliases: bool
) -> Candidate:
    """The series covers only where the curve bends. Beyond that, the clean path carries on alone."""
    edge, peak = _best_edge(front, max_order), np.abs(played).max()
    input_filter = front.input_filter.astype(float) / edge
    size = 1 << (len(played) + len(input_filter)).bit_length()
    u = np.fft.irfft(np.fft.rfft(played, size) * np.fft.rfft(input_filter, size))[: len(played)]
    equations = Equations(u, heard, max_order, aliases, clean=played / peak)
    solution = best_solution(equations, max_order)
    clean, kernels = solution.kernels[0] / peak, solution.kernels[1:]
    model = VolterraModel(rate, LEAD, clean, input_filter, headroom(max_order), kernels, solution.quadratic)
    return Candidate(model, equations.score(solution) / equations.energy, aliases, 1 / np.abs(u).max())


def _best_edge(front: Front, order: int) -> float:
    """The level up to which a polynomial, with a straight line beside it, best follows the curve."""
    widest = np.abs(np.quantile(front.filtered, [MIN_HELD, 1 - MIN_HELD])).min()
    stride = max(len(front.filtered) // CURVE_SAMPLES, 1)
    x, y = front.filtered[::stride].astype(float), front.bent[::stride].astype(float)

    def misfit(edge: float) -> float:
        columns = np.column_stack(
            [x, chebyshev.chebvander(terms.soft_limit(x / edge, headroom(order)), order)]
        )
        return float(np.sum((columns @ np.linalg.lstsq(columns, y)[0] - y) ** 2))

    return float(min(widest * RANGE_RATIOS, key=misfit))
