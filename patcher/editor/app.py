"""The editor as a whole. It takes input and paints a stage, and needs no window for either."""

import contextlib
from collections.abc import Hashable, Iterator

from engine.api.node import Node
from engine.errors import PatchError
from nodes import registry
from patcher.editor.actions.edits import Edits
from patcher.editor.actions.file_actions import FileActions
from patcher.editor.actions.jobs import Jobs
from patcher.editor.actions.presets import Presets
from patcher.editor.canvas.interaction import CanvasInteraction
from patcher.editor.canvas.painting import CanvasPainter
from patcher.editor.canvas.scene import Hit, Scene
from patcher.editor.canvas.view import View
from patcher.editor.commands import Commands
from patcher.editor.controls import Control
from patcher.editor.host import Host
from patcher.editor.inputs import Inputs
from patcher.editor.model.autosave import Autosave
from patcher.editor.model.document import Document
from patcher.editor.model.plot_cache import PlotCache
from patcher.editor.model.settings import LOUDEST, QUIETEST, Settings
from patcher.editor.overlays.overlay import Overlay
from patcher.editor.panels.browser import Browser
from patcher.editor.panels.canvas_tools import CanvasTools
from patcher.editor.panels.dock import Dock
from patcher.editor.panels.inspector import Inspector
from patcher.editor.panels.notices import Notice, Notices
from patcher.editor.panels.piano import Piano
from patcher.editor.panels.regions import divide
from patcher.editor.panels.tips import Tips
from patcher.editor.panels.top_bar import TopBar
from patcher.editor.playback.meters import Meters, sentence
from patcher.editor.playback.midi import Midi
from patcher.editor.playback.playback import Playback
from patcher.editor.ui import theme
from patcher.editor.ui.compositor import Compositor, Plane
from patcher.editor.ui.events import Field, HitArea
from patcher.editor.ui.geometry import clamp
from patcher.model.parts import Point
from patcher.patch import Patch

BURST_SECONDS = 0.8
TYPE_CHECK_SECONDS = 0.5


