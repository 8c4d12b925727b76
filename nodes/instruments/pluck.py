"""Plucked strings.

    exciter → (+) → out
               ↑ ← gain ← one-zero and one-pole lowpass ← fractional delay of one period

Algorithm: Extended Karplus-Strong, with pick position and dynamics in the excitation. The loss filter
averages two inputs: a "one zero" that stores its output instead, as some listings have it, is really a pole.
The delay is Lagrange-interpolated and shortened by the filter's phase delay, which keeps high notes in tune.

Source: Karplus and Strong, Digital Synthesis of Plucked-String and Drum Timbres, 1983; Jaffe and Smith,
Extensions of the Karplus-Strong Plucked-String Algorithm, 1983.
"""

import math

import numpy as np

from engine import (
    LANES,
    LOG,
    SIGNAL,
    TICK,
    AudioOut,
    Buffer,
    Choice,
    GateIn,
    NotesIn,
    Param,
    Params,
    Picture,
    Ports,
    Setting,
    Span,
    State,
    States,
    Table,
    kernel,
)
from engine.api.simd import load, scratch, store
from engine.api.sizes import ROW
from nodes.dsp import fast
from nodes.dsp.control import keyboard
from nodes.dsp.control.gates import rises
from nodes.dsp.control.pitch import frequency_knob
from nodes.dsp.noise import white
from nodes.dsp.units import note_frequency, pole
from nodes.instruments.parts import string_loop

MAX_STRINGS = 32
GATED, STRINGS = MAX_STRINGS, MAX_STRINGS + 1
"""The gate has a string of its own, after those of the notes."""
LOWEST_FREQUENCY, MIN_PERIOD = 20.0, 6

PICK, FINGER, NOISE, IMPULSE = range(4)
EXCITER_CUTOFFS = np.array([5000.0, 1400.0, 7000.0, 12000.0])
"""In Hz, for the hardest stroke at half brightness. A softer exciter_state lets the string go more slowly."""
PICKUP_POSITIONS = np.array([0.0, 0.23, 0.09])
"""As fractions of the string's length from the bridge."""
SCRAPE, NOISE_RATE, IMPULSE_SECONDS = 0.06, 22050, 0.0002
STROKE_PERIODS, STROKE_TAIL_SECONDS = 2, 0.02
GATE_VELOCITY, FULL_AMPLITUDE = 0.8, 0.35

DULLEST_LOSS, BRIGHTEST_LOSS = 2000.0, 4.0
"""In dB a second. Recorded electric guitars lose 20 to 60."""
HAND_LOSS, PALM_DECAY, CUT_DECAY = 4000.0, 0.35, 0.01
"""A hand on the string takes the highs first."""
LIFE = 2.2
"""Decay times after which a string is no longer computed: 132 dB."""
GLIDE_MS = 2.0


@kernel
def _pulse(age: float, width: float) -> float:
    """How much of the sample at `age` lies inside a pulse that starts at zero."""
    return max(min(age + 1, width) - max(age, 0.0), 0.0)


@kernel
def _force(io: Ports, p: Params, s: States, string: int, age: float) -> float:
    """One period of the force on the bridge. It sums to zero, so that the loop holds no DC.

    A string let go from a triangle pushes one way for the short side's fraction of the period, and the other
    way for the rest. That leaves out the harmonics that have a node under the pick.
    """
    period, pick_position = s.period[string], s.pick_position[string]
    if p.exciter == IMPULSE:
        width = IMPULSE_SECONDS * io.rate
        return _pulse(age, width) - _pulse(age - pick_position * period, width)
    # Two bursts of the same noise, the second upside down.
    half = int(period / 2)
    grain = int(int(age) % half * NOISE_RATE / io.rate)
    noise = white(io.seed + s.stroke[string], grain) * (2 * _pulse(age, half) - _pulse(age, 2 * half))
    if p.exciter == NOISE:
        return noise
    return _pulse(age, pick_position * period) - pick_position * _pulse(age, period) + SCRAPE * noise


@kernel
def _excite(io: Ports, p: Params, s: States, string: int) -> float:
    age = float(s.age[string])
    force = _force(io, p, s, string, age)
    if p.pickup:
        # A pickup hears each wave twice: on its way to the bridge, and upside down on its way back.
        force -= _force(io, p, s, string, age - int(PICKUP_POSITIONS[p.pickup] * s.period[string]))
    for stage in range(2):
        force = s.exciter_state[string, stage] = force + s.exciter_pole[string] * (
            s.exciter_state[string, stage] - force
        )
    return force * s.amplitude[string]


