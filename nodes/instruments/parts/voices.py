"""What the polyphonic synths share: their envelope knobs, and the tone that each note sounds.

A note that loses its voice keeps its tone for a few milliseconds while it fades, so there are more tones
than voices.
"""

from engine import LANES, LOG, SIGNAL, TICK, Param, Params, Ports, Setting, Span, State, States, Vec, kernel
from engine.api.simd import floor, lane_numbers, load, scratch, store, to_f32, to_f64
from engine.api.sizes import ROW
from nodes.dsp import fast
from nodes.dsp.control import envelope, keyboard
from nodes.dsp.control.keyboard import MAX_VOICES
from nodes.dsp.units import note_frequency

TONES = 2 * MAX_VOICES
FADE_SECONDS = 0.005
"""For a stolen note to go, and for a channel's volume to cross its whole range."""
FASTEST_STRIDE = 0.5
CENTS_PER_SEMITONE = 100


def _time(default: float, help: str) -> Param:
    return Param(default, range=(1, 10_000), unit="ms", taper=LOG, pace=TICK, help=help)


def knobs() -> tuple[Param, Param, Param, Param, Param, Param, Setting]:
    """attack, decay, sustain, release, tune, level and voices. A synth declares them after its own."""
    return (
        _time(5, "Time for a note to rise"),
        _time(800, "Time to fall to the sustain level"),
        Param(0.7, range=(0, 1), pace=TICK, help="The level while a key is held"),
        _time(250, "Time to fade once a key is let go"),
        Param(0, range=(-1200, 1200), unit="cents", pace=TICK, help="Detunes, or with an LFO adds vibrato"),
        Param(-15, range=(-60, 6), unit="dB", pace=SIGNAL, help="The level of one note struck hard"),
        Setting(16, range=(1, MAX_VOICES), whole=True, help="Notes that can sound at once"),
    )


class Voices(keyboard.Keyboard):
    """The state of a synth. Its hooks call `update` and `hear`, then play each tone that `is_sounding`."""

    tail_seconds = 0.1

    shape = State(float, envelope.SHAPE_SIZE)
    contour = State(float, (TONES, envelope.ENVELOPE_SIZE))
    owner = State(int, TONES)
    """Its voice plus one, or zero for a tone that is free or fading."""
    presence = State(float, TONES)
    phase = State(float, TONES)
    stride = State(float, TONES)
    force = State(float, TONES)
    volume = State(float, TONES)
    aimed_volume = State(float, TONES)
    tones_used = State(int)

    @kernel
    def idle(io: Ports, p: Params, s: States) -> None:
        """Notes that a volume pedal has silenced go on all the same."""
        for tone in range(s.tones_used):
            if is_sounding(s, tone):
                trace(io, s, tone, scratch(ROW), scratch(ROW))
                advance(io, s, tone)


@kernel
def is_sounding(s: States, tone: int) -> bool:
    return not envelope.is_resting(s.contour[tone])


@kernel
def is_any_sounding(s: States) -> bool:
    sounding = False
    for tone in range(s.tones_used):
        sounding |= is_sounding(s, tone)
    return sounding


@kernel
def update(io: Ports, p: Params, s: States) -> None:
    envelope.set_shape(s.shape, p.attack, p.decay, p.sustain, p.release, io.rate)
    _follow_keys(io, p, s)


@kernel
def handle_midi(io: Ports, p: Params, s: States) -> None:
    """Starts and ends notes for this call's events."""
    for index in range(len(io.notes)):
        voice = keyboard.handle_midi(s, io.notes[index], p.voices)
        if voice != keyboard.NO_VOICE:
            _strike(s, voice)
    if len(io.notes):
        _follow_keys(io, p, s)


@kernel
def _strike(s: States, voice: int) -> None:
    tone, least = 0, 2.0
    for each in range(TONES):
        if s.owner[each] == voice + 1:
            s.owner[each] = 0
        heard = s.presence[each] * s.contour[each, envelope.LEVEL]
        if s.owner[each] == 0 and heard < least:
            tone, least = each, heard
    s.owner[tone], s.presence[tone], s.phase[tone] = voice + 1, 1.0, 0.0
    s.force[tone] = s.key_velocity[voice] ** 1.5
    s.volume[tone] = keyboard.volume_of(s, s.key_channel[voice])
    s.contour[tone, envelope.LEVEL] = 0
    envelope.trigger(s.contour[tone])
    s.tones_used = max(s.tones_used, tone + 1)


@kernel(inline=False)
def _follow_keys(io: Ports, p: Params, s: States) -> None:
    for tone in range(s.tones_used):
        voice = s.owner[tone] - 1
        if voice < 0 or not is_sounding(s, tone):
            continue
        channel = s.key_channel[voice]
        note = s.key_note[voice] + keyboard.bend_of(s, channel) + p.tune / CENTS_PER_SEMITONE
        s.stride[tone] = min(note_frequency(note) / io.rate, FASTEST_STRIDE)
        s.aimed_volume[tone] = keyboard.volume_of(s, channel)
        if s.key[voice] == keyboard.CUT:
            s.owner[tone] = 0
        elif s.key[voice] == keyboard.RELEASED:
            envelope.release(s.contour[tone])


@kernel(inline=False)
def trace(io: Ports, s: States, tone: int, contour: Span, gains: Span) -> None:
    """Fills `contour` with a tone's envelope for this call, and `gains` with all that scales it."""
    envelope.render(s.contour[tone], s.shape, contour[: io.frames])
    step = 1 / (FADE_SECONDS * io.rate)
    fading, to_go = 0.0 if s.owner[tone] else step, s.aimed_volume[tone] - s.volume[tone]
    for i in range(0, io.frames, LANES):
        elapsed = to_f32(lane_numbers(LANES) + i)
        presence = max(s.presence[tone] - fading * elapsed, 0.0)
        volume = s.volume[tone] + max(min(step * elapsed, to_go), -step * elapsed)
        gain = s.force[tone] * volume * presence * presence * (3 - 2 * presence)
        store(gains, i, gain * load(contour, i, LANES))
    s.volume[tone] += max(min(step * io.frames, to_go), -step * io.frames)
    s.presence[tone] -= fading * io.frames
    if s.presence[tone] <= 0:
        s.contour[tone][:] = 0


@kernel
def phases(s: States, tone: int, i: int) -> Vec:
    """A tone's phase, from 0 to 1 in float64, for a vector of frames from `i` on."""
    phase = s.phase[tone] + s.stride[tone] * to_f64(lane_numbers(LANES) + i)
    return phase - floor(phase)


@kernel
def advance(io: Ports, s: States, tone: int) -> None:
    """Moves a tone's phase past this call."""
    phase = s.phase[tone] + s.stride[tone] * io.frames
    s.phase[tone] = phase - floor(phase)


@kernel
def apply_level(io: Ports, p: Params) -> None:
    for i in range(0, io.frames, LANES):
        store(io.out, i, load(io.out, i, LANES) * fast.from_db(load(p.level, i, LANES)))
