"""An attack, decay, sustain and release envelope with the curves of a charging capacitor.

An envelope is `ENVELOPE_SIZE` float64s, at rest when zero; its times are a `shape` of `SHAPE_SIZE` float64s,
which any number of envelopes can share. The level never steps when the shape changes, so TICK pace will do.
"""

import math

from engine import Span, kernel

LEVEL, STAGE, ENVELOPE_SIZE = 0, 1, 2
RESTING, ATTACKING, HELD, RELEASING = 0, 1, 2, 3
ATTACK_POLE, DECAY_POLE, SUSTAIN, RELEASE_POLE, SHAPE_SIZE = 0, 1, 2, 3, 4

# Aiming past the end lets a curve arrive in a finite time. The attack is nearly straight, which keeps it
# punchy, and the release is a 60 dB fade.
ATTACK_AIM, RELEASE_AIM = 1.5, -0.001
ATTACK_NEPERS = math.log(ATTACK_AIM / (ATTACK_AIM - 1))
FADE_NEPERS = math.log(1 - 1 / RELEASE_AIM)


@kernel
def set_shape(shape: Span, attack: float, decay: float, sustain: float, release: float, rate: float) -> None:
    """Times are in ms, above zero: from 0 to 1, to within 0.1% of `sustain`, and from 1 to 0."""
    milliseconds_per_frame = 1000 / rate
    shape[ATTACK_POLE] = math.exp(-ATTACK_NEPERS * milliseconds_per_frame / attack)
    shape[DECAY_POLE] = math.exp(-FADE_NEPERS * milliseconds_per_frame / decay)
    shape[RELEASE_POLE] = math.exp(-FADE_NEPERS * milliseconds_per_frame / release)
    shape[SUSTAIN] = sustain


@kernel
def trigger(envelope: Span) -> None:
    """Starts the attack from the present level, so that a repeated note does not click."""
    envelope[STAGE] = ATTACKING


@kernel
def release(envelope: Span) -> None:
    """Starts the release."""
    if envelope[STAGE] != RESTING:
        envelope[STAGE] = RELEASING


@kernel
def is_resting(envelope: Span) -> bool:
    """Whether the release has ended, at exactly zero."""
    return envelope[STAGE] == RESTING


@kernel
def render(envelope: Span, shape: Span, levels: Span) -> None:
    """Fills `levels` with the envelope's next frames."""
    level, stage = envelope[LEVEL], envelope[STAGE]
    done, frames = 0, len(levels)
    while stage == ATTACKING and done < frames:
        level = shape[ATTACK_POLE] * level + (1 - shape[ATTACK_POLE]) * ATTACK_AIM
        if level >= 1:
            level, stage = 1.0, HELD
        levels[done] = level
        done += 1
    if stage == HELD:
        pole, pull = shape[DECAY_POLE], (1 - shape[DECAY_POLE]) * shape[SUSTAIN]
        for i in range(done, frames):
            level = pole * level + pull
            levels[i] = level
    elif stage != ATTACKING:
        pole, pull = shape[RELEASE_POLE], (1 - shape[RELEASE_POLE]) * RELEASE_AIM
        for i in range(frames):
            level = pole * level + pull
            levels[i] = max(level, 0.0)
        if level <= 0:
            level, stage = 0.0, RESTING
    envelope[LEVEL], envelope[STAGE] = level, stage
