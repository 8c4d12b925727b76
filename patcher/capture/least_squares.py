"""Finds the kernels that best explain a response, and how large a model the recording can support.

The probe starts and ends in silence, so the normal equations are block Toeplitz. They are solved by conjugate
gradients with a circulant preconditioner, after the few cross terms have been eliminated exactly.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from patcher.capture import terms

LEAD = 24
"""Taps before the onset, for a fractional delay and for the ringing of converters."""
CROSS_TAPS, CROSS_LAGS = 64, 23
TAPS = 256, 512, 1024, 2048, 4096, 8192
ORDERS = 1, 2, 3, 5, 7, 9, 11, 13, 15

EXACT = 1e-9
"""A fraction of the response's energy that is not worth a larger model: -90 dB."""
FIRST_GUESS = 1e-4
RIDGE_TAPS = 1024
"""The ridge expects a kernel's energy to be spread over this many taps."""
COST_OF_UNKNOWN = 3.0
"""Each unknown fits 1/frames of the noise, and loses as much again on other material."""
MIN_FRAMES_PER_UNKNOWN = 6
MAX_ITERATIONS, PATIENCE, TOLERANCE = 400, 5, 3e-4


class Size(NamedTuple):
    """How large a model is."""

    order: int
    taps: int
    has_cross_terms: bool


class Solution(NamedTuple):
    """A model's arrays, and the energy that they leave unexplained."""

    size: Size
    kernels: NDArray[Any]
    quadratic: NDArray[Any]
    residual: float


def headroom(order: int) -> float:
    """Just outside its range, a polynomial of order n grows about n² times as fast as its input."""
    return min(2 / order**2, 0.5)


class Equations:
    """The correlations from which a model of any size follows."""

    def __init__(
        self,
        u: NDArray[Any],
        response: NDArray[Any],
        order: int,
        aliases: bool,
        clean: NDArray[Any] | None = None,
    ) -> None:
        """With `clean`, that signal gets a filter too, which comes first among the kernels."""
        # Whole blocks of a power of two keep the transforms quick.
        padding = -(len(u) + CROSS_TAPS) % (4 * TAPS[-1]) + CROSS_TAPS
        u, target = np.pad(u.astype(np.float32), (0, padding)), np.pad(response, (LEAD, padding - LEAD))[None]
        self.frames, self.energy = int(np.count_nonzero(np.abs(u) > 1e-4)), float(np.sum(target**2))
        branches = terms.branch_terms(u, order, headroom(order), aliases) if order > 1 else u[None]
        self.input_power = float(np.sum(branches[0] ** 2, dtype=float)) / self.frames
        self._clean_rows = int(clean is not None)
        if clean is not None:
            branches = np.vstack([np.pad(clean, (0, padding)), branches], dtype=np.float32)
        self._branches = terms.correlations(branches, branches, TAPS[-1])
        self._wanted = terms.correlations(branches, target, TAPS[-1])[:, 0]
        if order > 1:
            cross = terms.cross_terms(terms.soft_limit(u, headroom(order)), CROSS_LAGS, aliases)
            self._add_cross_terms(cross, branches, target)

    def _add_cross_terms(self, cross: NDArray[Any], branches: NDArray[Any], target: NDArray[Any]) -> None:
        spans = np.arange(1, CROSS_LAGS + 1)[:, None] + np.arange(CROSS_TAPS)
        self._rows, self._taps = rows, taps = np.nonzero(spans < CROSS_TAPS)
        own, apart = terms.correlations(cross, cross, CROSS_TAPS), taps[:, None] - taps
        gram = np.where(apart >= 0, own[rows[:, None], rows, apart], own[rows, rows[:, None], -apart])
        self._cross_scales, self._cross_axes = np.linalg.eigh(gram)
        self._cross_wanted = terms.correlations(cross, target, CROSS_TAPS)[rows, 0, taps]
        # Delayed, so that the few lags below zero come first.
        self._between = terms.correlations(branches, np.roll(cross, CROSS_TAPS, axis=1), TAPS[-1] + TAPS[2])

    def unknowns(self, size: Size) -> int:
        """How many numbers a model of this size has."""
        return (size.order + self._clean_rows) * size.taps + (len(self._rows) if size.has_cross_terms else 0)

    def score(self, solution: Solution) -> float:
        """The residual to be expected on other material."""
        return solution.residual * np.exp(COST_OF_UNKNOWN * self.unknowns(solution.size) / self.frames)

    def solve(self, size: Size, noise_share: float) -> Solution:
        """The best model of one size. It is regularised where the probe is weak against this much noise."""
        order, taps, has_cross_terms = size
        order += self._clean_rows
        ridge = max(noise_share, 10 * EXACT) * self.input_power * RIDGE_TAPS
        ahead = self._branches[:order, :order, :taps]
        behind = np.pad(ahead.swapaxes(0, 1)[..., :0:-1], ((0, 0), (0, 0), (1, 0)))
        toeplitz, slope = _by_frequency(np.concatenate([ahead, behind], axis=2)), np.arange(taps) / taps
        inverse = np.linalg.inv(_by_frequency((1 - slope) * ahead + slope * behind) + ridge * np.eye(order))
        wanted, energy = self._wanted[:order, :taps], self.energy

        def normal(kernels: NDArray[Any]) -> NDArray[Any]:
            product = _filter(toeplitz, kernels)[:, :taps] + ridge * kernels
            return product - to_branches(cross_weights(to_cross(kernels))) if has_cross_terms else product

        def cross_weights(correlation: NDArray[Any]) -> NDArray[Any]:
            return self._cross_axes @ (correlation @ self._cross_axes / (np.abs(self._cross_scales) + ridge))

        if has_cross_terms:
            to_branches, to_cross = self._coupling(order, taps)
            alone = cross_weights(self._cross_wanted)
            wanted, energy = wanted - to_branches(alone), energy - alone @ self._cross_wanted
        kernels, residual = _conjugate_gradients(
            normal, lambda each: _filter(inverse, each), wanted, energy, EXACT * self.energy
        )
        residual, quadratic = residual - ridge * np.sum(kernels**2), np.zeros((0, 0))
        if has_cross_terms:
            weights = cross_weights(self._cross_wanted - to_cross(kernels))
            quadratic = terms.as_quadratic_form(self._rows + 1, self._taps, weights)
        return Solution(size, kernels, quadratic, max(residual, 0) + EXACT * self.energy)

    def _coupling(self, order: int, taps: int) -> tuple[Callable[..., Any], Callable[..., Any]]:
        """What cross weights add to the branches' equations, and what kernels add to theirs."""
        length = taps + taps // 4
        between = np.zeros((order, CROSS_LAGS, length))
        between[..., : taps + CROSS_TAPS] = self._between[:order, :, : taps + CROSS_TAPS]
        forward = _by_frequency(np.roll(between, -CROSS_TAPS, axis=2))
        backward = np.ascontiguousarray(forward.conj().swapaxes(1, 2))

        def to_branches(weights: NDArray[Any]) -> NDArray[Any]:
            filters = np.zeros((CROSS_LAGS, CROSS_TAPS))
            filters[self._rows, self._taps] = weights
            return _filter(forward, filters)[:, :taps]

        return to_branches, lambda kernels: _filter(backward, kernels)[self._rows, self._taps]


