"""Works out why a model falls short of its effect, and what would help."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from patcher.capture.alignment import Alignment
from patcher.capture.least_squares import TAPS
from patcher.capture.modelling import NARROW_RANGE, Candidate
from patcher.capture.probe import Sections

GOOD_ENOUGH = 1e-3
"""-30 dB: a fault with less of the power than this is not worth a warning."""
CLEAR_OF_NOISE = 3
MIN_LEAD_IN = 0.2
"""The fraction of the opening silence that must be in the recording, for the noise to be measured there."""

FULL_SCALE, CLIPPED_FRACTION = 0.9999, 2e-4


def power(signal: NDArray[Any]) -> float:
    """The mean square."""
    return float(np.mean(np.square(signal, dtype=float)))


def noise_power(found: Alignment, plan: Sections, rate: float) -> float:
    """Of the recording, where neither the probe nor an echo of it sounds."""
    lead_in = found.response[max(round(-found.delay * rate), 0) : plan.markers[0] - plan.gap // 10]
    rests = _rest_powers(found, plan)
    return min(*rests, float(lead_in.var())) if len(lead_in) > MIN_LEAD_IN * plan.markers[0] else min(rests)


def recording_warnings(recording: NDArray[Any], channel: int, others: list[int]) -> Iterator[str]:
    """About the recording as it came. `others` are the channels that might have been used instead."""
    used = recording[:, channel]
    if any(power(recording[:, other] - used) > GOOD_ENOUGH * power(used) for other in others):
        yield (
            f"The channels differ, and a model is mono: channel {channel + 1} was captured. "
            "Choose another channel if the effect is there."
        )
    ends = np.array([used.min(), used.max()])
    if np.mean(np.isin(used, ends[(np.abs(ends) >= FULL_SCALE) & (np.abs(ends) <= 1)])) > CLIPPED_FRACTION:
        yield (
            "The recording is clipped at full scale. Unless the effect itself does that, lower the "
            "recorder's gain and record again."
        )


def effect_warnings(
    found: Alignment, plan: Sections, rate: float, errors: list[float], best: Candidate
) -> Iterator[str]:
    """`errors` are the powers of the best model's error on each phrase."""
    noise, signal = noise_power(found, plan, rate), power(found.takes)

    def matters(fault: float, against: float) -> bool:
        return fault > CLEAR_OF_NOISE * noise and fault - noise > GOOD_ENOUGH * against

    tail = max(_rest_powers(found, plan))
    change = float(np.mean(np.var(found.takes, axis=0, ddof=1)))
    phrases = [power(found.response[place]) for place in plan.phrases]
    falls_short = any(map(matters, errors, phrases))
    # An echo of what came before also makes the takes differ.
    rings, varies = matters(tail, signal), matters(change, signal) and change > 2 * tail
    if varies:
        yield (
            "The effect is not time-invariant: its answers to one burst, played three times, differ by "
            f"{10 * np.log10(change / signal):.0f} dB. Turn off any chorus, tremolo, phaser, slow "
            "compressor or level matching, touch no knob while recording, and do not save as MP3."
        )
    if falls_short and rings:
        yield (
            f"The effect rings for longer than a model remembers ({1000 * TAPS[-1] / rate:.0f} ms). "
            "Turn off any echo or reverb, and add it after the volterra node."
        )
    if falls_short and not (varies or rings):
        yield (
            "The effect is too hard-clipped for a Volterra series. Lower its gain, or use a quieter probe."
            if best.bends_sharply
            else "The effect does more than the series can follow, as a compressor, a gate or several "
            "hard-clipped stages do. Turn off its dynamics, lower its gain, or use a quieter probe."
        )
    elif best.range < NARROW_RANGE and not falls_short:
        yield (
            "The effect is too hard-clipped for a Volterra series alone: the series covers the probe up to "
            f"{-20 * np.log10(best.range):.0f} dB below its peak, and the model clips flat above that. "
            "Lower the effect's gain if the error is too high."
        )
    if noise > GOOD_ENOUGH * np.mean(phrases):
        yield (
            "The recording is so noisy that the error shown is partly its noise. Raise the level going into "
            "the recorder, or use a longer probe."
        )


def _rest_powers(found: Alignment, plan: Sections) -> list[float]:
    ends = plan.training.start, plan.markers[1], plan.phrases[0].start, plan.markers[2]
    return [float(found.response[end - plan.gap // 2 : end - plan.gap // 10].var()) for end in ends]
