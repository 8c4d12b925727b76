"""Through a real JACK server: the blocks that arrive, and the timing of MIDI, while Python is busy."""

import os
import shutil
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.harness import BLOCK, RATE, Audio, Result, stringsauce
from patcher.live.monitor import Monitor
from patcher.live.player import Player
from patcher.midi.controller import MidiController
from tests.jack import Jack
from tests.notes import instrument

SECONDS = 20
NOTE_FRAMES = 9601
"""From each note to the next. It is prime, so that notes fall on every frame of a block."""


def jack(_audio: Audio, _folder: Path) -> Iterator[Result]:
    """The server waits for a late client, so blocks are counted against the clock."""
    if not shutil.which("jackd"):
        return
    with Jack(RATE, BLOCK) as server:
        os.environ.update(server.env)
        with Player(stringsauce("rhythm"), monitor=Monitor("rhythm"), forgiving=False) as player:
            player.wait_until_ready()
            player.play()
            assert player.stream
            began, first = time.perf_counter(), player.stream.clock
            while time.perf_counter() - began < SECONDS:
                sum(range(10**6))
            played, due = (player.stream.clock - first) / BLOCK, (time.perf_counter() - began) * RATE / BLOCK
    detail = f"{played:,.0f} of {due:,.0f}"
    yield Result("Blocks delivered to JACK with Python busy", 100 * played / due, "%", 99, detail=detail)


def midi_jitter(_audio: Audio, folder: Path) -> Iterator[Result]:
    """jack_midiseq sends evenly spaced notes. Jitter is the spread of their gates about that grid."""
    if not shutil.which("jack_midiseq"):
        return
    with Jack(RATE, BLOCK) as server:
        os.environ.update(server.env)
        server.spawn("jack_midiseq", "keys", NOTE_FRAMES, 0, 60, NOTE_FRAMES // 2)
        server.port("keys:out")
        (direct, count), (queued, _) = (_measure_jitter(folder, is_direct) for is_direct in (True, False))
    detail = f"{count}; {queued:.1f} ms by way of Python"
    yield Result("MIDI jitter through JACK with Python busy", direct, " ms", 1, at_most=True, detail=detail)


def _measure_jitter(folder: Path, is_direct: bool) -> tuple[float, str]:
    """Milliseconds, and the notes that they were measured over."""
    with Player(instrument("note_to_control", "gate"), monitor=Monitor(None), forgiving=False) as player:
        player.wait_until_ready()
        player.play()
        inputs = player.midi_inputs if is_direct else None
        controller = MidiController(player.store, player.send_midi, direct=inputs)
        controller.listen("keys")
        while not controller.received:
            time.sleep(0.1)
        player.record(folder / "gates.wav")
        end = time.monotonic() + SECONDS / 3
        while time.monotonic() < end:
            sum(range(10**6))
        player.record(None)
        controller.close()
    is_open = soundfile.read(folder / "gates.wav")[0][:, 0] > 0.25
    onsets = np.flatnonzero(is_open[1:] & ~is_open[:-1])
    offsets = (onsets - onsets[0] + NOTE_FRAMES // 2) % NOTE_FRAMES
    due = 1 + round((onsets[-1] - onsets[0]) / NOTE_FRAMES)
    return 1000 * float(np.ptp(offsets)) / RATE, f"{len(onsets)} of {due} notes"
