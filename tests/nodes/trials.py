"""What the laws put a wired node through. Each `*_failures` lists what went wrong, if anything."""

import functools

import numpy as np

from engine.runtime.records import NEVER
from tests.nodes.rig import Rig
from tests.support import RATE, click_db, db, noise, peak_db, rms_db, tone

SAME_DB = -100
RATE_DB = 1
CLICK_DB = -60
TONE_DB = -6
SETTLE_SECONDS, HOLD_SECONDS = 0.5, 0.2537
"""The hold is no whole number of cycles, so that the changes meet the tone at different phases."""
MAX_SILENCE, SILENCE_STEP = 20 * RATE, RATE // 4 + 7


@functools.cache
def phrase(seconds, rate=RATE):
    """Two loud notes that die away, over a little stereo noise."""
    decay = np.exp(-6 * (np.linspace(0, 2, round(seconds * rate), endpoint=False) % 1))
    notes = (tone(110, seconds, rate=rate) + tone(1370, seconds, -14, rate)) * decay
    return (notes[:, None] + noise(seconds, -40, rate=rate)).astype(np.float32)


def difference_db(first, second):
    """The largest difference: in dBFS, or against the peak where that is above full scale."""
    return peak_db(first - second) - max(peak_db(first), 0)


def block_size_failures(label, patch, audio):
    reference, *others = (Rig(patch, block=block).play(audio) for block in (128, 1, 37, 4096))
    worst = max(difference_db(reference, other) for other in others)
    return [f"{label}: differs by {worst:.0f} dB"] if worst > SAME_DB else []


@functools.cache
def chord(rate):
    """One dense sound from 60 Hz to 8 kHz, sampled at any rate."""
    seconds, random = 0.5, np.random.default_rng(0)
    bins = np.arange(round(60 * seconds), round(8000 * seconds))
    spectrum = np.zeros((round(rate * seconds) // 2 + 1, 2), complex)
    spectrum[bins] = 0.2 * np.exp(2j * np.pi * random.random((len(bins), 2))) / bins[:, None] ** 0.75
    return np.fft.irfft(spectrum, axis=0, norm="forward").astype(np.float32)


def band_levels(patch, rate):
    """The output's level in dB, in bands two octaves wide."""
    output = Rig(patch, rate).play(np.tile(chord(rate), (2, 1)))
    power = np.square(np.abs(np.fft.rfft(output, axis=0, norm="forward"))).sum(axis=1)
    return db(np.add.reduceat(power, [0, 100, 400, 1600, 6400])[:-1] ** 0.5)


def rate_failures(label, patch):
    slow, fast = band_levels(patch, 44100), band_levels(patch, 192000)
    worst = np.abs(slow - fast)[np.maximum(slow, fast) > max(slow) - 30].max()
    return [f"{label}: {slow.round(1)} dB at 44.1 kHz, {fast.round(1)} at 192"] if worst > RATE_DB else []


def finite_failures(label, patch, rate, seconds=0.1):
    rig = Rig(patch, rate)
    output = rig.play(2 * phrase(seconds, rate))
    if rig.processor.faults or not np.isfinite(output).all():
        return [f"{label} at {rate} Hz: {[str(fault) for fault in rig.processor.faults.values()]}"]
    return []


def settled_level(rig):
    """The level once a fault, and the pause after it, have passed."""
    output = np.concatenate([rig.play(phrase(0.3)) for _ in range(4)])
    assert np.isfinite(output).all()
    return rms_db(output[len(output) // 4 :])


def running_state(node, patch):
    """The floating-point memory that sound changes, as opposed to coefficients that only knobs set."""
    rig = Rig(patch)
    rig.run(1)
    declared = node.states | node.declared_arrays
    before = {
        name: np.copy(rig.instance.state(name)) for name in declared if declared[name].dtype.kind == "f"
    }
    rig.play(phrase(0.3))
    return [name for name, value in before.items() if np.any(value != rig.instance.state(name))]


@functools.cache
def soft_tone():
    samples = tone(220, SETTLE_SECONDS + 2 * HOLD_SECONDS, TONE_DB)
    return samples * np.sin(np.pi / 2 * np.minimum(np.arange(len(samples)) / (0.1 * RATE), 1)) ** 2


def treble_and_peak(patch, name, first, second):
    """The peak above 4 kHz and the peak in all, as a setting goes from one value to another and back."""
    rig = Rig(patch)
    rig.press(True)
    cuts = [round((SETTLE_SECONDS + hold * HOLD_SECONDS) * RATE) + 13 for hold in range(2)]
    pieces = []
    for value, audio in zip((first, second, first), np.split(soft_tone(), cuts), strict=True):
        rig.set(f"fx.{name}", value)
        pieces.append(rig.run(audio))
    assert not rig.processor.faults
    output = np.concatenate(pieces)[round((SETTLE_SECONDS - 0.1) * RATE) :]
    return click_db(output, settle=0.05), peak_db(output)


def click_failures(patch, name, values):
    """Jumps between the first and last of `values`. Those between show what the effect itself makes."""
    treble, peak = treble_and_peak(patch, name, values[0], values[-1])
    floor = CLICK_DB + max(peak - TONE_DB, 0) * (peak > 0)
    if treble <= floor:
        return []
    steady = max(treble_and_peak(patch, name, value, value)[0] for value in values)
    # Twice the steady peak, since two settings sound together during a change.
    allowed = db(10 ** (floor / 20) + 2 * 10 ** (steady / 20))
    failure = f"{name} {values[0]} to {values[-1]}: {treble:.0f} dB, over {allowed:.0f}"
    return [failure] if treble > allowed else []


def sleep_failures(label, patch):
    sleeper, watcher = Rig(patch), Rig(patch)
    if sleeper.instance.node.tail_seconds is None:
        return []
    watcher.instance.head["sleep_after"] = NEVER
    worst = difference_db(watcher.play(phrase(0.1)), sleeper.play(phrase(0.1)))
    for _ in range(0, MAX_SILENCE, SILENCE_STEP):
        was_asleep = sleeper.instance.head["quiet"] > sleeper.instance.head["sleep_after"]
        worst = max(worst, difference_db(watcher.run(SILENCE_STEP), sleeper.run(SILENCE_STEP)))
        if was_asleep:
            break
    worst = max(worst, difference_db(watcher.play(phrase(0.3)), sleeper.play(phrase(0.3))))
    return [f"{label}: differs by {worst:.0f} dB"] if worst > SAME_DB else []
