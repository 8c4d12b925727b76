"""A time-domain pitch shifter.

    in → ring buffer → a read head whose delay changes by 1 − ratio each frame → out

The head drifts towards the present or away from it, so it must jump back now and then, under a crossfade. The
paper's method, `classic`, jumps by a fixed distance. Unless that is a whole number of the note's periods,
each jump moves the phase, and those steps add up to a wrong pitch: 110 Hz shifted down an octave comes out
165 cents flat. `aligned` searches for the distance at which the waveform matches itself.

Algorithm: A resampling delay line, spliced at the peak of the normalized cross-correlation as in WSOLA, or
two overlapping heads under triangular windows.

Source: Verhelst and Roelands, 1993, for WSOLA; Lucan Cristian and Maracine Razvan, Effekt, 2026, for
`classic`.
"""

import numpy as np

from engine import (
    LANES,
    LOG,
    SIGNAL,
    TICK,
    TICK_FRAMES,
    AudioIn,
    AudioOut,
    Buffer,
    Choice,
    Node,
    Param,
    Params,
    Ports,
    Span,
    State,
    States,
    Vec,
    kernel,
)
from engine.api.simd import floor, lane_numbers, load, splat, sqrt, to_f32, to_f64, to_int
from nodes.dsp.control import ticks
from nodes.dsp.delays import glide, read_head, ring_buffer
from nodes.dsp.delays.glide import END, START
from nodes.dsp.delays.read_head import FADE_LEFT, OUTGOING
from nodes.dsp.mixing.blend import advance_fade, lerp, write_mix
from nodes.pitch.parts import splice

ALIGNED, CLASSIC = range(2)
MAX_GRAIN_MS = 200

MIN_DELAY = 2.0
BRAKING_SECONDS = 0.001
"""A head that is caught running into the present slows down over this time, instead of stopping dead."""

MIN_JUMP, FADE_TRAVEL = 0.45, 0.25
"""As fractions of the grain: the shortest jump, and how far the heads move during its crossfade."""
MIN_FADE_SPEED = 0.5
"""A small shift moves the heads slowly, but still fades this fast, or two copies would linger."""


@kernel
def _move(head: Span, speed: float, braking: float) -> None:
    head[START] = head[END]
    head[END] += TICK_FRAMES * max(speed, (MIN_DELAY - head[END]) / braking)


@kernel
def _steer_aligned(io: Ports, p: Params, s: States, clock: int) -> None:
    """Moves the heads on by a tick, and starts a splice if the one that plays is running out of room."""
    head, speed, grain = s.head, 1 - s.ratio[END], p.grain * io.rate * 0.001
    braking = max(BRAKING_SECONDS * io.rate, TICK_FRAMES)
    # Shifting up, a head gains on the present, and needs room to go on doing so until it has faded out.
    gaining = max(s.ratio[END], s.wanted_ratio, 1.0) - 1
    fade_frames = FADE_TRAVEL * grain / max(speed, gaining, MIN_FADE_SPEED)
    min_delay = MIN_DELAY + gaining * (fade_frames + braking + TICK_FRAMES)

    head[FADE_LEFT] = max(head[FADE_LEFT] - s.fade_step, 0.0)
    here = head[END]
    is_late = here > min_delay + grain and speed > 0
    if head[FADE_LEFT] == 0 and (is_late or here < min_delay):
        direction = 1 if is_late else -1
        shortest, longest = int(MIN_JUMP * grain), int(grain) - 1
        jump, s.correlation = splice.find_best_jump(
            s.mono_line, clock - int(here), direction, shortest, longest, s.scores, io.rate
        )
        head[OUTGOING + END], head[FADE_LEFT], head[END] = here, 1.0, here - direction * jump
    if head[FADE_LEFT] > 0:
        if gaining > 0:
            # A knob that has just been turned may have left less room than was planned.
            frames_left = (min(head[END], head[OUTGOING + END]) - MIN_DELAY) / gaining - braking
            fade_frames = min(fade_frames, max(frames_left / head[FADE_LEFT], 2 * braking))
        s.fade_step = TICK_FRAMES / fade_frames
        _move(head[OUTGOING:], speed, braking)
    _move(head, speed, braking)


@kernel
def _steer(io: Ports, p: Params, s: States, clock: int) -> None:
    stiffness = glide.stiffness_for(glide.LAG_SECONDS, io.rate)
    glide.follow(s.ratio, s.wanted_ratio, stiffness)
    glide.follow(s.window, p.grain * io.rate * 0.001, stiffness)
    s.phase += TICK_FRAMES * s.phase_step
    s.phase -= floor(s.phase)
    s.phase_step = (1 - s.ratio[END]) / s.window[END]
    if p.splice_ == ALIGNED:
        _steer_aligned(io, p, s, clock)