@kernel(inline=False)
def _retune(io: Ports, p: Params, s: States, string: int) -> float:
    """Works out the loop that a string glides to, and returns its period."""
    frequency, key, volume = p.frequency, keyboard.DOWN, 1.0
    if string != GATED:
        channel = s.key_channel[string]
        frequency = note_frequency(keyboard.note_of(s, string) + keyboard.bend_of(s, channel))
        key, volume = s.key[string], keyboard.volume_of(s, channel)
    frequency = min(max(frequency, LOWEST_FREQUENCY), io.rate / MIN_PERIOD)
    decay = p.decay / 1000
    decay *= min(PALM_DECAY / decay, 1.0) ** p.mute
    loss = DULLEST_LOSS * (BRIGHTEST_LOSS / DULLEST_LOSS) ** p.brightness + HAND_LOSS * p.mute * p.mute
    if key <= keyboard.RELEASED:
        damped = CUT_DECAY if key == keyboard.CUT else p.release / 1000
        loss += HAND_LOSS * min(PALM_DECAY / damped, 1.0) * max(1 - damped / decay, 0.0)
        decay = min(decay, damped)
    store(s.target_loop[string], 0, string_loop.design(frequency, decay, loss, io.rate))
    # However hard it is damped, a string still plays out the period that is in its loop.
    s.ageing[string], s.target_volume[string] = 1 / (max(decay, 2 / frequency) * io.rate), volume
    return io.rate / frequency


@kernel(inline=False)
def _note_on(io: Ports, p: Params, s: States, string: int, velocity: float) -> None:
    """The pick stops whatever the string was playing, and sets it going afresh."""
    s.period[string], s.pick_position[string] = _retune(io, p, s, string), p.position
    s.loop[string][:] = s.target_loop[string]
    s.volume[string] = s.target_volume[string]
    s.leftover[string] = s.last_output[string] if s.life[string] > 0 else 0.0
    s.lines[string][:] = 0
    s.exciter_state[string][:] = 0
    s.filter_input[string] = s.filter_output[string] = 0
    s.strokes += 1
    s.age[string], s.life[string], s.stroke[string] = 0, LIFE, s.strokes
    s.amplitude[string] = FULL_AMPLITUDE * velocity * math.sqrt(velocity)
    cutoff = EXCITER_CUTOFFS[p.exciter] * 4 ** (velocity + p.brightness - 1.5 - p.mute / 2)
    s.exciter_pole[string] = math.exp(-2 * math.pi * cutoff / io.rate)


@kernel(inline=False)
def _render_string(io: Ports, p: Params, s: States, string: int, start: int, out: Span) -> None:
    """Adds a string's sound to `out`, from `start` to its end."""
    line, target, loop = s.lines[string], load(s.target_loop[string], 0, 4), load(s.loop[string], 0, 4)
    previous, filtered = s.filter_input[string], s.filter_output[string]
    volume, leftover, output = s.volume[string], s.leftover[string], s.last_output[string]
    stroke_end = STROKE_PERIODS * s.period[string] + STROKE_TAIL_SECONDS * io.rate
    for i in range(start, len(out)):
        if s.life[string] <= 0:
            break
        loop = target + s.glide * (loop - target)
        delay, gain, zero, lag = loop[0], loop[1], loop[2], loop[3]
        returned = string_loop.read(line, s.age[string], delay, s.polynomials)
        averaged = returned + zero * (previous - returned)
        previous, filtered = returned, averaged + lag * (filtered - averaged)
        sample = gain * filtered
        if s.age[string] < stroke_end:
            sample += _excite(io, p, s, string)
        string_loop.write(line, s.age[string], sample)
        volume = s.target_volume[string] + s.glide * (volume - s.target_volume[string])
        leftover *= s.glide
        output = volume * sample + leftover
        out[i] += output
        s.age[string] += 1
        s.life[string] -= s.ageing[string]
    store(s.loop[string], 0, loop)
    s.filter_input[string], s.filter_output[string] = previous, filtered
    s.volume[string], s.leftover[string], s.last_output[string] = volume, leftover, output


@kernel
def _retune_all(io: Ports, p: Params, s: States) -> None:
    for string in range(STRINGS):
        if s.life[string] > 0:
            _retune(io, p, s, string)


@kernel
def _find_rising_edge(io: Ports, s: States, start: int) -> int:
    """The next frame on which the gate opens, or the end of the call."""
    for i in range(start, io.frames):
        if rises(io.gate[i], s.was_open):
            return i
    return io.frames


