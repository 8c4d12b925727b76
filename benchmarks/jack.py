"""Through a real JACK server: the blocks that arrive while Python is busy."""

import os
import shutil
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import BLOCK, RATE, Audio, Result, stringsauce
from patcher.live.monitor import Monitor
from patcher.live.player import Player
from tests.jack import Jack

SECONDS = 20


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