def best_solution(equations: Equations, max_order: int) -> Solution:
    """Grows the model for as long as it explains more than noise would."""
    orders = [order for order in ORDERS if order < max_order] + [max_order]
    best = equations.solve(Size(min(3, max_order), TAPS[0], max_order > 1), FIRST_GUESS)

    def consider(sizes: list[Size], allowed_misses: int) -> None:
        nonlocal best
        for size in sizes:
            if allowed_misses < 0 or equations.unknowns(size) * MIN_FRAMES_PER_UNKNOWN > equations.frames:
                break
            rival = equations.solve(size, best.residual / equations.energy)
            allowed_misses -= equations.score(rival) >= equations.score(best)
            best = min(best, rival, key=equations.score)

    # An echo may lie beyond lengths that gain nothing, so every length is tried while the order is low.
    consider([best.size._replace(taps=taps) for taps in TAPS[1:]], len(TAPS))
    consider([best.size._replace(order=order) for order in orders if order > best.size.order], 1)
    consider([best.size._replace(taps=taps) for taps in TAPS if taps > best.size.taps], 0)
    if best.size.has_cross_terms:
        consider([best.size._replace(has_cross_terms=False)], 0)
    consider([best.size._replace(order=order) for order in orders[::-1] if order < best.size.order], 0)
    return equations.solve(best.size, best.residual / equations.energy)


def _by_frequency(circulants: NDArray[Any]) -> NDArray[Any]:
    return np.ascontiguousarray(np.fft.rfft(circulants).transpose(2, 0, 1))


def _filter(matrices: NDArray[Any], signals: NDArray[Any]) -> NDArray[Any]:
    """Signals through a matrix of circular filters, given at each frequency."""
    spectra = np.ascontiguousarray(np.fft.rfft(signals, 2 * (len(matrices) - 1)).T)
    return np.fft.irfft((matrices @ spectra[..., None])[..., 0].T)


def _conjugate_gradients(
    matrix: Callable[..., Any],
    precondition: Callable[..., Any],
    wanted: NDArray[Any],
    energy: float,
    floor: float,
) -> tuple[NDArray[Any], float]:
    """The solution, and what is left of `energy`. It stops once that has all but ceased to fall."""
    solution, error, energies = np.zeros_like(wanted), wanted.copy(), [energy]
    direction, previous = np.zeros_like(wanted), 1.0
    for _ in range(MAX_ITERATIONS):
        guess = precondition(error)
        size = np.vdot(guess, error)
        direction, previous = guess + size / previous * direction, size
        image = matrix(direction)
        curvature = np.vdot(direction, image)
        if not (size > 0 and curvature > 0):
            break
        solution += size / curvature * direction
        error -= size / curvature * image
        energies.append(energies[-1] - size**2 / curvature)
        if len(energies) > PATIENCE and energies[-1 - PATIENCE] - energies[-1] < TOLERANCE * (
            energies[-1] + floor
        ):
            break
    return solution, float(energies[-1])
