"""Renders jobs to their files, a block at a time and several at once."""

import contextlib
import math
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import NamedTuple

from engine.audiofile import AudioReader
from engine.audiofile.writer import audio_writer
from engine.errors import PatchError
from patcher.files.places import locate
from patcher.midi.container import is_midi_file
from patcher.midi.performance import explain_unheard_notes
from patcher.midi.score import Score, read_score
from patcher.model.patch import PatchModel
from patcher.processor import Processor
from patcher.render.feed import Channels, Feed
from patcher.render.mix import Mix, MixFeed
from patcher.render.offline import MAX_TAIL_SECONDS, Timing, play_blocks, widen_block
from patcher.render.targets import Job, files_named_by

DEFAULT_RATE = 48000


class Outcome(NamedTuple):
    """What was written."""

    job: Job
    seconds: float
    rate: int
    channels: int
    peak: float
    clipped: int
    notices: list[str]

    @property
    def decibels_over(self) -> float:
        """How far the peak is over full scale, rounded up to a tenth; or 0."""
        return math.ceil(200 * math.log10(self.peak)) / 10 if self.peak > 1 else 0.0


class _TurnedStereo(Exception):
    """A preset that the score selected has widened a patch whose file was begun as mono."""


@dataclass
class Renderer:
    """One patch and one set of options, for any number of files."""

    patch: PatchModel
    timing: Timing = field(default_factory=Timing)
    rate: int | None = None
    bits: str | None = None
    channels: Channels = None
    score: Score | None = None
    """Played along with each audio file."""
    programs: bool = True
    """Whether a score's program changes select presets."""
    loops: bool = False
    """Whether an audio file repeats to fill `timing.seconds`."""
    on_progress: Callable[[Job, float], None] = lambda job, fraction: None
    follows_tempo: bool = True
    """Whether a score's tempo changes take the place of the patch's tempo."""

    def __post_init__(self) -> None:
        self._stopping = threading.Event()

    def render_all(self, jobs: Sequence[Job], workers: int) -> Generator[Outcome | PatchError, None, None]:
        """The result of each job, in order. Closing the iterator abandons the unfinished files."""
        # Threads will do: decoding, processing and encoding all release the GIL.
        with ThreadPoolExecutor(workers) as pool:
            try:
                yield from pool.map(self._attempt, jobs)
            finally:
                self._stopping.set()

    def _attempt(self, job: Job) -> Outcome | PatchError:
        try:
            with contextlib.suppress(_TurnedStereo):
                return self._render(job, min_channels=1)
            return self._render(job, min_channels=2)
        except PatchError as error:
            return error

    def _render(self, job: Job, min_channels: int) -> Outcome:
        with contextlib.ExitStack() as cleanup:
            feed: Feed | MixFeed | None = None
            score = self.score
            if isinstance(job.source, Mix):
                feed = MixFeed(job.source, self.channels, self.rate, cleanup)
            elif job.source and is_midi_file(job.source):
                score = read_score(job.source)
            elif job.source:
                feed = Feed(
                    cleanup.enter_context(AudioReader(job.source)), self.channels, self.rate, self.loops
                )
            if score and not self.follows_tempo:
                score = score.drop_tempos()
            rate = feed.rate if feed else self.rate or DEFAULT_RATE
            processor = Processor(self.patch, rate, feed.channels if feed else 1)
            channels = max(processor.stream.output_channels, min_channels)
            length, tail = self._length(feed, score), self.timing.tail
            max_tail = MAX_TAIL_SECONDS if tail == "auto" else float(tail)
            most_frames = None if length is None else round((length + max_tail) * rate)
            with audio_writer(job.target, rate, channels, self.bits, most_frames) as writer:
                for block in play_blocks(
                    processor, feed.blocks() if feed else (), score, self.timing, self.programs
                ):
                    if self._stopping.is_set():
                        raise CancelledError
                    if block.shape[1] > channels:
                        raise _TurnedStereo
                    writer.write(block if block.shape[1] == channels else widen_block(block, channels))
                    self.on_progress(job, min(writer.frames / rate / length, 1) if length else 0)
        notices = [*(feed.notices if feed else ()), *self._collect_notices(processor)]
        notices += explain_unheard_notes(processor, score) if score else []
        return Outcome(job, writer.frames / rate, rate, channels, writer.peak, writer.clipped, notices)

    def _length(self, feed: Feed | MixFeed | None, score: Score | None) -> float | None:
        if self.timing.seconds is not None:
            return self.timing.seconds
        heard = feed.seconds if feed else 0
        return None if heard is None else max(heard, score.seconds if score else 0)

    def _collect_notices(self, processor: Processor) -> list[str]:
        """What the nodes have to say: how they understood a file, or that they had to be reset."""
        running = processor.stream.instances.items()
        readers = ((id, each.node) for id, each in running if files_named_by(each.spec))
        notices = [PatchError(node.notice, node=id) for id, node in readers if node.notice]
        remarks = [locate(self.patch, each) for each in (*notices, *processor.faults.values())]
        return list({(each.line, each.message): str(each) for each in remarks}.values())
