"""A valve guitar amplifier.

    in → upsample → triode → gain, with its bright capacitor → one to three more triodes → tone stack
       → presence → master → phase inverter → push-pull stage with sag → downsample → speaker load
       → cabinet → level → out

Presence is a high shelf ahead of the power stage, and the speaker load is an equalizer after it. They stand
for what negative feedback and the speaker's impedance do in a real amplifier.

The valve stages filter a vector at a time, and how that rounds depends on where a vector begins. With 80 dB
of gain the rounding would be measurable, and would change with the block size. So they always take whole
vectors, counted from the start of the stream, and their output is one vector late: two frames at 48 kHz.

Algorithm: A cascade of filters and biased waveshapers at 8 times the rate, with antiderivative anti-aliasing,
the tone stack's circuit equations, and a power stage whose supply follows its load.

Source: Yeh and Smith, Discretization of the '59 Fender Bassman Tone Stack, 2006; Parker, Zavalishin and Le
Bivic, Reducing the Aliasing of Nonlinear Waveshaping Using Continuous-Time Convolution, 2016. The voicings
and the cabinets are Patcher's own.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine import (
    LANES,
    MAX_FRAMES,
    SIGNAL,
    AudioIn,
    AudioOut,
    Choice,
    Param,
    Params,
    Picture,
    Ports,
    Span,
    State,
    States,
    Table,
    kernel,
)
from engine.api.simd import evens, interleave, load, scratch, scratch64, store
from nodes.amps.parts import tone_stack, valves
from nodes.amps.parts.voicings import VOICINGS
from nodes.dsp import fast
from nodes.dsp.convolution import partitioned
from nodes.dsp.convolution.cabinet import CABINETS, cabinet_response
from nodes.dsp.convolution.impulse_response import MONO, Response, guitar_gain
from nodes.dsp.filters import one_pole, sections
from nodes.dsp.filters.fir import BLOCK
from nodes.dsp.filters.oversampling import MAX_STAGES, OVERSAMPLED_SIZE, downsample, resampler_state, upsample
from nodes.dsp.filters.pairs import PAIRED_LANES, PAIRS_SIZE, load_channels
from nodes.dsp.filters.two_pole import BUTTERWORTH_Q, HIGH_SHELF, HIGHPASS, LOWPASS, PEAK
from nodes.dsp.units import from_db, to_db

MIN_VALVE_RATE = 8 * 44100
MAX_TRIODES = 4
LINE_SIZE = (MAX_FRAMES << MAX_STAGES) + 3 * LANES

GAIN_DB = 20
"""What the gain knob adds at 10, and takes at 0."""
PRESENCE_HZ, PRESENCE_DB = 4500, 12
"""The corner of the shelf, and its height at 10."""
MASTER_DB, MASTER_MAKEUP = 18, 0.7
"""What the master adds at 10, and the fraction of the change in loudness that the output takes back."""
PHASE_INVERTER_HZ = 16000
"""Its bandwidth rounds the preamp's edges, which the power stage would otherwise alias."""
MAX_SAG, SUPPLY_SECONDS = 1.0, 0.04
"""At 10, a power stage that clips fully loses half its supply."""
TRANSFORMER_HZ = 25, 20000
"""The output transformer's band. Its top also removes what aliases in the downsampler's transition."""
RESONANCE_Q, MIDS_Q = 1.2, 0.6


def _knob(help: str, main: bool = True) -> Param:
    return Param(5, range=(0, 10), main=main, help=help)


