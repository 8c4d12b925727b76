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
from nodes.dsp import fast
from nodes.dsp.control.beat import WHOLE, stride_for
from nodes.dsp.control.gates import rises
from nodes.dsp.mixing.blend import blend, smoothstep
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
    return blend(white(seed, cycle), white(seed, cycle + 1), smoothstep(phase) if wave == DRIFT else 0.0)


class Lfo(Node):
    """A slow wave that turns other knobs: on a gain it is tremolo, on a filter a sweep.

    Sine and triangle start in the middle, rising. Saw falls and ramp rises. Random jumps to a new value
    every cycle, and drift glides between such values.
    """

    synonyms = ("modulation", "tremolo", "vibrato", "sweep", "wobble", "low frequency oscillator")
    picture = Picture.WAVEFORM

    reset = GateIn(help="Starts the cycle again")
    out = ControlOut()
    wave = Choice("sine", "triangle", "saw", "ramp", "square", "random", "drift", main=True, help="The shape")
    rate = Param(2, range=(0.01, 100), unit="Hz", taper=LOG, pace=TICK, main=True, help="Cycles a second")
    depth = Param(1, range=(0, 1), pace=SIGNAL, main=True, help="How far it swings")
    phase = Param(0, range=(0, 360), unit="degrees", pace=SIGNAL, help="Where in its cycle it starts")
    polarity = Choice("bipolar", "unipolar", help="Bipolar swings from -1 to 1, unipolar from 0 to 1")
    position = State(int)
    cycle = State(int)
    reset_was_on = State(bool, 1)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        stride = stride_for(p.rate / io.rate)
        for i in range(io.frames):
            if rises(io.reset[i], s.reset_was_on):
                s.position, s.cycle = 0, s.cycle + 1
            shifted = s.position + int(p.phase[i] * (WHOLE / 360))
            phase = min((shifted & WHOLE - 1) * (1 / WHOLE), LAST_BEFORE_ONE)
            io.out[i] = (
                phase if p.wave < RANDOM else _random(p.wave, io.seed, s.cycle + shifted // WHOLE, phase)
            )
            s.position += stride
            if s.position >= WHOLE:
                s.position, s.cycle = s.position - WHOLE, s.cycle + 1
        for i in range(0, io.frames, LANES):
            value = load(io.out, i, LANES)
            if p.wave < RANDOM:
                value = _periodic(p.wave, value)
            if p.polarity == UNIPOLAR:
                value = 0.5 + 0.5 * value
            store(io.out, i, value * load(p.depth, i, LANES))
