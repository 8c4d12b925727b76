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
from nodes.dsp.mixing.blend import advance_fade, lerp, write_mixed
from nodes.pitch.parts import splice

ALIGNED, CLASSIC = range(2)
LEFT_LINE, RIGHT_LINE, MONO_LINE = range(3)
MAX_GRAIN_MS = 200

NEAREST = 2.0
BRAKING_SECONDS = 0.001
"""A head that is caught running into the present slows down over this time, instead of stopping dead."""

MIN_JUMP, FADE_TRAVEL = 0.45, 0.25
"""As shares of the grain: the least that a splice jumps, and how far the heads move during its crossfade."""
SLOWEST_FADE_SPEED = 0.5
"""A small shift moves the heads slowly, but still fades this fast, or two copies would linger."""


@kernel
def _move(reader: Span, speed: float, braking: float) -> None:
    reader[START] = reader[END]
    reader[END] += TICK_FRAMES * max(speed, (NEAREST - reader[END]) / braking)


@kernel
def _steer_aligned(io: Ports, p: Params, s: States, clock: int) -> None:
    """Moves the heads on by a tick, and starts a splice if the one that plays is running out of room."""
    reader, speed, grain = s.reader, 1 - s.ratio[END], p.grain * io.rate * 0.001
    braking = max(BRAKING_SECONDS * io.rate, TICK_FRAMES)
    # Shifting up, a head gains on the present, and needs room to go on doing so until it has faded out.
    gaining = max(s.ratio[END], s.wanted_ratio, 1.0) - 1
    fade_frames = FADE_TRAVEL * grain / max(speed, gaining, SLOWEST_FADE_SPEED)
    least = NEAREST + gaining * (fade_frames + braking + TICK_FRAMES)

    reader[FADE_LEFT] = max(reader[FADE_LEFT] - s.fade_step, 0.0)
    here = reader[END]
    is_late = here > least + grain and speed > 0
    if reader[FADE_LEFT] == 0 and (is_late or here < least):
        direction = 1 if is_late else -1
        shortest, longest = int(MIN_JUMP * grain), int(grain) - 1
        jump, s.likeness = splice.best_jump(
            s.lines[MONO_LINE], clock - int(here), direction, shortest, longest, s.scores, io.rate
        )
        reader[OUTGOING + END], reader[FADE_LEFT], reader[END] = here, 1.0, here - direction * jump
    if reader[FADE_LEFT] > 0:
        if gaining > 0:
            # A knob that has just been turned may have left less room than was planned.
            frames_left = (min(reader[END], reader[OUTGOING + END]) - NEAREST) / gaining - braking
            fade_frames = min(fade_frames, max(frames_left / reader[FADE_LEFT], 2 * braking))
        s.fade_step = TICK_FRAMES / fade_frames
        _move(reader[OUTGOING:], speed, braking)
    _move(reader, speed, braking)


@kernel
def _steer(io: Ports, p: Params, s: States, clock: int) -> None:
    pull = glide.stiffness_for(glide.LAG_SECONDS, io.rate)
    glide.follow(s.ratio, s.wanted_ratio, pull)
    glide.follow(s.window, p.grain * io.rate * 0.001, pull)
    s.phase += TICK_FRAMES * s.phase_step
    s.phase -= floor(s.phase)
    s.phase_step = (1 - s.ratio[END]) / s.window[END]
    if p.splice_ == ALIGNED:
        _steer_aligned(io, p, s, clock)


@kernel
def _aligned(s: States, line: Span, clock: int) -> Vec:
    heard = read_head.read(line, clock, s.reader, s.fade_step)
    if s.reader[FADE_LEFT] == 0:
        return heard
    # Where the two parts are unlike, as in a chord, a plain crossfade would dip by up to 3 dB.
    share = read_head.outgoing_gain(s.reader, clock, s.fade_step)
    return heard / sqrt(1 - 2 * (1 - s.likeness) * share * (1 - share))


@kernel
def _classic(s: States, line: Span, clock: int) -> Vec:
    """Two heads half a grain apart, each under a triangular window, read with linear interpolation."""
    along, heard = to_f64(ticks.progress(clock)), splat(0, LANES)
    for offset in (0.0, 0.5):
        phase = s.phase + offset + along * (TICK_FRAMES * s.phase_step)
        phase -= floor(phase)
        delay = phase * lerp(s.window[START], s.window[END], along)
        offsets = lane_numbers(LANES) - to_int(delay)
        newer, older = (
            ring_buffer.read_taps(line, clock, offsets),
            ring_buffer.read_taps(line, clock - 1, offsets),
        )
        heard += lerp(newer, older, to_f32(delay - floor(delay))) * to_f32(1 - 2 * abs(phase - 0.5))
    return heard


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
    scores = Buffer(np.float32)
    wanted_ratio = State(float)
    ratio = State(float, glide.SIZE)
    shifting = State(float, 1)
    reader = State(float, read_head.SIZE)
    fade_step = State(float)
    likeness = State(float)
    window = State(float, glide.SIZE)
    phase = State(float)
    phase_step = State(float)

    def prepare(self) -> None:
        grain = MAX_GRAIN_MS / 1000 * self.sample_rate
        searched = max(splice.WINDOW_SECONDS * self.sample_rate, splice.TAPS)
        self.lines = ring_buffer.allocate(3, (1 + 2 * FADE_TRAVEL) * grain + searched)
        self.scores = np.zeros(int(grain) + LANES)
        self.tail_seconds = self.lines.shape[1] / self.sample_rate

    @kernel
    def start(io: Ports, p: Params, s: States) -> None:
        glide.reset(s.ratio, 2 ** (p.semitones / 12))
        glide.reset(s.window, p.grain * io.rate * 0.001)
        read_head.reset(s.reader, NEAREST)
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
                s.lines[MONO_LINE], clock, 0.5 * (load(io.in_[0], i, LANES) + load(io.in_[1], i, LANES))
            )
            share = advance_fade(s.shifting, 0, p.semitones != 0, count, io.rate)
            for channel in (LEFT_LINE, RIGHT_LINE):
                line, dry = s.lines[channel], load(io.in_[channel], i, LANES)
                ring_buffer.write(line, clock, dry)
                shifted = _aligned(s, line, clock) if p.splice_ == ALIGNED else _classic(s, line, clock)
                write_mixed(io, p, channel, i, lerp(dry, shifted, share))

    @kernel
    def idle(io: Ports, p: Params, s: States) -> None:
        for tick in range(ticks.next_whole(io), io.frames, TICK_FRAMES):
            _steer(io, p, s, io.clock + tick)
