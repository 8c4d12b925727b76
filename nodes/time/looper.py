"""A looper with overdub and undo, in which every action takes constant time.

    loop[n] = base[n] + gain[take₀[n]]·layer₀[n] + gain[take₁[n]]·layer₁[n]

Each overdub is a numbered take with a gain, and each frame of a layer notes the take that wrote it. Undo and
redo only fade that gain. When a take first reaches a frame, it adds what its layer held there to the base.
There are two layers because every press of the foot switch starts a take at once, and the press may turn out
to be a hold or a double press: that take is then dropped, and the one before can still be undone.

Algorithm: sound-on-sound recording into a circular buffer, with overdubs merged lazily. The input fades in at
the start of a recording and fades out past its end, so the seam is a crossfade.

Source: Patcher's own.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine import SIGNAL, AudioIn, AudioOut, Buffer, Node, Param, Params, Ports, State, States, kernel
from engine.api.button import Button
from engine.api.display import LooperDisplay
from engine.graph.bypass import pass_on
from nodes.dsp.control.gates import is_on
from nodes.dsp.mixing.blend import lerp, smoothstep

MODES = ("empty", "recording", "playing", "overdubbing", "stopped")
EMPTY, RECORDING, PLAYING, OVERDUBBING, STOPPED = range(len(MODES))
FOOTSWITCH, RECORD, STOP, UNDO, CLEAR, HOLD = range(6)
"""The buttons, and a long press of the foot switch."""

MAX_SECONDS = 120
MAX_FRAMES = MAX_SECONDS * 48000
"""160 MB. At a higher rate the longest loop is shorter."""
MAX_TAKES = 1 << 15
FADE_SECONDS = 0.01
DOUBLE_PRESS_SECONDS, HOLD_SECONDS = 0.4, 1.5
MAX_SAMPLE = 1e3
"""Bounds a loop that is fed back into itself. If it overflowed, the NaN guard would erase it."""

SEND, VOLUME, FIRST_LAYER = range(3)
"""What fades: the input into the loop, the loop into the output, and the gain of each layer's last take."""
FADERS = FIRST_LAYER + 2
BASE_COLUMNS = 2


@kernel
def _begin_take(s: States) -> None:
    """Records into the layer that does not hold the take to be undone."""
    s.had_undo = s.has_undo
    if s.take_count < MAX_TAKES - 1:
        s.take_count += 1
        s.layer = 1 - s.layer
        s.takes[s.layer] = s.take_count
    s.gains[s.takes[s.layer]] = s.fade_from[FIRST_LAYER + s.layer] = s.fade_to[FIRST_LAYER + s.layer] = 1
    s.has_undo, s.written_layer, s.is_first_pass = True, s.layer, False


@kernel
def _drop_take(s: States) -> None:
    s.fade_to[FIRST_LAYER + s.layer] = 0
    s.layer, s.has_undo = 1 - s.layer, s.had_undo


@kernel
def _record(s: States) -> int:
    """The next mode in the round of record, play, overdub, play."""
    if s.mode == EMPTY:
        s.length = s.position = s.take_count = s.has_undo = 0
        s.takes[:] = s.fade_from[FIRST_LAYER:] = s.fade_to[FIRST_LAYER:] = 0
        s.is_first_pass = True
        return RECORDING
    if s.mode == PLAYING:
        _begin_take(s)
        return OVERDUBBING
    return PLAYING


@kernel
def _undo(s: States) -> int:
    if s.mode == RECORDING:
        return EMPTY
    if s.has_undo:
        s.fade_to[FIRST_LAYER + s.layer] = 1 - s.fade_to[FIRST_LAYER + s.layer]
    return PLAYING if s.mode == OVERDUBBING else int(s.mode)


@kernel
def _use_footswitch(io: Ports, s: States, is_hold: bool, clock: int) -> int:
    is_double = not is_hold and clock < s.double_press_until
    if (is_hold or is_double) and s.mode_at_press == PLAYING and s.mode == OVERDUBBING:
        _drop_take(s)
    if is_hold:
        if s.mode_at_press == STOPPED:
            return EMPTY
        return _undo(s) if s.mode_at_press in (PLAYING, OVERDUBBING) else int(s.mode)
    s.hold_at = clock + int(HOLD_SECONDS * io.rate)
    s.double_press_until = 0 if is_double else clock + int(DOUBLE_PRESS_SECONDS * io.rate)
    if is_double and s.mode != EMPTY:
        s.mode_at_press = STOPPED
        return STOPPED
    s.mode_at_press = s.mode
    return _record(s)


