"""Work that ends in a file: recording, rendering and analysis. The sound plays on meanwhile."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from engine.audiofile.writer import CONTAINERS
from engine.errors import PatchError
from patcher.demo.riff_files import riff_file
from patcher.demo.tune import demo_tune
from patcher.editor.panels.notices import Notice
from patcher.editor.ui import theme
from patcher.files import folders
from patcher.live.monitor import LIVE_INPUT
from patcher.render import targets

if TYPE_CHECKING:
    from patcher.editor.app import Editor

GENERATOR_SECONDS = 10


class Job:
    """Runs `work` on a thread. It calls `report` with its progress, which raises once it is cancelled."""

    def __init__(self, title: str, work: Callable[[Callable[[float], None]], Notice]) -> None:
        self.title, self.progress = title, 0.0
        self.outcome: Future[Notice] = Future()
        self._is_cancelled = False
        self.thread = threading.Thread(target=self._run, args=(work,), name="job", daemon=True)
        self.thread.start()

    def _run(self, work: Callable[[Callable[[float], None]], Notice]) -> None:
        try:
            self.outcome.set_result(work(self._report))
        except CancelledError:
            self.outcome.set_result(Notice("Cancelled. No file was written."))
        except Exception as error:
            self.outcome.set_exception(error)

    def _report(self, progress: float) -> None:
        if self._is_cancelled:
            raise CancelledError
        self.progress = progress

    def cancel(self) -> None:
        self._is_cancelled = True


class Jobs:
    def __init__(self, editor: "Editor") -> None:
        self._editor = editor
        self.running: Job | None = None

    def tick(self) -> None:
        if self.running and self.running.outcome.done():
            job, self.running = self.running, None
            self._editor.notices.post(job.outcome.result())

    def close(self) -> None:
        if self.running:
            self.running.cancel()
            self.running.thread.join()

    def _require_idle(self) -> None:
        if self.running:
            raise PatchError("another job is still running. Wait for it, or cancel it.")
        if self._editor.player.compiling:
            raise PatchError("this patch's kernels are still compiling. Try again in a moment.")

    def _done(self, text: str, button: str, path: Path, colour: theme.Colour = theme.GOOD) -> Notice:
        return Notice(text, colour, button, partial(self._editor.host.reveal, path))

    def _dated(self, folder: str) -> Path:
        return folders.home() / folder / f"{self._editor.files.stem} {time.strftime('%Y-%m-%d %H.%M.%S')}"

    def toggle_recording(self) -> None:
        editor, player = self._editor, self._editor.player
        if recorder := player.recorder:
            player.record(None)
            editor.notices.post(self._done(f"Recorded {recorder.path}", "Show", recorder.path.parent))
            return
        stem = self._dated("recordings")
        targets.make_folder(stem.parent)
        player.record(stem.with_name(f"{stem.name}.wav"))
        player.play()

    def render(self) -> None:
        self._require_idle()
        if self._editor.player.monitor.source is LIVE_INPUT and not self._editor.sound.is_instrument:
            raise PatchError(
                "live input cannot be rendered. Record it instead, or choose a file as the source."
            )
        files = self._editor.files
        files.ask("Render to a file", tuple(CONTAINERS), self._render_to, f"{files.stem}.wav")

    def _render_to(self, target: Path) -> None:
        from patcher.render.batch import Renderer
        from patcher.render.offline import Timing

        self._require_idle()
        sound, patch, source = (
            self._editor.sound,
            self._editor.document.root,
            self._editor.player.monitor.source,
        )
        score = sound.score or (demo_tune() if sound.is_instrument else None)
        heard = None if sound.is_instrument else source
        targets.refuse_overwriting(
            [target],
            [sound.score_file, source if isinstance(source, Path) else None, *targets.files_read_by(patch)],
        )

        def work(report: Callable[[float], None]) -> Notice:
            file = riff_file(heard) if isinstance(heard, str) else heard if isinstance(heard, Path) else None
            timing = Timing() if file or score else Timing.checked(GENERATOR_SECONDS, "auto", None)
            renderer = Renderer(
                patch, timing, score=score, programs=False, on_progress=lambda _, done: report(done)
            )
            (outcome,) = renderer.render_all([targets.Job(file, target)], 1)
            if isinstance(outcome, PatchError):
                raise outcome
            words = [f"Rendered {outcome.seconds:.1f} s to {target}.", *outcome.notices]
            if outcome.clipped:
                words.append(
                    f"It clipped: lower the level by {20 * math.log10(outcome.peak):.1f} dB, or write a .wav."
                )
            return self._done(
                " ".join(words), "Show", target.parent, theme.ACCENT if words[1:] else theme.GOOD
            )

        self.running = Job(f"Rendering {target.name}", work)

    def analyze(self) -> None:
        self._require_idle()
        patch, folder = self._editor.document.root, self._dated("reports")

        def work(report: Callable[[float], None]) -> Notice:
            from patcher.analysis import analyze

            analyze(patch, folder, lambda share, _: report(share))
            return self._done(f"The analysis is in {folder}", "Open", folder / "report.html")

        self.running = Job(f"Analyzing {self._editor.document.title}", work)
