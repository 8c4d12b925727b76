"""An attack, decay, sustain and release envelope with the curves of a charging capacitor.

Each stage is a one-pole lowpass that approaches a target. The level never steps when the times change, so
they may be read at control rate.
"""

import math

from engine import Node, Span, State, States, kernel

IDLE, ATTACKING, HELD, RELEASING = 0, 1, 2, 3

# Aiming past the end lets a curve arrive in a finite time. The attack is nearly straight, which keeps it
# punchy, and the release is a 60 dB fade.
ATTACK_TARGET, RELEASE_TARGET = 1.5, -0.001
ATTACK_NEPERS = math.log(ATTACK_TARGET / (ATTACK_TARGET - 1))
FADE_NEPERS = math.log(1 - 1 / RELEASE_TARGET)


class Envelopes(Node):
    """The state of envelopes that share one shape. A node with more than one declares longer arrays."""

    envelope_level = State(float, 1)
    envelope_stage = State(int, 1)
    attack_pole = State(float)
    decay_pole = State(float)
    sustain_level = State(float)
    release_pole = State(float)


@kernel
def set_shape(s: States, attack: float, decay: float, sustain: float, release: float, rate: float) -> None:
    """Times are in ms, above zero: from 0 to 1, to within 0.1% of `sustain`, and from 1 to 0."""
    milliseconds_per_frame = 1000 / rate
    s.attack_pole = math.exp(-ATTACK_NEPERS * milliseconds_per_frame / attack)
    s.decay_pole = math.exp(-FADE_NEPERS * milliseconds_per_frame / decay)
    s.release_pole = math.exp(-FADE_NEPERS * milliseconds_per_frame / release)
    s.sustain_level = sustain


@kernel
def trigger(s: States, index: int) -> None:
    """Starts the attack from the present level, so that a repeated note does not click."""
    s.envelope_stage[index] = ATTACKING


@kernel
def release(s: States, index: int) -> None:
    """Starts the release."""
    if s.envelope_stage[index] != IDLE:
        s.envelope_stage[index] = RELEASING


@kernel
def reset(s: States, index: int) -> None:
    """Stops at once."""
    s.envelope_level[index], s.envelope_stage[index] = 0.0, IDLE


@kernel
def is_idle(s: States, index: int) -> bool:
    """Whether the release has ended, at exactly zero."""
    return s.envelope_stage[index] == IDLE


@kernel
def render(s: States, index: int, levels: Span) -> None:
    """Fills `levels` with the envelope's next frames."""
    level, stage = s.envelope_level[index], s.envelope_stage[index]
    done, frames = 0, len(levels)
    while stage == ATTACKING and done < frames:
        level = s.attack_pole * level + (1 - s.attack_pole) * ATTACK_TARGET
        if level >= 1:
            level, stage = 1.0, HELD
        levels[done] = level
        done += 1
    if stage == HELD:
        pole, pull = s.decay_pole, (1 - s.decay_pole) * s.sustain_level
        for i in range(done, frames):
            level = pole * level + pull
            levels[i] = level
    elif stage != ATTACKING:
        pole, pull = s.release_pole, (1 - s.release_pole) * RELEASE_TARGET
        for i in range(frames):
            level = pole * level + pull
            levels[i] = max(level, 0.0)
        if level <= 0:
            level, stage = 0.0, IDLE
    s.envelope_level[index], s.envelope_stage[index] = level, stage