class Editor:
    def __init__(self, patch: Patch, settings: Settings, host: Host) -> None:
        self.settings, self.host = settings, host
        self.now = 0.0
        self.version = 0
        """Goes up with every change to the document."""
        self.size: Point = settings.width, settings.height
        self.shows_sides = True
        self.overlays: list[Overlay] = []
        self.field: Field | None = None
        self.is_done = False
        self.type_count = 0
        """Changes when a user adds a node type."""
        self._types: dict[str, type[Node] | None] = {}
        self._burst: tuple[Hashable, float, object] = None, 0, None
        self._types_checked_at = 0.0

        self.sound = Playback(patch, settings)
        self.player = self.sound.player
        self.document, self.scene, self.stage = Document(patch), Scene(patch), Compositor()
        self.document.on_change = self._follow_document
        self.view, self.gauges, self.gallery = View(self), Meters(self), PlotCache()
        self.inputs, self.touch, self.edits = Inputs(self), CanvasInteraction(self), Edits(self)
        self.router = self.inputs.router
        self.files, self.jobs, self.midi, self.presets = (
            FileActions(self),
            Jobs(self),
            Midi(self),
            Presets(self),
        )
        self.autosave = Autosave(lambda: self.document.root if self.document.unsaved else None)
        self.browser, self.notices = Browser(self), Notices(self)
        self.commands = Commands(self)
        self._canvas, self._tips = CanvasPainter(self), Tips(self)
        self._panels = CanvasTools(self), Piano(self), self.browser, Inspector(self), Dock(self), TopBar(self)
        self._divide()
        self.files.remember()

    # Each frame

    def tick(self, now: float) -> None:
        """Takes in whatever has happened by itself, and paints the stage."""
        self.now = now
        for chore in (self.midi.tick, self.jobs.tick, self.files.tick, self._watch_types):
            with self.telling_faults():
                chore()
        self.gauges.tick(now)
        self.inputs.hover()
        self._probe()
        self.paint()

    def paint(self) -> None:
        self._divide()
        self.stage.begin()
        self._canvas.show()
        for panel in (*self._panels, self.notices):
            panel.show()
        for overlay in self.overlays:
            self.stage.layer(Plane.OVERLAY, ("behind", overlay), self.size, overlay.paint_backdrop)
            self.stage.layer(
                Plane.OVERLAY, overlay, (self.version, self.size, overlay.needs()), overlay.paint
            )
        self._tips.show()

    def _divide(self) -> None:
        self.regions = divide(*self.size, self.shows_sides, self.midi.shows_keys)
        self.view.resize(self.regions.canvas)

    def _watch_types(self) -> None:
        """A user's node that has been saved again may have other knobs and ports."""
        if self.now - self._types_checked_at < TYPE_CHECK_SECONDS or self.router.press:
            return
        self._types_checked_at, before = self.now, self._types
        self._types = {entry.type: registry.find(entry.type) for entry in self.document.patch.nodes.values()}
        self.type_count = len(registry.names())
        if any(before.get(name, node) is not node for name, node in self._types.items()):
            self.scene.show(self.document.patch, afresh=True)
            self.version += 1

    def _probe(self) -> None:
        """The player keeps the history of one signal: the cable under the pointer, or a filter's input."""
        cable = self.inputs.probed_cable
        wanted = self.gauges.prefix + cable[0] if cable else self.gauges.filtered_signal(self.view.only)
        if wanted != self.player.monitor.probe:
            self.player.adjust(probe=wanted)

    def close(self) -> None:
        """Unless the user chose to quit, unsaved work is kept for the next start."""
        self.autosave.close(discard=self.is_done)
        self.settings.save()
        for part in (self.jobs, self.midi, self.gallery, self.player):
            part.close()

    # The document

    def take(self, patch: Patch, is_saved: bool = True) -> None:
        """Edits and plays another patch, with a history of its own."""
        self.router.cancel()
        self.overlays, self.field = [], None
        self.document = Document(patch)
        self.document.saved, self.document.on_change = patch if is_saved else None, self._follow_document
        self.sound.load(patch)
        self.midi.cancel()
        self.view.select([])
        self._follow_document()
        self.view.fit()

    def _follow_document(self) -> None:
        self.version += 1
        prefix = self.gauges.prefix
        self.sound.follow(self.document.root, self.midi.is_applying)
        self.scene.show(self.document.patch)
        self.gauges.follow()
        self.view.prune()
        self.presets.follow()
        alone = self.player.monitor.listen
        if alone and not any(self.gauges.prefix + source == alone for source, _ in self.scene.strands):
            self.hear_all()
        if self.gauges.prefix != prefix:
            self.view.select([])
            self.view.fit()

    def control(self, address: str) -> Control:
        option = self.scene.option(address)
        if option is None:
            raise PatchError(f"{address} is no longer there.")
        return Control(self, address, option)

    def burst(self, subject: Hashable) -> object:
        """A gesture that lasts while one thing is nudged again and again, to be undone in one step."""
        last, at, gesture = self._burst
        gesture = gesture if last == subject and self.now - at < BURST_SECONDS else object()
        self._burst = subject, self.now, gesture
        return gesture

    # The sound

    def set_volume(self, decibels: float) -> None:
        self.settings.volume = clamp(decibels, QUIETEST, LOUDEST)
        self.player.adjust(volume=self.settings.volume)

    def hear_all(self) -> None:
        self.player.adjust(listen=None)

    # The window

    def show_sides(self, shown: bool) -> None:
        self.shows_sides = shown
        self._divide()

    def open(self, overlay: Overlay) -> None:
        self.overlays.append(overlay)

    def say(self, text: str, is_fault: bool = False) -> None:
        self.notices.post(Notice(text, theme.FAULT if is_fault else theme.GOOD))

    @contextlib.contextmanager
    def telling_faults(self) -> Iterator[None]:
        try:
            yield
        except PatchError as error:
            self.say(sentence(error), is_fault=True)

    @property
    def typing(self) -> Field | None:
        """The box that has the keyboard."""
        return self.field or (self.overlays[-1].field if self.overlays else None)

    def hots_at(self, at: Point) -> list[HitArea]:
        return self.stage.hots_at(at) or ([self.touch.hot_at(at)] if self.view.rect.holds(at) else [])

    @property
    def pointed(self) -> Hashable:
        """The key of what the pointer is on."""
        return self.stage.hovered

    @property
    def lit_macro(self) -> str | None:
        """The macro in hand, whose targets are lit."""
        hit = self.pointed
        return hit.name if isinstance(hit, Hit) and hit.name in self.scene.macros else None
