"""The timing of WinMM, CoreMIDI and ALSA ports while Python is busy, with stand-ins for drivers and card."""

import contextlib
import ctypes
import shutil
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pytest

from benchmarks.harness import BLOCK, Audio, Result
from engine.compiler.cache import entry_address
from engine.devices import output
from engine.runtime.callback import callback
from engine.system.memory import aligned_zeros
from tests.engine.fake_midi import FakeMidi
from tests.engine.test_direct_midi import Card, Rig, find_changes
from tests.support import RATE

SYSTEMS = {"WINDOWS_MM": "WinMM", "MACOSX_CORE": "CoreMIDI", "LINUX_ALSA": "ALSA"}
NOTES, INTERVAL_SECONDS = 500, 0.0201


def native_midi_jitter(_audio: Audio, folder: Path) -> Iterator[Result]:
    """Latency runs from when the driver's thread had a note to its frame, and jitter is its spread."""
    if sys.platform != "linux" or not shutil.which("gcc"):
        return
    fake = FakeMidi(folder)
    with pytest.MonkeyPatch.context() as patch:
        fake.install(patch)
        patch.setattr(output, "PortAudioStream", Card)
        for api, name in SYSTEMS.items():
            what, (sent, heard) = f"MIDI jitter through a stand-in for {name}", _play(fake, api)
            if len(heard) != NOTES:
                yield Result(what, np.inf, " ms", 1, at_most=True, detail=f"{len(heard)} of {NOTES} notes")
                continue
            latencies = 1000 * (heard - sent)
            low, median, high = np.percentile(latencies, [1, 50, 99])
            detail = f"1st to 99th percentile; {np.ptp(latencies):.2f} ms over all; latency {median:.2f} ms"
            yield Result(what, high - low, " ms", 1, at_most=True, detail=detail)


def _play(fake: FakeMidi, api: str) -> tuple[Audio, Audio]:
    """The seconds at which the notes were sent, and those at which they sounded."""
    rig, sent, began = Rig(), np.zeros(NOTES, np.int64), []
    sound = aligned_zeros(round((NOTES * INTERVAL_SECONDS + 1) * RATE) // BLOCK * BLOCK)
    card, pointer = fake.library.play_card, ctypes.c_void_p
    card.restype = ctypes.c_int64
    given = pointer(entry_address(callback)), pointer(rig.output._address), sound.ctypes, len(sound)
    threads = [
        threading.Thread(target=lambda: began.append(card(*given, BLOCK, RATE))),
        threading.Timer(0.2, fake.play_notes, (sent, INTERVAL_SECONDS)),
    ]
    with contextlib.closing(fake.open(api, rig.inputs)):
        for thread in threads:
            thread.start()
        while any(thread.is_alive() for thread in threads):
            sum(range(10**6))
    return (sent - began[0]) / 1e9, find_changes(np.round(1000 * sound)) / RATE
