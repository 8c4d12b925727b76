"""Playing with no window: what goes into the patch, when it is over, and what went wrong meanwhile."""

import math
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from engine.audiofile import AudioReader
from engine.compiler.fingerprint import Subject
from engine.devices.audio import AudioSettings
from engine.devices.output import RUNTIME
from engine.errors import PatchError
from nodes.instruments.file_player import FilePlayer
from nodes.instruments.pluck import Pluck
from nodes.internal.take_player import TakePlayer
from nodes.internal.tap import Tap
from nodes.routing.gain import Gain
from patcher.demo.riff_files import riff_for
from patcher.demo.tune import demo_tune, plays_notes
from patcher.live.monitor import LIVE_INPUT, WET, Monitor
from patcher.live.player import Player
from patcher.live.set_list_player import SetListPlayer
from patcher.midi.container import is_midi_file
from patcher.midi.controller import MidiController
from patcher.midi.score import Score, read_score
from patcher.patch import Patch
from patcher.render.mix import Mix
from patcher.render.offline import MAX_TAIL_SECONDS, MIN_QUIET_SECONDS, TAIL_FLOOR

POLL_SECONDS, POLL_FRAMES = 0.02, 4096


class PlaySource(NamedTuple):
    """What is played into the patch."""

    monitor: Monitor = Monitor()
    score: Score | None = None
    seconds: float = math.inf
    """Until the source runs out, after which only the tail is waited for."""
    is_demo: bool = False

    @property
    def kernels(self) -> list[Subject]:
        """What must be compiled besides the patch."""
        player = TakePlayer if isinstance(self.monitor.source, Mix) else FilePlayer
        return [*RUNTIME, Tap, Gain, player, *[Pluck] * isinstance(self.monitor.source, str)]


def source_for(
    patch: Patch, file: Path | None, live_input: bool, loop: bool, has_keyboard: bool
) -> PlaySource:
    """A file, the live input, or else the demo that suits the patch."""
    live = LIVE_INPUT if live_input else None
    if file and is_midi_file(file):
        score = read_score(file)
        return PlaySource(Monitor(live, loop), score, math.inf if loop or live else score.seconds)
    if file and live:
        raise PatchError(f"--live-input and '{file}' are both sources of audio. Choose one.")
    if file:
        with AudioReader(file) as reader:
            seconds = sum(map(len, reader.blocks())) / reader.rate
        # A take is crossfaded where it goes round.
        return (
            PlaySource(Monitor(Mix.of(file)))
            if loop
            else PlaySource(Monitor(file.absolute(), False), seconds=seconds)
        )
    if plays_notes(patch):
        return PlaySource(Monitor(live), None if has_keyboard else demo_tune(), is_demo=True)
    return PlaySource(Monitor(live or riff_for(patch)), is_demo=True)


class HeadlessPlayer:
    """A player and its MIDI. `port` is part of the name of the one MIDI port to hear; None hears all."""

    def __init__(self, patch: Patch, settings: AudioSettings, source: PlaySource, port: str | None) -> None:
        self.player = player = Player(patch, settings, source.monitor, forgiving=False)
        self._controller = MidiController(player.store, player.send_midi, player.press, player.midi_inputs)
        self.set_list_player = SetListPlayer(self.player, self._toggle_tuner)
        self._controller.intercept = self.set_list_player.receive
        self._controller.intercepted = self.set_list_player.list_controllers
        self._source, self._port = source, port
        self._plays_demo = source.is_demo and source.score is not None

    def __enter__(self) -> "HeadlessPlayer":
        return self

    def __exit__(self, *_: object) -> None:
        self._controller.close()
        self.set_list_player.close()
        self.player.close()

    def start(self, record: Path | None) -> None:
        """Raises whatever would keep the patch from being heard as it is."""
        self.player.wait_until_ready()
        if faults := self.player.patch_faults():
            raise faults[0]
        self._controller.listen(self._port or "")
        self.player.record(record)
        self.player.play_score(self._source.score)
        self.player.play()

    def run(self, seconds: float | None, poll: Callable[[], Any] = lambda: None) -> Iterator[str]:
        """Waits for the end, calling `poll` meanwhile, and giving each problem as it arises."""
        end = self._source.seconds + MAX_TAIL_SECONDS if seconds is None else seconds
        began, loud_at, known = time.monotonic(), self._source.seconds, set[str]()
        while (now := time.monotonic() - began) < end:
            if self.player.failure:
                raise self.player.failure
            self._give_way()
            poll()
            problems = self._problems()
            yield from sorted(problems - known)
            known = problems
            if seconds is None and now > self._source.seconds:
                if abs(self.player.readings.history(WET, POLL_FRAMES)).max() > TAIL_FLOOR:
                    loud_at = now
                tail = self.player.stream.schedule.tail_seconds if self.player.stream else 0
                if now > loud_at + tail + MIN_QUIET_SECONDS:
                    return
            time.sleep(min(POLL_SECONDS, end - now))

    def _toggle_tuner(self) -> None:
        # Opening an input that was not asked for could fail, and end the performance.
        if self.player.monitor.source is LIVE_INPUT:
            self.player.adjust(tuning=not self.player.monitor.tuning)

    def _give_way(self) -> None:
        """The demo tune stops for whoever starts playing."""
        if self._plays_demo and self._controller.received:
            self._plays_demo = False
            self.player.play_score(None)
            self.player.panic()

    def _problems(self) -> set[str]:
        # With no port asked for, having no MIDI is nothing to complain of.
        midi = self._controller.problem if self._port is not None else self._controller.failure
        return {
            self.player.status.problem,
            self.player.recording_problem,
            midi,
            self.set_list_player.failure,
            *(f"'{name}' is skipped: {text}" for name, text in self.set_list_player.problems.items()),
            *map(str, self.player.faults()),
        } - {""}