class Amp(partitioned.ConvolutionNode):
    """A valve guitar amplifier with its cabinet: clean, crunch or lead.

    It is a model of no particular amp. As on a real one, the tone controls interact and never sound flat,
    and it cleans up when you play softly or turn the guitar down. Give it a guitar that peaks near -10 dBFS.
    To use an impulse response of your own, set `cabinet` to none and put a `convolver` after it. Stereo is
    mixed to mono.
    """

    synonyms = ("amplifier", "guitar amp", "tube", "valve", "preamp", "tone stack", "high gain", "amp sim")
    picture = Picture.RESPONSE
    tail_seconds = 1.0

    in_ = AudioIn(channels=1)
    out = AudioOut(channels=1)
    voicing = Choice(*VOICINGS, default="crunch", main=True, help="Two, three or four preamp stages")
    gain = _knob("How hard the preamp is driven")
    bass = _knob("The low end")
    middle = _knob("From scooped to forward")
    treble = _knob("The top end")
    presence = _knob("The edge above the treble", main=False)
    master = _knob("How hard the power stage is driven; most of the added volume is taken back", main=False)
    sag = _knob("How far the power stage ducks under a hard attack, and then swells", main=False)
    level = Param(0, range=(-48, 18), unit="dB", pace=SIGNAL, main=True, help="The volume, after everything")
    cabinet = Choice(*CABINETS, "none", help="A modelled cabinet with its microphone")

    stages = Table(np.int64)
    """Of oversampling."""
    triodes = Table(dimensions=2)
    bright_filter, presence_filter, inverter_filter, supply_filter = Table(), Table(), Table(), Table()
    circuit = Table(np.float64)
    speaker_load = Table(np.float64, dimensions=2)
    bright_db, gain_makeup, power_db, power_swing, level_db = Table(), Table(), Table(), Table(), Table()

    preamp_gain, bright_amount = State(float), State(float)
    power_gain, presence_amount, output_gain = State(float), State(float), State(float)
    stack_poles = State(np.float32, (tone_stack.ORDER, one_pole.SIZE))
    stack_weights = State(np.float32, tone_stack.ORDER + 1)

    triode_states = State(np.float32, (MAX_TRIODES, valves.STATE_SIZE))
    bright_state, power_state = State(np.float32, valves.STATE_SIZE), State(np.float32, valves.STATE_SIZE)
    stack_states = State(np.float32, tone_stack.ORDER)
    carried = State(np.float32, 2 * LANES)
    """The last vector out of the valves, then the one that is being filled for them."""
    load_sections = State(float, (5, sections.SECTION_SIZE))
    up, down = resampler_state(), resampler_state()

    def prepare(self) -> None:
        voicing = VOICINGS[self.voicing]
        stages = min(max(math.ceil(math.log2(MIN_VALVE_RATE / self.sample_rate)), 0), MAX_STAGES)
        rate = self.sample_rate * 2**stages
        self.stages = np.array([stages])
        triodes = voicing.first_stage, *voicing.later_stages
        self.triodes = np.array([valves.design_triode(triode, rate) for triode in triodes])
        self.bright_filter = valves.design_low_pass(voicing.bright[0], rate)
        self.presence_filter = valves.design_low_pass(PRESENCE_HZ, rate)
        self.inverter_filter = valves.design_low_pass(PHASE_INVERTER_HZ, rate)
        self.supply_filter = valves.design_low_pass(1 / (2 * math.pi * SUPPLY_SECONDS), rate)
        self.circuit, self.speaker_load = np.array(voicing.tone_stack), np.array(voicing.speaker_load)
        self.bright_db, self.power_db = np.array([voicing.bright[1]]), np.array([voicing.power_drive])
        self.power_swing, self.gain_makeup = np.array([voicing.power_swing]), np.array([voicing.gain_makeup])
        self.level_db = np.array([voicing.level])
        self.convolve_with(self._design_cabinet(), MONO[:1])

    def _design_cabinet(self) -> NDArray[Any]:
        """Its response, scaled to leave a guitar's level alone."""
        if self.cabinet not in CABINETS:
            return np.ones((1, 1))
        response = cabinet_response(self.sample_rate, self.cabinet)[None]
        return response / guitar_gain(Response(response, MONO), self.sample_rate)

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        gain_db, master_db = (p.gain / 5 - 1) * GAIN_DB, (p.master / 5 - 1) * MASTER_DB
        # The pot bypasses less of the bright capacitor as it is turned up.
        s.preamp_gain, s.bright_amount = from_db(gain_db), 1 - from_db(-s.bright_db[0] * (1.25 - p.gain / 20))
        presence = from_db(PRESENCE_DB * p.presence / 10)
        s.power_gain, s.presence_amount = from_db(s.power_db[0] + master_db) * presence, 1 - 1 / presence
        swing = s.power_swing[0]
        louder_db = master_db - to_db(math.sqrt((1 + (swing * from_db(master_db)) ** 2) / (1 + swing**2)))
        s.output_gain = from_db(s.level_db[0] - s.gain_makeup[0] * gain_db - MASTER_MAKEUP * louder_db)
        knobs = p.bass / 10, p.middle / 10, p.treble / 10
        tone_stack.design(s.stack_poles, s.stack_weights, s.circuit, knobs, io.rate * (1 << s.stages[0]))
        resonance, mids, inductance = s.speaker_load[0], s.speaker_load[1], s.speaker_load[2]
        sections.tune(s.load_sections[0], HIGHPASS, TRANSFORMER_HZ[0], 0, BUTTERWORTH_Q, io.rate)
        sections.tune(s.load_sections[1], PEAK, resonance[0], resonance[1], RESONANCE_Q, io.rate)
        sections.tune(s.load_sections[2], PEAK, mids[0], mids[1], MIDS_Q, io.rate)
        sections.tune(s.load_sections[3], HIGH_SHELF, inductance[0], inductance[1], BUTTERWORTH_Q, io.rate)
        sections.tune(s.load_sections[4], LOWPASS, TRANSFORMER_HZ[1], 0, BUTTERWORTH_Q, io.rate)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        # The oversampler and the sections are stereo, so both of their channels carry the one signal.
        audio, pairs = scratch(OVERSAMPLED_SIZE), scratch64(PAIRS_SIZE)
        size = upsample((io.in_, io.in_), audio, s.up, s.stages[0], io.frames)
        _run_in_whole_vectors(p, s, audio, size // 2, (io.clock << s.stages[0]) & (LANES - 1))
        downsample(audio, audio, s.down, s.stages[0], io.frames)
        for i in range(0, 2 * io.frames, PAIRED_LANES):
            store(pairs, i, load(audio, i, PAIRED_LANES))
        for index in range(s.load_sections.shape[0]):
            sections.run(s.load_sections[index], pairs, io.frames)
        for i in range(0, io.frames, LANES):
            store(io.out, i, load_channels(pairs, i)[0])
        _run_cabinet(s, io.out, io.frames)
        for i in range(0, io.frames, LANES):
            store(io.out, i, load(io.out, i, LANES) * fast.from_db(load(p.level, i, LANES)))


@kernel
def _run_in_whole_vectors(p: Params, s: States, interleaved: Span, count: int, waiting: int) -> None:
    """Puts `count` samples through the valves, after the `waiting` ones that did not fill a vector."""
    line = scratch(LINE_SIZE)
    store(line, 0, load(s.carried, 0, PAIRED_LANES))
    for i in range(0, count, LANES):
        store(line, LANES + waiting + i, evens(load(interleaved, 2 * i, PAIRED_LANES)))
    whole = (waiting + count) & -LANES
    if whole:
        _run_valves(p, s, line[LANES : LANES + whole])
    for i in range(0, count, LANES):
        y = load(line, waiting + i, LANES)
        store(interleaved, 2 * i, interleave(y, y))
    s.carried[: LANES + (waiting + count - whole)] = line[whole:]


@kernel
def _run_valves(p: Params, s: States, audio: Span) -> None:
    for index in range(s.triodes.shape[0]):
        valves.run_triode(audio, s.triodes[index], s.triode_states[index])
        if index == 0:
            valves.cut_lows(audio, s.bright_filter, s.bright_amount, s.preamp_gain, s.bright_state)
    for i in range(0, len(audio), LANES):
        x = load(audio, i, LANES)
        store(audio, i, tone_stack.process(x, s.stack_poles, s.stack_weights, s.stack_states))
    valves.cut_lows(audio, s.presence_filter, s.presence_amount, s.power_gain, s.power_state)
    valves.cut_highs(audio, s.inverter_filter, s.power_state)
    valves.run_push_pull(audio, s.supply_filter, MAX_SAG * p.sag / 10, s.output_gain, s.power_state)


@kernel
def _run_cabinet(s: States, audio: Span, frames: int) -> None:
    wet, done = scratch(BLOCK), 0
    while done < frames:
        count = partitioned.frames_to_boundary(s, frames - done)
        partitioned.input_block(s, 0)[:count] = audio[done:]
        wet[:] = 0
        partitioned.add_convolved(s, 0, count, wet)
        audio[done : done + count] = wet
        partitioned.advance(s, count)
        done += count
