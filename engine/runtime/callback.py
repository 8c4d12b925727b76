"""The function that PortAudio calls: it runs a stream on live MIDI, holds the ceiling and records."""

from typing import Any

from engine.api.events import COUNT, EVENT_SLOTS, ORIGIN
from engine.api.kernel import Span, kernel
from engine.api.simd import scratch, scratch64
from engine.api.sizes import MAX_FRAMES
from engine.runtime import fields, midi_input
from engine.runtime.fields import Memory, offset_of
from engine.runtime.raw import acquire, address, at, call, floats, release, ticks, words
from engine.runtime.records import ENGINE

DEVICE = fields.declare(
    "DEVICE",
    "The callback's user data. Python sets the fields up to `ceiling_release`, and the callback the rest.",
    run=fields.address(Memory.CODE, "`engine.runtime.walk.run`."),
    engine=fields.address("ENGINE", "The stream to play, if any. Written with release ordering."),
    midi=fields.address("MIDI_INPUTS", "The ports to play, if any. Written with release ordering."),
    inputs=fields.count("The device's input channels."),
    input_left=fields.count("The channel that feeds the left input, from 0."),
    input_right=fields.count("The channel that feeds the right input."),
    outputs=fields.count("The device's output channels."),
    playing=fields.count("Whether the stream should sound. It fades in and out."),
    ring=fields.address(Memory.FLOATS, "While recording, a lock-free ring buffer of stereo frames."),
    ring_read=fields.count("Frames that the recorder has taken. Written with release ordering."),
    rate=fields.real("Frames in a second."),
    fade_step=fields.real("How far `opened` moves in a frame."),
    ceiling_release=fields.real("The one-pole coefficient with which `gain` recovers."),
    ring_written=fields.count("Frames put in the ring buffer. Written with release ordering."),
    ring_lost=fields.count("Frames for which it had no room."),
    blocks=fields.count("Callbacks so far."),
    frames=fields.count("Frames so far."),
    dropouts=fields.count("Callbacks that reported an xrun."),
    busy_ticks=fields.count("Processor ticks spent in callbacks."),
    limited=fields.count("Frames that were held at the ceiling."),
    opened=fields.real("How far the stream has faded in, from 0 to 1."),
    gain=fields.real("The gain that holds the ceiling."),
    peak_ticks_per_frame=fields.real("The cost of the slowest callback."),
)
RING, RING_READ, RING_WRITTEN = (offset_of(DEVICE, name) for name in ("ring", "ring_read", "ring_written"))
ENGINE_ADDRESS, MIDI = offset_of(DEVICE, "engine"), offset_of(DEVICE, "midi")
RING_FRAMES = 1 << 20

CEILING = 1.0
STEREO_SAMPLES = 2 * MAX_FRAMES
C_LONG_BITS = 0xFFFFFFFF
"""PortAudio passes unsigned longs, which fill only half a register on Windows."""
INPUT_OVERFLOW_OR_OUTPUT_UNDERFLOW = 0x2 | 0x4


@kernel
def _hold_ceiling(device: Any, sound: Span, frames: int) -> None:
    """Turns the sound down at once, and back up slowly. Below the ceiling it changes nothing."""
    gain = device.gain
    for i in range(0, 2 * frames, 2):
        peak = max(abs(sound[i]), abs(sound[i + 1]))
        gain += (1 - gain) * device.ceiling_release
        if peak * gain > CEILING:
            gain = CEILING / peak
            device.limited += 1
        for sample in range(i, i + 2):
            sound[sample] = min(max(sound[sample] * gain, -CEILING), CEILING)
    device.gain = gain


@kernel
def _open_or_close(device: Any, sound: Span, frames: int) -> None:
    step, opened = device.fade_step if device.playing else -device.fade_step, device.opened
    for i in range(2 * frames):
        opened = min(max(opened + step * (~i & 1), 0.0), 1.0)
        sound[i] *= opened * opened * (3 - 2 * opened)
    device.opened = opened


@kernel
def _record(device: Any, sound: Span, frames: int) -> None:
    place = acquire(address(device) + RING)
    if place == 0:
        return
    written = device.ring_written
    if written + frames - acquire(address(device) + RING_READ) > RING_FRAMES:
        device.ring_lost += frames
        return
    ring = floats(place, 2 * RING_FRAMES)
    for i in range(2 * frames):
        ring[(2 * written + i) & (2 * RING_FRAMES - 1)] = sound[i]
    release(address(device) + RING_WRITTEN, written + frames)


@kernel
def callback(source: int, destination: int, frames: int, _times: int, flags: int, place: int) -> int:
    """A `PaStreamCallback` for interleaved float32, whose user data is a DEVICE."""
    began, device, frames = ticks(), at(DEVICE, place), frames & C_LONG_BITS
    inputs, outputs = device.inputs if source else 0, device.outputs
    given, wanted = floats(source, frames * inputs), floats(destination, frames * outputs)
    wanted[:] = 0
    heard, sound, done = scratch(STEREO_SAMPLES), scratch(STEREO_SAMPLES), 0
    timed = words(address(scratch64(EVENT_SLOTS)), EVENT_SLOTS)
    engine, midi = acquire(place + ENGINE_ADDRESS), acquire(place + MIDI)
    if midi:
        midi_input.begin_reading(at(midi_input.INPUTS, midi), device.frames, frames, device.rate)
    while engine and done < frames:
        # While stopped, a run of no frames still takes in the edits.
        count = min(frames - done, MAX_FRAMES) if device.playing or device.opened > 0 else 0
        for i in range(count if inputs else 0):
            heard[2 * i] = given[(done + i) * inputs + device.input_left]
            heard[2 * i + 1] = given[(done + i) * inputs + device.input_right]
        timed[COUNT], timed[ORIGIN] = 0, at(ENGINE, engine).clock
        if midi:
            ports, first = at(midi_input.INPUTS, midi), device.frames + done
            midi_input.take_due(ports, timed, first, count or frames - done, device.rate)
        # A stream that is stopping has had its notes ended, so it drops what comes.
        at(ENGINE, engine).timed = address(timed) if device.playing else 0
        call(device.run, engine, address(heard), 2 if inputs else 0, address(sound), 2, count, MAX_FRAMES)
        at(ENGINE, engine).timed = 0
        if count == 0:
            break
        _hold_ceiling(device, sound, count)
        if device.opened < 1 or not device.playing:
            _open_or_close(device, sound, count)
        _record(device, sound, count)
        for i in range(count):
            if outputs == 1:
                wanted[done + i] = 0.5 * (sound[2 * i] + sound[2 * i + 1])
            else:
                wanted[(done + i) * outputs], wanted[(done + i) * outputs + 1] = (
                    sound[2 * i],
                    sound[2 * i + 1],
                )
        done += count
    if midi:
        midi_input.end_reading(at(midi_input.INPUTS, midi))
    spent = ticks() - began
    device.blocks += 1
    device.frames += frames
    device.dropouts += flags & INPUT_OVERFLOW_OR_OUTPUT_UNDERFLOW != 0
    device.busy_ticks += spent
    device.peak_ticks_per_frame = max(device.peak_ticks_per_frame, spent / max(frames, 1))
    return 0


@kernel
def read_ticks() -> int:
    """Lets Python find out how long a tick is."""
    return ticks()
