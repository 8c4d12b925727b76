"""A peak and RMS meter.

    peak[n] = max(|x|, a·peak[n − 1])        power[n] = b·power[n − 1] + (1 − b)·x²

Algorithm: A peak detector with an exponential release, and an exponential average of the power over 300 ms.

Source: Standard practice.
"""

import math

import numpy as np

from engine import (
    LOG,
    TICK,
    AudioIn,
    AudioOut,
    LevelDisplay,
    Node,
    Param,
    Params,
    Ports,
    State,
    States,
    kernel,
)
from nodes.dsp.units import pole

RMS_MILLISECONDS = 300
"""A VU meter's averaging time, which follows loudness as it is heard."""


class Meter(Node):
    """Shows the peak and the average level of whatever passes through it."""

    synonyms = ("level", "vu", "peak", "rms", "loudness")
    sink = True
    tail_seconds = 0.0

    in_ = AudioIn()
    out = AudioOut(help="The input, unchanged")
    release = Param(
        400, range=(20, 5000), unit="ms", taper=LOG, pace=TICK, help="How slowly the peak reading falls"
    )
    peak = State(np.float64, 2)
    power = State(np.float64, 2)
    release_pole = State(float)
    rms_pole = State(float)

    bars = LevelDisplay(lambda running: running.state("peak"))

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        s.release_pole, s.rms_pole = pole(p.release, io.rate), pole(RMS_MILLISECONDS, io.rate)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        for i in range(io.frames):
            for channel in range(2):
                x = io.out[channel, i] = io.in_[channel, i]
                s.peak[channel] = max(abs(x), s.peak[channel] * s.release_pole)
                s.power[channel] = s.power[channel] * s.rms_pole + x * x * (1 - s.rms_pole)

    @kernel
    def idle(io: Ports, p: Params, s: States) -> None:
        for channel in range(2):
            s.peak[channel] *= math.pow(s.release_pole, float(io.frames))
            s.power[channel] *= math.pow(s.rms_pole, float(io.frames))