@kernel
def _read_aligned(s: States, line: Span, clock: int) -> Vec:
    shifted = read_head.read(line, clock, s.head, s.fade_step)
    if s.head[FADE_LEFT] == 0:
        return shifted
    # Where the two parts are unlike, as in a chord, a plain crossfade would dip by up to 3 dB.
    fade = read_head.outgoing_gain(s.head, clock, s.fade_step)
    return shifted / sqrt(1 - 2 * (1 - s.correlation) * fade * (1 - fade))


@kernel
def _read_classic(s: States, line: Span, clock: int) -> Vec:
    """Two heads half a grain apart, each under a triangular window, read with linear interpolation."""
    progress, shifted = to_f64(ticks.progress(clock)), splat(0, LANES)
    for offset in (0.0, 0.5):
        phase = s.phase + offset + progress * (TICK_FRAMES * s.phase_step)
        phase -= floor(phase)
        delay = phase * lerp(s.window[START], s.window[END], progress)
        offsets = lane_numbers(LANES) - to_int(delay)
        newer, older = (
            ring_buffer.read_taps(line, clock, offsets),
            ring_buffer.read_taps(line, clock - 1, offsets),
        )
        shifted += lerp(newer, older, to_f32(delay - floor(delay))) * to_f32(1 - 2 * abs(phase - 0.5))
    return shifted


class PitchShifter(Node):
    """Moves the pitch up or down by as much as two octaves, without changing the speed.

    It replays the last moments faster or slower, and every so often jumps to stay near the present.
    `aligned` jumps by a whole number of the note's periods, so it is in tune and free of warble; the shifted
    sound is on average about half a grain late. `classic` crossfades two heads blindly, as early digital
    units did, which warbles and can put a low note a semitone or more out. At 0 semitones both pass the
    input unchanged.
    """

    synonyms = ("octaver", "octave", "transpose", "harmonizer", "whammy", "drop tune", "granular")

    in_ = AudioIn()
    out = AudioOut()
    semitones = Param(
        12, range=(-24, 24), unit="st", pace=TICK, main=True, help="12 is an octave up, -12 an octave down"
    )
    grain = Param(
        50, range=(10, MAX_GRAIN_MS), unit="ms", taper=LOG, pace=TICK, main=True,
        help="Short follows the pick closely, and long is smoother on chords. Low E needs 25 ms",
    )  # fmt: skip
    mix = Param(
        1, range=(0, 1), pace=SIGNAL, main=True, help="From only the dry sound to only the shifted one"
    )
    splice_ = Choice("aligned", "classic", help="Jump where the waveforms agree, or at fixed times")

    lines = Buffer(np.float32, dimensions=2)
    mono_line = Buffer(np.float32)
    scores = Buffer(np.float32)
    wanted_ratio = State(float)
    ratio = State(float, glide.SIZE)
    shifting = State(float, 1)
    head = State(float, read_head.SIZE)
    fade_step = State(float)
    correlation = State(float)
    window = State(float, glide.SIZE)
    phase = State(float)
    phase_step = State(float)

    def prepare(self) -> None:
        grain = MAX_GRAIN_MS / 1000 * self.sample_rate
        searched = max(splice.WINDOW_SECONDS * self.sample_rate, splice.TAPS)
        self.lines = ring_buffer.allocate(2, (1 + 2 * FADE_TRAVEL) * grain + searched)
        self.mono_line = np.zeros_like(self.lines[0])
        self.scores = np.zeros(int(grain) + LANES)
        self.tail_seconds = self.lines.shape[1] / self.sample_rate

    @kernel
    def start(io: Ports, p: Params, s: States) -> None:
        glide.reset(s.ratio, 2 ** (p.semitones / 12))
        glide.reset(s.window, p.grain * io.rate * 0.001)
        read_head.reset(s.head, MIN_DELAY)
        s.shifting[0] = p.semitones != 0

    @kernel
    def update(io: Ports, p: Params, s: States) -> None:
        s.wanted_ratio = 2 ** (p.semitones / 12)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        for tick in range(ticks.first(io), io.frames, TICK_FRAMES):
            i, count = ticks.segment(io, tick)
            clock = io.clock + i
            if tick >= 0:
                _steer(io, p, s, clock)
            ring_buffer.write(
                s.mono_line, clock, 0.5 * (load(io.in_[0], i, LANES) + load(io.in_[1], i, LANES))
            )
            fade = advance_fade(s.shifting, 0, p.semitones != 0, count, io.rate)
            for channel in range(2):
                line, dry = s.lines[channel], load(io.in_[channel], i, LANES)
                ring_buffer.write(line, clock, dry)
                shifted = (
                    _read_aligned(s, line, clock) if p.splice_ == ALIGNED else _read_classic(s, line, clock)
                )
                write_mix(io.out[channel], io.in_[channel], lerp(dry, shifted, fade), p.mix, i)

    @kernel
    def idle(io: Ports, p: Params, s: States) -> None:
        for tick in range(ticks.next_whole(io), io.frames, TICK_FRAMES):
            _steer(io, p, s, io.clock + tick)