@kernel(inline=False)
def _act(io: Ports, s: States, action: int, clock: int) -> None:
    """Changes the mode, and starts the fades that this calls for."""
    if action in (FOOTSWITCH, HOLD):
        mode = _use_footswitch(io, s, action == HOLD, clock)
    elif action == RECORD:
        mode = _record(s)
    elif action == STOP:
        mode = EMPTY if s.mode == EMPTY else PLAYING if s.mode == STOPPED else STOPPED
    else:
        mode = _undo(s) if action == UNDO else EMPTY
    if s.mode in (RECORDING, STOPPED) and mode != s.mode:
        s.position = 0
    s.fade_to[SEND], s.fade_to[VOLUME] = mode in (RECORDING, OVERDUBBING), mode in (PLAYING, OVERDUBBING)
    if s.mode == RECORDING and mode == PLAYING:
        # The recording has its own fade in.
        s.fade_from[VOLUME] = 1
    s.mode, s.fade_left = mode, int(FADE_SECONDS * io.rate)


@kernel
def _read_buttons(io: Ports, s: States, i: int) -> None:
    down = (
        (is_on(io.footswitch[i]) | (s.footswitch_held != 0)) << FOOTSWITCH
        | (is_on(io.record[i]) | (s.record_held != 0)) << RECORD
        | (is_on(io.stop[i]) | (s.stop_held != 0)) << STOP
        | (is_on(io.undo[i]) | (s.undo_held != 0)) << UNDO
        | (is_on(io.clear[i]) | (s.clear_held != 0)) << CLEAR
    )
    s.waiting |= down & ~s.down
    if not down >> FOOTSWITCH & 1:
        s.hold_at = 0
    elif io.clock + i == s.hold_at != 0:
        s.waiting |= 1 << HOLD
    s.down = down
    # One action at a time, and none during a fade.
    if s.waiting and not s.fade_left:
        action = 0
        while not s.waiting >> action & 1:
            action += 1
        s.waiting ^= 1 << action
        _act(io, s, action, io.clock + i)


@kernel
def _advance_fade(io: Ports, s: States) -> tuple[float, float]:
    """The send and the volume for this frame."""
    if not s.fade_left:
        return s.fade_to[SEND], s.fade_to[VOLUME]
    s.fade_left -= 1
    progress = smoothstep(1 - s.fade_left / int(FADE_SECONDS * io.rate))
    for layer in range(2):
        fader = FIRST_LAYER + layer
        s.gains[s.takes[layer]] = lerp(s.fade_from[fader], s.fade_to[fader], progress)
    if not s.fade_left:
        for fader in range(FADERS):
            s.fade_from[fader] = s.fade_to[fader]
    return (
        lerp(s.fade_from[SEND], s.fade_to[SEND], progress),
        lerp(s.fade_from[VOLUME], s.fade_to[VOLUME], progress),
    )


@kernel
def _bounded(sample: float) -> float:
    return min(max(sample, -MAX_SAMPLE), MAX_SAMPLE)


@kernel
def _extend(io: Ports, s: States, i: int, send: float) -> None:
    """Adds a frame to the first recording, and closes the loop if memory is full."""
    frame, takes = s.audio[s.length], s.frame_takes[s.length]
    frame[0], frame[1] = _bounded(send * io.in_[0, i]), _bounded(send * io.in_[1, i])
    takes[0] = takes[1] = 0
    s.length += 1
    if s.length == s.audio.shape[0]:
        _act(io, s, RECORD, io.clock + i)


@kernel
def _play(io: Ports, p: Params, s: States, i: int, send: float, volume: float) -> None:
    """Adds a frame of the loop to the output, and the input to the loop."""
    frame, takes = s.audio[s.position], s.frame_takes[s.position]
    first_gain, second_gain = s.gains[takes[0]], s.gains[takes[1]]
    column = 0 if s.is_first_pass else BASE_COLUMNS + 2 * s.written_layer
    is_new = send > 0 and not s.is_first_pass and takes[s.written_layer] != s.takes[s.written_layer]
    for channel in range(2):
        looped = frame[channel] + first_gain * frame[2 + channel] + second_gain * frame[4 + channel]
        # A reset would mute the dry signal too, for as long as it takes to clear the memory.
        looped = looped if math.isfinite(looped) else 0.0
        io.out[channel, i] += volume * p.level[i] * looped
        if is_new:
            frame[channel] += (second_gain if s.written_layer else first_gain) * frame[column + channel]
            frame[column + channel] = 0
        if send > 0:
            lost = 0.0 if s.is_first_pass else (1 - p.feedback[i]) * looped
            frame[column + channel] = _bounded(frame[column + channel] + send * (io.in_[channel, i] - lost))
    if is_new:
        takes[s.written_layer] = s.takes[s.written_layer]
    s.position = s.position + 1 if s.position + 1 < s.length else 0


