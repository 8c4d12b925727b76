"""How soon a foot switch is heard, through a real JACK server.

The time runs from the MIDI message to the first frame that the new patch processes, both read from the
stream's own clock. The crossfade starts at that frame.
"""

import json
import os
import shutil
import statistics
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import patcher
from benchmarks.harness import BLOCK, RATE, Audio, Result
from engine.api.sizes import FADE_SECONDS
from patcher.editor.app import Editor
from patcher.editor.host import Host
from patcher.editor.model.settings import Settings
from patcher.files.set_lists import SetList, SetListEntry, save_set_list
from patcher.live.monitor import Monitor
from patcher.live.player import Player
from patcher.live.set_list_player import SetListPlayer
from patcher.model.parts import MidiBinding
from tests.jack import Jack

PATCHES = ("rigs/clean", "rigs/crunch", "rigs/lead", "stringsauce/lead", "effekt/wah", "tonelab/five-lanes")
SWITCHES = {"previous": 80, "next": 81}
ROUNDS, REST_SECONDS, FRAME_SECONDS = 2, 0.3, 1 / 60
COUNTER = "counter"
"""A scope added to each patch, which counts the frames that it has been given."""


def set_lists(_audio: Audio, folder: Path) -> Iterator[Result]:
    """Up and down a set list of shipped patches, with the last ones still ringing out."""
    if not shutil.which("jackd"):
        return
    with Jack(RATE, BLOCK) as server:
        for where, title in (("player", "with no window"), ("editor", "with the editor painting")):
            printed, errors = server.python("-m", __name__, where, folder).communicate()
            assert printed, errors
            waits = json.loads(printed)
            detail = f"median {statistics.median(waits):.1f} ms; then a {1000 * FADE_SECONDS:g} ms crossfade"
            yield Result(
                f"Slowest of {len(waits)} set list switches, {title}", max(waits), " ms", 50, True, detail
            )


def _write_set_list(folder: Path) -> SetList:
    entries = []
    for number, name in enumerate(PATCHES):
        patch = patcher.load(name)
        guitar = next(id for id, entry in patch.nodes.items() if entry.type == "input")
        patch.connect(guitar, patch.add("scope", COUNTER))
        patch.save(folder / f"{number}.toml")
        entries.append(SetListEntry(name, str(patch.path), next(iter(patch.presets))))
    midi = {switch: MidiBinding(controller) for switch, controller in SWITCHES.items()}
    return save_set_list(SetList("", tuple(entries), midi), folder / "gig.setlist")


def _wait_for(condition: Callable[[], object]) -> None:
    while not condition():
        time.sleep(0.02)


def _time_switches(player: Player, stepper: SetListPlayer, waits: list[float]) -> None:
    steps = len(PATCHES) - 1
    for switch in (["next"] * steps + ["previous"] * steps) * ROUNDS:
        _wait_for(lambda: stepper.is_prepared and player.is_ready)
        stream = player.stream
        assert stream
        pressed = stream.clock
        stepper.receive((0xB0, SWITCHES[switch], 127))
        time.sleep(REST_SECONDS)
        _wait_for(lambda: player.is_ready)
        counter = player.readings.instance(COUNTER)
        assert counter
        # A block may be under way, so the two counts can be one block apart. The later start is taken.
        written = int(counter.state("written"))
        waits.append(1000 * (stream.clock - written - pressed) / stream.rate)


def _main(where: str, folder: Path) -> None:
    os.environ["PATCHER_HOME"] = str(folder / "home")
    set_list, first, waits = _write_set_list(folder), patcher.load(PATCHES[0]), list[float]()
    if where == "editor":
        editor = Editor(first, Settings(midi_port=""), Host())
        editor.playback.choose("rhythm")
        editor.stage.perform(folder / "gig.setlist")
        editor.player.play()
        foot = threading.Thread(
            target=_time_switches, args=(editor.player, editor.stage.set_lists.stepper, waits)
        )
        foot.start()
        while foot.is_alive():
            editor.tick(time.monotonic())
            time.sleep(FRAME_SECONDS)
        editor.close()
    else:
        with Player(first, monitor=Monitor("rhythm"), forgiving=False) as player:
            stepper = SetListPlayer(player, lambda: None)
            stepper.change(set_list, None)
            stepper.step(1)
            player.play()
            _time_switches(player, stepper, waits)
    print(json.dumps(waits))


if __name__ == "__main__":
    _main(sys.argv[1], Path(sys.argv[2]))
