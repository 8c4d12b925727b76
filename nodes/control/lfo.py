"""A low-frequency oscillator.

Algorithm: an integer phase accumulator, or a phase locked to the stream's beat when synced, shaped into naive
waveforms. Random is sample-and-hold noise, and drift is the same noise with smoothstep interpolation.

Source: Standard practice.
"""

from engine import (
    LANES,
    LOG,
    SIGNAL,
    TICK,
    Choice,
    ControlOut,
    GateIn,
    Node,
    Param,
    Params,
    Picture,
    Ports,
    State,
    States,
    Vec,
    kernel,
)
from engine.api.simd import floor, load, select, splat, store
from engine.api.sync import Sync
from nodes.dsp import fast
from nodes.dsp.control import modulator
from nodes.dsp.control.beat import FULL_CYCLE, phase_increment
from nodes.dsp.control.gates import rises
from nodes.dsp.mixing.blend import lerp, smoothstep
from nodes.dsp.noise import white

SINE, TRIANGLE, SAW, RAMP, SQUARE, RANDOM, DRIFT = range(7)
BIPOLAR, UNIPOLAR = range(2)
LAST_BEFORE_ONE = 1 - 2**-24


@kernel
def _periodic(wave: int, phase: Vec) -> Vec:
    if wave == SINE:
        return fast.sine(phase)
    if wave == TRIANGLE:
        return 1 - 4 * abs(phase - 0.25 - floor(phase + 0.25))
    if wave == SQUARE:
        return select(phase < 0.5, splat(1, phase), splat(-1, phase))
    return 2 * phase - 1 if wave == RAMP else 1 - 2 * phase


@kernel
def _random(wave: int, seed: int, cycle: int, phase: float) -> float:
    return lerp(white(seed, cycle), white(seed, cycle + 1), smoothstep(phase) if wave == DRIFT else 0.0)


@kernel
def _lock_to_beat(io: Ports, s: States, i: int, is_reset: bool) -> None:
    phase = modulator.phase_at(s.locked, float(io.clock + i), io.rate)
    if is_reset:
        s.reset_phase = phase - s.cycle
    phase += modulator.ROUNDING - s.reset_phase
    s.cycle, s.position = int(floor(phase)), int((phase - floor(phase)) * FULL_CYCLE)


@kernel
def _track_free_phase(io: Ports, s: States, increment: int) -> None:
    """Leaves the free phase where a synced successor takes over, so that it glides to the beat."""
    phase = s.cycle + s.position / FULL_CYCLE + s.reset_phase
    modulator.reset(s.locked, io.clock + io.frames, phase, increment / FULL_CYCLE)


class Lfo(Node):
    """A slow wave that turns other knobs: on a gain it is tremolo, on a filter a sweep.

    Sine and triangle start in the middle, rising. Saw falls and ramp rises. Random jumps to a new value
    every cycle, and drift glides between such values.
    """

    synonyms = ("modulation", "tremolo", "vibrato", "sweep", "wobble", "low frequency oscillator")
    picture = Picture.WAVEFORM

    reset = GateIn(help="Starts the cycle again")
    out = ControlOut(range=lambda settings: (-1 if settings["polarity"] == "bipolar" else 0, 1))
    wave = Choice("sine", "triangle", "saw", "ramp", "square", "random", "drift", main=True, help="The shape")
    rate = Param(2, range=(0.01, 100), unit="Hz", taper=LOG, pace=TICK, main=True, help="Cycles a second")
    depth = Param(1, range=(0, 1), pace=SIGNAL, main=True, help="How far it swings")
    phase = Param(0, range=(0, 360), unit="degrees", pace=SIGNAL, help="Where in its cycle it starts")
    polarity = Choice("bipolar", "unipolar", help="Bipolar swings from -1 to 1, unipolar from 0 to 1")
    sync = Sync("rate", help="The length of a cycle at the patch's tempo, in place of rate")
    locked = State(float, modulator.SIZE)
    reset_phase = State(float)
    position = State(int)
    cycle = State(int)
    reset_was_on = State(bool, 1)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        increment = phase_increment(p.rate / io.rate)
        if p.sync:
            modulator.follow(s.locked, io, p.sync, p.rate)
        for i in range(io.frames):
            is_reset = rises(io.reset[i], s.reset_was_on)
            if is_reset:
                s.position, s.cycle = 0, s.cycle + 1
            if p.sync:
                _lock_to_beat(io, s, i, is_reset)
            shifted = s.position + int(p.phase[i] * (FULL_CYCLE / 360))
            phase = min((shifted & FULL_CYCLE - 1) * (1 / FULL_CYCLE), LAST_BEFORE_ONE)
            io.out[i] = (
                phase if p.wave < RANDOM else _random(p.wave, io.seed, s.cycle + shifted // FULL_CYCLE, phase)
            )
            s.position += 0 if p.sync else increment
            if s.position >= FULL_CYCLE:
                s.position, s.cycle = s.position - FULL_CYCLE, s.cycle + 1
        if not p.sync:
            _track_free_phase(io, s, increment)
        for i in range(0, io.frames, LANES):
            value = load(io.out, i, LANES)
            if p.wave < RANDOM:
                value = _periodic(p.wave, value)
            if p.polarity == UNIPOLAR:
                value = 0.5 + 0.5 * value
            store(io.out, i, value * load(p.depth, i, LANES))