class Looper(Node):
    """Records a phrase and plays it round and round, for you to play over and add to.

    One foot switch works it. Press to record, again to play, again to overdub, and again to play. Press twice
    to stop. Hold to undo or redo the last overdub; hold while it is stopped, or on the second of two presses,
    to clear. A loop lasts up to two minutes at 48 kHz, and stays through edits, presets and bypass.
    """

    synonyms = ("loop", "loop station", "phrase sampler", "overdub", "sound on sound", "record", "pedal")
    sink = True
    persistent = True

    in_ = AudioIn()
    footswitch = Button(help="Press: record, play, overdub. Twice: stop. Hold: undo, or clear when stopped")
    record = Button(help="Records, plays, overdubs and plays in turn, however it is pressed")
    stop = Button(help="Stops, or plays from the start")
    undo = Button(help="Takes the last overdub out, or puts it back")
    clear = Button(help="Erases the loop")
    out = AudioOut(help="The input and the loop")
    level = Param(
        1, range=(0, 2), pace=SIGNAL, main=True, help="The level of the loop; 1 is as it was played"
    )
    feedback = Param(
        1, range=(0, 1), pace=SIGNAL, help="What each round of an overdub keeps of the loop; 0 replaces it"
    )

    panel = LooperDisplay(lambda running: read_status(running))

    audio = Buffer(np.float32, dimensions=2)
    frame_takes = Buffer(np.int16, dimensions=2)
    gains = Buffer(np.float32)
    mode, length, position = State(int), State(int), State(int)
    takes, take_count = State(int, 2), State(int)
    layer, written_layer, is_first_pass = State(int), State(int), State(bool)
    has_undo, had_undo = State(bool), State(bool)
    fade_from, fade_to, fade_left = State(float, FADERS), State(float, FADERS), State(int)
    down, waiting = State(int), State(int)
    mode_at_press, hold_at, double_press_until = State(int), State(int), State(int)

    def prepare(self) -> None:
        frames = min(round(MAX_SECONDS * self.sample_rate), MAX_FRAMES)
        self.audio = np.zeros((frames, 3 * BASE_COLUMNS), np.float32)
        self.frame_takes = np.zeros((frames, 2), np.int16)
        self.gains = np.zeros(MAX_TAKES)

    @kernel
    def process(io: Ports, p: Params, s: States) -> None:
        pass_on(io.in_, io.out)
        for i in range(io.frames):
            _read_buttons(io, s, i)
            send, volume = _advance_fade(io, s)
            if s.mode == RECORDING:
                _extend(io, s, i, send)
            elif send > 0 or volume > 0:
                _play(io, p, s, i, send, volume)


class LooperStatus(NamedTuple):
    """What a looper is doing."""

    mode: str
    """One of `MODES`."""
    position: float
    length: float
    """Both in seconds."""
    undo: str
    """What the undo button would do to an overdub: "undo", "redo" or nothing."""


def read_status(instance: Any) -> LooperStatus:
    """The status of a running looper."""
    mode, length, position = (int(instance.state(name)) for name in ("mode", "length", "position"))
    if mode == EMPTY:
        return LooperStatus(MODES[mode], 0, 0, "")
    position = length if mode == RECORDING else 0 if mode == STOPPED else position
    is_heard = instance.state("fade_to")[FIRST_LAYER + instance.state("layer")]
    undo = ("undo" if is_heard else "redo") if instance.state("has_undo") else ""
    return LooperStatus(
        MODES[mode], position / instance.node.sample_rate, length / instance.node.sample_rate, undo
    )


def read_loop(instance: Any) -> NDArray[np.float32]:
    """One round of a running looper's loop, with its overdubs, as `(frames, channels)`."""
    length = 0 if instance.state("mode") == EMPTY else int(instance.state("length"))
    gains = instance.state("gains")[instance.state("frame_takes")[:length]]
    audio = instance.state("audio")[:length]
    loop: NDArray[np.float32] = audio[:, :2] + gains[:, :1] * audio[:, 2:4] + gains[:, 1:] * audio[:, 4:]
    return loop[:, :1].copy() if np.array_equal(loop[:, 0], loop[:, 1]) else loop