class Pluck(keyboard.Keyboard):
    """Plucked strings, from a nylon guitar to a palm-muted electric, played by notes or by a gate.

    Each note is a Karplus-Strong string: a delay of one period, fed back through a low-pass filter. Harder
    notes are louder and brighter, releasing a key damps its string, and pitch bend stretches it.

    The gate plucks one more string, tuned by `frequency`, which rings on when the gate closes.
    """

    synonyms = ("string", "karplus", "strong", "guitar", "harp", "physical model")
    picture = Picture.ENVELOPE
    smooths_changes = True  # its choices only shape a stroke
    tail_seconds = 2 / LOWEST_FREQUENCY

    notes = NotesIn(help="Each note takes a string")
    gate = GateIn(help="Plucks a string at the frequency knob's pitch")
    out = AudioOut(channels=1)
    frequency = frequency_knob(pace=TICK, help="The pitch of the string that the gate plucks")
    decay = Param(
        5000, range=(50, 30000), unit="ms", taper=LOG, pace=TICK, main=True, help="Time to fall by 60 dB"
    )
    brightness = Param(0.6, range=(0, 1), pace=TICK, main=True, help="From dead strings to new ones")
    exciter = Choice("pick", "finger", "noise", "impulse", main=True, help="What sets the string going")
    position = Param(
        0.14, range=(0.03, 0.5), pace=TICK, help="Where it is plucked: thin at the bridge, hollow at 0.5"
    )
    pickup = Choice("none", "neck", "bridge", help="Hear the string as an electric guitar's pickup does")
    mute = Param(0, range=(0, 1), pace=TICK, help="The weight of a palm on the strings")
    release = Param(
        150, range=(20, 30000), unit="ms", taper=LOG, pace=TICK, help="The decay once a key is released"
    )
    level = Param(0, range=(-60, 12), unit="dB", pace=SIGNAL, help="Output level")
    voices = Setting(16, range=(1, MAX_STRINGS), whole=True, help="Strings that can ring at once")

    lines = Buffer(np.float32, dimensions=2)
    polynomials = Table(np.float32, dimensions=2)
    target_loop = State(float, (STRINGS, 4))
    loop = State(float, (STRINGS, 4))
    """The vector that `string_loop.design` returns, on its way to `target_loop`."""
    filter_input = State(float, STRINGS)
    filter_output = State(float, STRINGS)
    target_volume = State(float, STRINGS)
    volume = State(float, STRINGS)
    age = State(int, STRINGS)
    life = State(float, STRINGS)
    """The decay times left, of which `ageing` pass in each frame."""
    ageing = State(float, STRINGS)
    last_output = State(float, STRINGS)
    leftover = State(float, STRINGS)
    """Where the wave stood when its string was plucked again. It fades, so the old note ends in no step."""

    stroke = State(int, STRINGS)
    period = State(float, STRINGS)
    pick_position = State(float, STRINGS)
    amplitude = State(float, STRINGS)
    exciter_pole = State(float, STRINGS)
    exciter_state = State(float, (STRINGS, 2))

    strokes = State(int)
    was_open = State(bool, 1)
    glide = State(float)

    def prepare(self) -> None:
        size = 2 ** math.ceil(math.log2(self.sample_rate / LOWEST_FREQUENCY + string_loop.TAPS))
        self.lines = np.zeros((STRINGS, size + string_loop.TAPS))
        self.polynomials = string_loop.lagrange_polynomials()

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        s.glide = pole(GLIDE_MS, io.rate)
        _retune_all(io, p, s)

    @kernel
    def idle(io: Ports, p: Params, s: States) -> None:
        """Strings that a volume pedal has silenced ring on all the same."""
        for string in range(STRINGS):
            if s.life[string] > 0:
                _render_string(io, p, s, string, 0, scratch(ROW)[: io.frames])

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        for index in range(len(io.notes)):
            string = keyboard.handle_midi(s, io.notes[index], p.voices)
            if string != keyboard.NO_VOICE:
                _note_on(io, p, s, string, s.key_velocity[string])
        if len(io.notes):
            _retune_all(io, p, s)
        io.out[:] = 0
        start = 0
        while start < io.frames:
            end = _find_rising_edge(io, s, start)
            for string in range(STRINGS):
                if s.life[string] > 0:
                    _render_string(io, p, s, string, start, io.out[:end])
            if end < io.frames:
                _note_on(io, p, s, GATED, GATE_VELOCITY)
            start = end
        for i in range(0, io.frames, LANES):
            store(io.out, i, load(io.out, i, LANES) * fast.from_db(load(p.level, i, LANES)))
