"""Work that ends in a file: recording, rendering, analysis and export. The sound plays on meanwhile."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from engine.audiofile.writer import CONTAINERS
from engine.errors import PatchError
from engine.system.worker import describe_error, log_unexpected
from patcher.demo.riff_files import riff_file
from patcher.demo.tune import demo_tune
from patcher.editor.actions.file_chooser import FileChooser
from patcher.editor.commands import Commands, UserCommand
from patcher.editor.host import Host
from patcher.editor.model.document import Document
from patcher.editor.model.messages import Messages, Notice, sentence
from patcher.editor.model.presets import find_current
from patcher.editor.overlays.export_dialog import ExportDialog
from patcher.editor.playback.playback import Playback
from patcher.editor.ui import theme
from patcher.files import folders
from patcher.files.naming import file_stem
from patcher.live.monitor import LIVE_INPUT
from patcher.live.player import Player
from patcher.render import targets
from patcher.render.mix import Mix

GENERATOR_SECONDS = 10


class BackgroundJob:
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
        except PatchError as error:
            self.outcome.set_result(Notice(sentence(error), theme.FAULT))
        except BaseException as error:
            log_unexpected(error)
            self.outcome.set_result(Notice(f"{self.title} failed: {describe_error(error)}", theme.FAULT))

    def _report(self, progress: float) -> None:
        if self._is_cancelled:
            raise CancelledError
        self.progress = progress

    def cancel(self) -> None:
        self._is_cancelled = True


@dataclass(eq=False)
class Jobs:
    host: Host
    messages: Messages
    commands: Commands
    document: Document
    player: Player
    playback: Playback
    chooser: FileChooser

    def __post_init__(self) -> None:
        self.running: BackgroundJob | None = None
        self._render_folder = folders.results() / "renders"
        self._export_dialog = ExportDialog(self.chooser.overlays, self.chooser, self._export_to)
        self.messages.add_standing(self._list_notices)
        self.messages.watch(lambda: self.player.recording_problem)
        self.commands.add(
            "Sound", record=UserCommand("Record what is heard", "Ctrl+R", self.toggle_recording)
        )
        self.commands.add(
            "File",
            render=UserCommand("Render to a file…", "Ctrl+E", self.render, menu="export"),
            analyze=UserCommand("Analyze this patch", "Ctrl+Shift+E", self.analyze, menu="export"),
            export_plugin=UserCommand("Export as a plug-in…", "", self.export_plugin, menu="export"),
        )

    def _list_notices(self) -> Iterator[Notice]:
        if job := self.running:
            yield Notice(job.title, theme.ACCENT, "Cancel", job.cancel, round(job.progress, 2))

    def tick(self) -> None:
        if self.running and self.running.outcome.done():
            job, self.running = self.running, None
            self.messages.post(job.outcome.result())

    def close(self) -> None:
        if self.running:
            self.running.cancel()
            self.running.thread.join()

    def _require_idle(self) -> None:
        if self.running:
            raise PatchError("another job is still running. Wait for it, or cancel it.")
        if self.player.compiling:
            raise PatchError("this patch's kernels are still compiling. Try again in a moment.")

    def _done(self, text: str, button: str, path: Path, colour: theme.Colour = theme.GOOD) -> Notice:
        return Notice(text, colour, button, partial(self.host.reveal, path))

    def _dated(self, folder: str) -> Path:
        return folders.results() / folder / f"{self.chooser.stem} {time.strftime('%Y-%m-%d %H.%M.%S')}"

    def toggle_recording(self) -> None:
        player = self.player
        if recorder := player.recorder:
            player.record(None)
            seconds = recorder.frames / recorder.rate
            text = f"Recorded {seconds:.1f} s to {_shorten(recorder.path)}\n{recorder.problem}".strip()
            colour = theme.ACCENT if recorder.problem else theme.GOOD
            self.messages.post(self._done(text, "Show", recorder.path.parent, colour))
            return
        stem = self._dated("recordings")
        targets.make_folder(stem.parent)
        player.record(stem.with_name(f"{stem.name}.wav"))
        player.play()

    def render(self) -> None:
        self._require_idle()
        if self.player.monitor.source is LIVE_INPUT and not self.playback.is_instrument:
            raise PatchError(
                "live input cannot be rendered. Record it instead, or choose a file as the source."
            )
        source, patch = self.player.monitor.source, self.document.root
        take = source.paths[0].stem + " mix" * bool(source.tracks[1:]) if isinstance(source, Mix) else ""
        name = file_stem(" - ".join(filter(None, (take, self.document.title, find_current(patch)))))
        with contextlib.suppress(OSError):
            self._render_folder.mkdir(parents=True, exist_ok=True)
        self.chooser.ask(
            "Render to a file", tuple(CONTAINERS), self._render_to, f"{name}.wav", self._render_folder
        )

    def _render_to(self, target: Path) -> None:
        from patcher.render.batch import Renderer
        from patcher.render.offline import Timing

        self._require_idle()
        playback, patch, source = (
            self.playback,
            self.document.root,
            self.player.monitor.source,
        )
        self._render_folder = target.parent
        score = playback.score or (demo_tune() if playback.is_instrument else None)
        heard = None if playback.is_instrument else source
        targets.refuse_overwriting(
            [target],
            [
                playback.score_file,
                *(source.paths if isinstance(source, Mix) else ()),
                *targets.files_read_by(patch),
            ],
        )

        def work(report: Callable[[float], None]) -> Notice:
            file = riff_file(heard) if isinstance(heard, str) else heard if isinstance(heard, Mix) else None
            timing = Timing() if file or score else Timing.checked(GENERATOR_SECONDS, "auto", None)
            renderer = Renderer(
                patch, timing, score=score, programs=False, on_progress=lambda _, done: report(done)
            )
            (outcome,) = renderer.render_all([targets.Job(file, target)], 1)
            if isinstance(outcome, PatchError):
                raise outcome
            words = [f"Rendered {outcome.seconds:.1f} s to {_shorten(target)}.", *outcome.notices]
            if over := outcome.decibels_over:
                harm = "has clipped" if outcome.clipped else "will clip when played"
                words.append(f"It is {over:g} dB over full scale and {harm}: lower the patch's output.")
            return self._done(
                " ".join(words), "Show", target.parent, theme.ACCENT if words[1:] else theme.GOOD
            )

        self.running = BackgroundJob(f"Rendering {target.name}", work)

    def analyze(self) -> None:
        self._require_idle()
        patch, folder = self.document.root, self._dated("reports")

        def work(report: Callable[[float], None]) -> Notice:
            from patcher.analysis import analyze

            analyze(patch, folder, lambda share, _: report(share))
            return self._done(f"The analysis is in {_shorten(folder)}", "Open", folder / "report.html")

        self.running = BackgroundJob(f"Analyzing {self.document.title}", work)

    def export_plugin(self) -> None:
        self._require_idle()
        self._export_dialog.open()

    def _export_to(self, folder: Path | None, formats: tuple[str, ...], target: str | None) -> None:
        self._require_idle()
        patch, title = self.document.root, self.document.title

        def work(report: Callable[[float], None]) -> Notice:
            from patcher.export import export_plugin

            paths, notices = export_plugin(
                patch,
                folder,
                formats=formats,
                target=target,
                install=folder is None,
                progress=lambda share, _: report(share),
            )
            done = f"Exported to {folder}." if folder else f"Installed {title}. Have your DAW rescan."
            text = " ".join([done, *map(sentence, notices)])
            return self._done(text, "Show", paths[0].parent, theme.ACCENT if notices else theme.GOOD)

        self.running = BackgroundJob(f"Exporting {title}", work)


def _shorten(path: Path) -> Path:
    return "~" / path.relative_to(Path.home()) if path.is_relative_to(Path.home()) else path
