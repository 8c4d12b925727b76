"""Works the take player that is in a stream: its gains, its loop and its playhead."""

import contextlib
from pathlib import Path

import numpy as np

from engine.graph.flat import Spec
from engine.stream.instance import Instance
from engine.stream.stream import Stream
from nodes.internal.take_player import MAX_TRACKS, PEAK_FRAMES, Overview, TakePlayer
from patcher.render.mix import Mix

MIN_REGION_SECONDS = 0.05


def take_spec(mix: Mix) -> Spec:
    return Spec(TakePlayer, {"files": mix.paths, "versions": tuple(map(_read_version, mix.paths))})


def _read_version(path: Path) -> int:
    with contextlib.suppress(OSError, ValueError):
        return path.stat().st_mtime_ns
    return 0


class TakeControl:
    """The playhead outlives the node, which is made anew for other files or another device.

    One thread at a time may call `seek` and `send`. Any thread may read the rest.
    """

    def __init__(self, name: str) -> None:
        self._name = name
        self._instance: Instance | None = None
        self._seeks, self._seek_to = 1, 0.0
        self._is_ready = False
        self._sent: tuple[object, ...] = ()

    def seek(self, seconds: float) -> None:
        """It takes effect at the next `send`."""
        self._seek_to, self._seeks = max(seconds, 0.0), self._seeks + 1

    def send(self, stream: Stream | None, source: object, loops: bool) -> None:
        """Writes the controls if they have changed, once the stream has the files of `source`."""
        if not isinstance(source, Mix):
            # The node holds its files' samples.
            self._seek_to, self._instance, self._sent = self.position, None, ()
            return
        instance = stream.instances.get(self._name) if stream else None
        node = instance.node if instance else None
        if not (stream and isinstance(node, TakePlayer)) or node.files != source.paths:
            self._is_ready = False
            return
        if instance is not self._instance:
            self.seek(self.position)
        self._instance, self._is_ready = instance, True
        if self._sent == (wanted := (instance, source, loops, self._seeks)):
            return
        self._sent = wanted
        gains = np.zeros((MAX_TRACKS, 2))
        for index, (track, overview) in enumerate(zip(source.tracks, node.overviews, strict=True)):
            gains[index] = track.gains(overview.channels)
        # A file may have been shortened since its region was set.
        fits = source.region and source.region[0] + MIN_REGION_SECONDS / 2 < self.seconds
        start, end = source.region if source.region and fits else (0, self.seconds)
        times = {"loop_start": start, "loop_end": end, "seek_to": self._seek_to}
        frames = {name: round(min(each, self.seconds) * stream.rate) for name, each in times.items()}
        stream.write_states(self._name, {"gains": gains, "loops": loops, "seeks": self._seeks, **frames})

    @property
    def position(self) -> float:
        """In seconds. A seek counts at once, even while the sound is stopped."""
        instance = self._instance
        if not instance or instance.state("seeks_done") != self._seeks:
            return self._seek_to
        return float(instance.state("position") + instance.state("fade_left")) / instance.node.sample_rate

    @property
    def _node(self) -> TakePlayer | None:
        node = self._instance.node if self._instance else None
        return node if self._is_ready and isinstance(node, TakePlayer) else None

    @property
    def seconds(self) -> float:
        """The length of the longest track, or 0 until the files have been read."""
        return float(node.lengths.max()) / node.sample_rate if (node := self._node) else 0.0

    @property
    def overviews(self) -> list[Overview]:
        """One for each track, once the files have been read."""
        return node.overviews if (node := self._node) else []

    @property
    def peaks_per_second(self) -> float:
        return node.sample_rate / PEAK_FRAMES if (node := self._node) else 0.0

    @property
    def notice(self) -> str:
        """Whatever was odd about the files."""
        return node.notice if (node := self._node) else ""
