"""What the polyphonic synths share: their envelope knobs, and the voice slots in which notes sound.

A stolen note keeps its slot for a few milliseconds while it fades, so there are more slots than voices.
"""

from engine import LANES, LOG, SIGNAL, TICK, Param, Params, Ports, Setting, Span, State, States, Vec, kernel
from engine.api.simd import floor, lane_numbers, load, scratch, store, to_f32, to_f64
from engine.api.sizes import ROW
from nodes.dsp import fast
from nodes.dsp.control import envelope, keyboard
from nodes.dsp.control.keyboard import MAX_VOICES
from nodes.dsp.mixing.blend import smoothstep
from nodes.dsp.units import note_frequency

SLOTS = 2 * MAX_VOICES
FADE_SECONDS = 0.005
"""For a stolen note to go, and for a channel's volume to cross its whole range."""
MAX_INCREMENT = 0.5
CENTS_PER_SEMITONE = 100


def _time(default: float, help: str) -> Param:
    return Param(default, range=(1, 10_000), unit="ms", taper=LOG, pace=TICK, help=help)


def knobs() -> tuple[Param, Param, Param, Param, Param, Param, Setting]:
    """attack, decay, sustain, release, tune, level and voices. A synth declares them after its own."""
    return (
        _time(5, "Time for a note to rise"),
        _time(800, "Time to fall to the sustain level"),
        Param(0.7, range=(0, 1), pace=TICK, help="The level while a key is held"),
        _time(250, "Time to fade once a key is released"),
        Param(0, range=(-1200, 1200), unit="cents", pace=TICK, help="Detunes, or with an LFO adds vibrato"),
        Param(-15, range=(-60, 6), unit="dB", pace=SIGNAL, help="The level of one note at full velocity"),
        Setting(16, range=(1, MAX_VOICES), whole=True, help="Notes that can sound at once"),
    )


class Voices(keyboard.Keyboard, envelope.Envelopes):
    """A synth's state. Its hooks call `update` and `handle_midi`, then play each sounding slot."""

    tail_seconds = 0.1

    envelope_level = State(float, SLOTS)
    envelope_stage = State(int, SLOTS)
    owner = State(int, SLOTS)
    """Its voice plus one, or zero for a slot that is free or fading."""
    fade = State(float, SLOTS)
    """Falls from 1 to 0 once the note is stolen."""
    phase = State(float, SLOTS)
    increment = State(float, SLOTS)
    """Of the phase, in cycles a frame."""
    velocity_gain = State(float, SLOTS)
    volume = State(float, SLOTS)
    target_volume = State(float, SLOTS)
    slots_used = State(int)

    @kernel
    def idle(io: Ports, p: Params, s: States) -> None:
        """Notes that a volume pedal has silenced go on all the same."""
        for slot in range(s.slots_used):
            if is_sounding(s, slot):
                render_gain(io, s, slot, scratch(ROW), scratch(ROW))
                advance(io, s, slot)


@kernel
def is_sounding(s: States, slot: int) -> bool:
    return not envelope.is_idle(s, slot)


@kernel
def is_any_sounding(s: States) -> bool:
    sounding = False
    for slot in range(s.slots_used):
        sounding |= is_sounding(s, slot)
    return sounding


@kernel
def update(io: Ports, p: Params, s: States) -> None:
    envelope.set_shape(s, p.attack, p.decay, p.sustain, p.release, io.rate)
    _follow_keys(io, p, s)


@kernel
def handle_midi(io: Ports, p: Params, s: States) -> None:
    """Starts and ends notes for this call's events."""
    for index in range(len(io.notes)):
        voice = keyboard.handle_midi(s, io.notes[index], p.voices)
        if voice != keyboard.NO_VOICE:
            _note_on(s, voice)
    if len(io.notes):
        _follow_keys(io, p, s)


@kernel
def _note_on(s: States, voice: int) -> None:
    slot, least = 0, 2.0
    for each in range(SLOTS):
        if s.owner[each] == voice + 1:
            s.owner[each] = 0
        loudness = s.fade[each] * s.envelope_level[each]
        if s.owner[each] == 0 and loudness < least:
            slot, least = each, loudness
    s.owner[slot], s.fade[slot], s.phase[slot] = voice + 1, 1.0, 0.0
    s.velocity_gain[slot] = s.key_velocity[voice] ** 1.5
    s.volume[slot] = keyboard.volume_of(s, s.key_channel[voice])
    envelope.reset(s, slot)
    envelope.trigger(s, slot)
    s.slots_used = max(s.slots_used, slot + 1)


@kernel(inline=False)
def _follow_keys(io: Ports, p: Params, s: States) -> None:
    for slot in range(s.slots_used):
        voice = s.owner[slot] - 1
        if voice < 0 or not is_sounding(s, slot):
            continue
        channel = s.key_channel[voice]
        note = keyboard.note_of(s, voice) + keyboard.bend_of(s, channel) + p.tune / CENTS_PER_SEMITONE
        s.increment[slot] = min(note_frequency(note) / io.rate, MAX_INCREMENT)
        s.target_volume[slot] = keyboard.volume_of(s, channel)
        if s.key[voice] == keyboard.CUT:
            s.owner[slot] = 0
        elif s.key[voice] == keyboard.RELEASED:
            envelope.release(s, slot)


@kernel(inline=False)
def render_gain(io: Ports, s: States, slot: int, levels: Span, gains: Span) -> None:
    """Fills `levels` with a slot's envelope for this call, and `gains` with all that scales it."""
    envelope.render(s, slot, levels[: io.frames])
    step = 1 / (FADE_SECONDS * io.rate)
    fading, to_go = 0.0 if s.owner[slot] else step, s.target_volume[slot] - s.volume[slot]
    for i in range(0, io.frames, LANES):
        elapsed = to_f32(lane_numbers(LANES) + i)
        fade = max(s.fade[slot] - fading * elapsed, 0.0)
        volume = s.volume[slot] + max(min(step * elapsed, to_go), -step * elapsed)
        gain = s.velocity_gain[slot] * volume * smoothstep(fade)
        store(gains, i, gain * load(levels, i, LANES))
    s.volume[slot] += max(min(step * io.frames, to_go), -step * io.frames)
    s.fade[slot] -= fading * io.frames
    if s.fade[slot] <= 0:
        envelope.reset(s, slot)


@kernel
def phases(s: States, slot: int, i: int) -> Vec:
    """A slot's phase, from 0 to 1 in float64, for a vector of frames from `i` on."""
    phase = s.phase[slot] + s.increment[slot] * to_f64(lane_numbers(LANES) + i)
    return phase - floor(phase)


@kernel
def advance(io: Ports, s: States, slot: int) -> None:
    """Moves a slot's phase past this call."""
    phase = s.phase[slot] + s.increment[slot] * io.frames
    s.phase[slot] = phase - floor(phase)


@kernel
def apply_level(io: Ports, p: Params) -> None:
    for i in range(0, io.frames, LANES):
        store(io.out, i, load(io.out, i, LANES) * fast.from_db(load(p.level, i, LANES)))
