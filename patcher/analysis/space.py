"""How long a patch rings, and how wide it is."""

import numpy as np

from patcher.analysis.results import FREQUENCY, Axis, Chart, Curve, Figure, Results
from patcher.analysis.spectra import (
    FREQUENCIES,
    PERIOD,
    RATE,
    Samples,
    average_windows,
    frames,
    instant_power,
    pink_period,
    ratio_db,
    smooth_spectrum,
)
from patcher.analysis.subject import Subject, Take

NOISE_RMS = 0.1
BURST_SECONDS, BURST_LOW_CUT = 0.1, 100
MAX_TAIL_SECONDS, PIECE_SECONDS = 20, 0.5
GONE_DB, DECAYED_DB, MIN_TAIL_DB = -90, -60, -50
FIT_FROM_DB, FIT_TO_DB = -5, -35
UNFINISHED_DB = -45
"""A tail that has not fallen this far when it is cut off would bend the fit."""
DECAY_WINDOW, DECAY_POINTS = RATE // 1000, 300
DRIFT_WINDOW = RATE // 100
SIDE_RATIO, WIDTH_OCTAVES, MONO_DB, UNHEARD_DB = 0.5, 1.0, -60.0, -60

DECAY = Chart(
    "decay",
    "Decay",
    Axis("Time after the sound ends", "s", least_span=0.1),
    Axis("Energy left", "dB", least_span=60, bottom=-70),
    "The energy still to come after a burst of noise or a note, against the whole (Schroeder's integral). "
    f"The decay time is that of a 60 dB fall, at the slope between {-FIT_FROM_DB} and {-FIT_TO_DB} dB below "
    "where the tail starts. The tail is the time until the curve reaches -60 dB.",
)
WIDTH = Chart(
    "width",
    "Stereo width",
    FREQUENCY,
    Axis("Side against mid", "dB", least_span=12, bottom=MONO_DB),
    "0 dB is as wide as two unrelated channels, and the bottom is mono. An effect is given stereo noise "
    "whose side is at -6 dB, and then mono noise.",
)
DECAY_TIME = Figure("decay_time", "Decay time", "s", 2)
TAIL = Figure("tail", "Tail", "s", 2)
SIDE = Figure("width", "Width", "dB", 1, MONO_DB, "mono")
SIDE_FROM_MONO = Figure("width_from_mono", "Width from mono", "dB", 1, MONO_DB, "mono")


def burst_decay(subject: Subject) -> Results:
    spectrum = np.fft.rfft(pink_period()[: frames(BURST_SECONDS)])
    # Without the lowest notes, so that a low cut's ringing is not taken for a tail.
    spectrum[: round(BURST_LOW_CUT * BURST_SECONDS)] = 0
    burst = NOISE_RMS * np.fft.irfft(spectrum) * np.hanning(frames(BURST_SECONDS)) ** 0.25
    take = subject.without_level_match().take()
    return decay(take, take.play(burst))


def decay(take: Take, sound: Samples) -> Results:
    """Measures what follows `sound`, which the take has just given."""
    before = total = instant_power(sound).sum()
    pieces: list[Samples] = []
    quiet_seconds = 0.0
    while (
        quiet_seconds <= take.stream.schedule.tail_seconds and len(pieces) * PIECE_SECONDS < MAX_TAIL_SECONDS
    ):
        piece = _remove_drift(take.play(frames(PIECE_SECONDS)))
        pieces.append(average_windows(instant_power(piece), DECAY_WINDOW) * DECAY_WINDOW)
        total += pieces[-1].sum()
        quiet_seconds = (
            0 if pieces[-1].sum() > total * 10 ** (GONE_DB / 10) else quiet_seconds + PIECE_SECONDS
        )
    left = ratio_db(np.cumsum(np.append(np.concatenate(pieces), 0)[::-1])[::-1], total, GONE_DB)
    times = np.arange(len(left)) * DECAY_WINDOW / RATE
    is_finished = quiet_seconds > 0 or pieces[-1].sum() < (total - before) * 10 ** (UNFINISHED_DB / 10)
    is_measurable = is_finished and np.isfinite(left[0])
    end = int(np.argmax(left <= GONE_DB)) + 1
    shown = slice(0, end, end // DECAY_POINTS + 1)
    return {
        DECAY: Curve(times[shown], {"energy": left[shown]}),
        DECAY_TIME: _decay_time(times, left) if is_measurable else np.nan,
        TAIL: float(times[np.argmax(left <= DECAYED_DB)]) if is_measurable else np.nan,
    }


def _remove_drift(audio: Samples) -> Samples:
    """Takes the best straight line from each stretch, so that a DC blocker's settling is no tail."""
    lines, _ = np.linalg.qr(np.vander(np.arange(DRIFT_WINDOW), 2))
    stretches = audio.T.reshape(-1, DRIFT_WINDOW)
    return np.asarray((stretches - stretches @ lines @ lines.T).reshape(audio.T.shape).T)


def _decay_time(times: Samples, left: Samples) -> float:
    fitted = (left <= left[0] + FIT_FROM_DB) & (left >= left[0] + FIT_TO_DB)
    if left[0] < MIN_TAIL_DB or fitted.sum() < 2 or np.ptp(left[fitted]) == 0:
        return 0.0
    return float(DECAYED_DB / np.polyfit(times[fitted], left[fitted], 1)[0])


def noise_width(subject: Subject) -> Results:
    mid, side = (NOISE_RMS * np.tile(pink_period(seed), 3) for seed in range(2))
    stereo = np.stack([mid + SIDE_RATIO * side, mid - SIDE_RATIO * side], axis=1)
    (wide, overall), (narrow, from_mono) = (_side(subject.play(audio)[-PERIOD:]) for audio in (stereo, mid))
    curve = Curve(FREQUENCIES, {"stereo input": wide, "mono input": narrow})
    return {WIDTH: curve, SIDE: overall, SIDE_FROM_MONO: from_mono}


def width(sound: Samples) -> Results:
    """Measures a sound that a patch has made by itself."""
    by_band, overall = _side(sound * np.hanning(len(sound))[:, None])
    return {WIDTH: Curve(FREQUENCIES, {"side": by_band}), SIDE: overall}


def _side(audio: Samples) -> tuple[Samples, float]:
    """Side against mid, by frequency and in all."""
    left, right = audio[:, 0].astype(float), audio[:, -1].astype(float)
    powers = np.abs(np.fft.rfft([left - right, left + right])) ** 2
    side, mid = (
        smooth_spectrum(power, WIDTH_OCTAVES, np.fft.rfftfreq(len(audio), 1 / RATE)) for power in powers
    )
    # A band that holds next to nothing has no width.
    is_heard = side + mid > np.max(side + mid) * 10 ** (UNHEARD_DB / 10)
    by_band = np.where(is_heard, _side_db(side, mid), np.nan)
    return by_band, float(_side_db(powers[0].sum(), powers[1].sum()))


def _side_db(side: Samples, mid: Samples) -> Samples:
    return ratio_db(side, np.maximum(mid, side * 10 ** (MONO_DB / 10)), MONO_DB)
