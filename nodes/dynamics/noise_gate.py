"""A noise gate.

    sidechain → |x| → comparator with hysteresis → hold → linear attack and release → smoothstep → × in

Algorithm: A Schmitt trigger on the peak level, with a hold time and an S-shaped fade.

Source: Standard practice.
"""

from engine import (
    LANES,
    LOG,
    MAX_FRAMES,
    SIGNAL,
    SQUARE,
    TICK,
    AudioIn,
    AudioOut,
    GateOut,
    Node,
    Param,
    Params,
    Picture,
    Ports,
    State,
    States,
    kernel,
)
from engine.api.simd import load, scratch
from nodes.dsp import fast
from nodes.dsp.control.detectors import apply_gain, rectify_linked
from nodes.dsp.mixing.blend import smoothstep
from nodes.dsp.units import from_db

CYCLE_MS = 13
"""A cycle of the low E. It is added to the hold, so that the gate never shuts between the peaks of a note."""


class NoiseGate(Node):
    """Silences hum and hiss between notes.

    It opens when a peak passes the threshold, and closes once the sound has stayed `hysteresis` below that
    for the hold time, so a dying note does not chatter. Fully open, it changes nothing. After a distortion,
    patch the clean guitar into `sidechain`: that tells notes from noise far better.
    """

    synonyms = ("gate", "noise suppressor", "hum", "hiss", "expander", "mute")
    picture = Picture.LEVELS
    tail_seconds = 0.0

    in_ = AudioIn()
    sidechain = AudioIn(normal="in", help="What the gate listens to; the input, if nothing is patched")
    out = AudioOut()
    open = GateOut(help="On while a note holds the gate open")
    threshold = Param(
        -50, range=(-90, 0), unit="dB", pace=TICK, main=True, help="Set it just above the noise"
    )
    hysteresis = Param(6, range=(0, 24), unit="dB", pace=TICK, help="How far below the threshold it closes")
    attack = Param(2, range=(0.1, 500), unit="ms", taper=LOG, pace=TICK, help="Time to open")
    hold = Param(
        30, range=(0, 2000), unit="ms", taper=SQUARE, pace=TICK, main=True, help="Wait before closing"
    )
    release = Param(100, range=(2, 5000), unit="ms", taper=LOG, pace=TICK, main=True, help="Time to close")
    range_ = Param(90, range=(0, 120), unit="dB", pace=SIGNAL, help="How far it turns the noise down")
    opens_at = State(float)
    closes_at = State(float)
    attack_step = State(float)
    release_step = State(float)
    hold_frames = State(int)
    frames_left = State(int)
    openness = State(float)

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        frames_per_ms = io.rate / 1000
        s.opens_at, s.closes_at = from_db(p.threshold), from_db(p.threshold - p.hysteresis)
        s.attack_step, s.release_step = 1 / (p.attack * frames_per_ms), 1 / (p.release * frames_per_ms)
        s.hold_frames = int((p.hold + CYCLE_MS) * frames_per_ms)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        levels = scratch(MAX_FRAMES)
        rectify_linked(io.sidechain, levels, io.frames)
        frames_left, openness = s.frames_left, s.openness
        for i in range(io.frames):
            loud = levels[i] > (s.closes_at if frames_left > 0 else s.opens_at)
            frames_left = s.hold_frames if loud else frames_left - 1
            if frames_left > 0:
                io.open[i], openness = 1, min(openness + s.attack_step, 1.0)
            else:
                io.open[i], openness = 0, max(openness - s.release_step, 0.0)
            levels[i] = openness
        s.frames_left, s.openness = frames_left, openness
        for i in range(0, io.frames, LANES):
            # An S-curve: the corners of a straight fade would tick.
            gain, floor = smoothstep(load(levels, i, LANES)), fast.from_db(-load(p.range_, i, LANES))
            apply_gain(io.in_, io.out, i, gain + floor * (1 - gain))

    @kernel
    def idle(io: Ports, p: Params, s: States) -> None:
        s.openness = max(s.openness - io.frames * s.release_step, 0.0)
