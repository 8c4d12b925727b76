"""Assembles the editor, which takes input and paints layers, and needs no window for either.

Each part is given the parts that it uses, and adds its own commands, menu items and notices. None is given
the editor.
"""

from collections.abc import Callable

from engine.compiler.background import BackgroundCompiler
from patcher.demo.riff_files import riff_for
from patcher.editor.actions.clipboard import Clipboard
from patcher.editor.actions.dock_knobs import DockKnobs
from patcher.editor.actions.drops import Drops
from patcher.editor.actions.edit_commands import EditCommands
from patcher.editor.actions.edits import Edits
from patcher.editor.actions.file_actions import FileActions
from patcher.editor.actions.file_chooser import FileChooser
from patcher.editor.actions.jobs import Jobs
from patcher.editor.actions.looper_buttons import LooperButtons
from patcher.editor.actions.macros import MacroActions
from patcher.editor.actions.midi_learn import MidiLearn
from patcher.editor.actions.node_files import NodeFiles
from patcher.editor.actions.node_sources import NodeSources
from patcher.editor.actions.presets import Presets
from patcher.editor.actions.step_grids import StepGrids
from patcher.editor.actions.view_commands import add_view_commands
from patcher.editor.canvas.displays import Displays
from patcher.editor.canvas.interaction import CanvasInteraction
from patcher.editor.canvas.node_types import NodeTypes
from patcher.editor.canvas.painting import CanvasPainter
from patcher.editor.canvas.probe import Probe
from patcher.editor.canvas.scene import Scene
from patcher.editor.canvas.view import View
from patcher.editor.commands import Commands, UserCommand
from patcher.editor.controls import Controls
from patcher.editor.host import Host
from patcher.editor.inputs import Inputs
from patcher.editor.model.autosave import Autosave
from patcher.editor.model.document import Document
from patcher.editor.model.messages import Messages
from patcher.editor.model.plot_cache import PlotCache
from patcher.editor.model.session import Session
from patcher.editor.model.settings import Settings
from patcher.editor.overlays.overlay import OverlayStack
from patcher.editor.overlays.preferences import Preferences
from patcher.editor.panels.browser import Browser
from patcher.editor.panels.cable_page import CablePage
from patcher.editor.panels.canvas_tools import CanvasTools
from patcher.editor.panels.dock import Dock
from patcher.editor.panels.dock_spectrum import DockSpectrum
from patcher.editor.panels.inspector import Inspector
from patcher.editor.panels.node_page import NodePage
from patcher.editor.panels.node_plot import NodePlot
from patcher.editor.panels.notices import Notices
from patcher.editor.panels.output_bar import OutputBar
from patcher.editor.panels.panel import Panel
from patcher.editor.panels.patch_page import PatchPage
from patcher.editor.panels.piano import Piano
from patcher.editor.panels.preset_bar import PresetBar
from patcher.editor.panels.probes import Probes
from patcher.editor.panels.regions import WindowLayout
from patcher.editor.panels.status_bar import StatusBar
from patcher.editor.panels.take_strip import TakeStrip
from patcher.editor.panels.tempo_bar import TempoBar
from patcher.editor.panels.timeline import Timeline
from patcher.editor.panels.tips import Tips
from patcher.editor.panels.top_bar import TopBar
from patcher.editor.panels.transport_bar import TransportBar
from patcher.editor.playback.keyboard import VirtualKeyboard
from patcher.editor.playback.meters import Meters
from patcher.editor.playback.midi import MidiInput
from patcher.editor.playback.playback import Playback
from patcher.editor.playback.takes import Takes
from patcher.editor.reopening import Reopening
from patcher.editor.stage.live_input import InputBar
from patcher.editor.stage.parts import StageParts
from patcher.editor.stage.pedal_library import PedalLibrary
from patcher.editor.ui.clock import FrameClock
from patcher.editor.ui.compositor import Compositor
from patcher.editor.ui.hover import Hover
from patcher.editor.ui.router import PointerRouter
from patcher.live.monitor import Monitor
from patcher.live.player import Player
from patcher.patch import Patch


class Editor:
    """Its attributes are for the window and for tests."""

    def __init__(
        self, patch: Patch, settings: Settings, host: Host, compiler: BackgroundCompiler | None = None
    ) -> None:
        self.settings, self.host = settings, host

        # The toolkit
        self.clock = clock = FrameClock()
        self.compositor = compositor = Compositor()
        self.layout = layout = WindowLayout((settings.width, settings.height))
        self.router = router = PointerRouter(clock, compositor)
        self.hover = hover = Hover(clock, compositor, router)
        self.overlays = overlays = OverlayStack(lambda: layout.regions.window, router)
        self.messages = messages = Messages(clock)
        self.commands = commands = Commands()

        # The patch and its sound
        monitor = Monitor(riff_for(patch), volume=settings.volume)
        self.player = player = Player(patch, settings.audio, monitor, compiler=compiler)
        self.document = document = Document(player.store)
        self.autosave = autosave = Autosave(lambda: document.root if document.unsaved else None)
        self.scene = scene = Scene(patch)
        self.view = view = View(router, document, scene)
        self.playback = playback = Playback(settings, messages, commands, document, player)
        session = Session.load()
        self.takes = takes = Takes(messages, commands, player, playback, session.takes)
        self.meters = meters = Meters(clock, document, scene, player)
        self.plot_cache = plot_cache = PlotCache()
        self.midi = midi = MidiInput(settings, messages, player)
        self.keyboard = keyboard = VirtualKeyboard(commands, player, playback, midi)
        controller, node_types = midi.controller, NodeTypes(clock, router, document, scene)

        # What the user can do
        self.edits = edits = Edits(clock, document, scene, view)
        self.clipboard = clipboard = Clipboard(host, messages, document, scene, view, edits)
        self.presets = presets = Presets(overlays, commands, document)
        chooser = FileChooser(overlays, host, document)
        self.files = files = FileActions(overlays, settings, messages, commands, document, autosave, chooser)
        self.jobs = jobs = Jobs(host, messages, commands, document, player, playback, chooser)
        self.controls = controls = Controls(overlays, clock, document, scene, edits, chooser)
        EditCommands(overlays, messages, commands, document, view, edits, clipboard)
        self.probe = probe = Probe(hover, commands, document, scene, view, player, meters)
        NodeSources(host, overlays, messages, commands, document, view, edits)
        macro_actions = MacroActions(overlays, router, commands, document, scene, edits, controls)
        midi_learn = MidiLearn(messages, commands, document, controller, controls)
        buttons = LooperButtons(overlays, messages, player, meters, chooser, midi_learn)
        dock_knobs = DockKnobs(document, scene, controls)
        grids = StepGrids(overlays, commands, meters, controls)
        CanvasInteraction(
            overlays,
            router,
            messages,
            commands,
            document,
            scene,
            view,
            edits,
            controls,
            midi_learn,
            buttons,
            grids,
        )
        preferences = Preferences(overlays, settings, player, midi)
        commands.add(
            "Sound", settings=UserCommand("Audio and MIDI settings…", "Ctrl+,", preferences.open, menu="help")
        )
        add_view_commands(commands, view, meters, overlays)
        node_files = NodeFiles(overlays, settings, messages, commands, document, view, controls)
        pedal_library = PedalLibrary(overlays, clock, settings, messages, commands, document, edits)
        self.stage = stage = StageParts(
            overlays,
            clock,
            settings,
            messages,
            commands,
            document,
            player,
            playback,
            meters,
            midi,
            chooser,
            controls,
            presets,
            dock_knobs,
        )
        drops = Drops(
            router,
            document,
            takes,
            files,
            view,
            edits,
            stage.set_lists.open,
            lambda: bool(takes.mix) and layout.regions.source.holds(router.pointer.at),
        )
        self.reopening = reopening = Reopening(
            session,
            clock,
            layout,
            messages,
            commands,
            document,
            view,
            player,
            playback,
            takes,
            presets,
            stage.set_lists,
        )
        self.inputs = Inputs(overlays, router, hover, messages, commands, keyboard, self.paint, drops.take)

        files.saved_as.connect(stage.set_lists.follow_copy)
        document.loading.connect(overlays.close_for_load)
        midi.recalled.connect(lambda event: presets.note_recall(*event))
        messages.watch(lambda: plot_cache.problem)
        for list_notices in (probe.list_notices, chooser.list_notices, meters.list_notices):
            messages.add_standing(list_notices)

        # What is shown, from the back
        displays = Displays(document, scene, meters, plot_cache)
        node_plot = NodePlot(document, player, meters, plot_cache, controls)
        patch_page = PatchPage(overlays, document, edits)
        cable_page = CablePage(overlays, document, scene, meters, edits)
        node_page = NodePage(
            document, scene, meters, controls, macro_actions, midi_learn, cable_page, node_files
        )
        self._input_bar = InputBar(compositor, layout, commands, stage.live_input)
        self.timeline = Timeline(compositor, layout, router, player, takes)
        self._take_strip = TakeStrip(compositor, layout, commands, player, takes, chooser, self.timeline)
        self._probes = Probes(compositor, layout, router, view, meters, probe)
        self._views: list[CanvasPainter | Panel] = [
            CanvasPainter(compositor, router, hover, scene, view, meters, displays),
            CanvasTools(compositor, layout, commands, document, scene, view),
            Piano(compositor, layout, commands, keyboard),
            self._input_bar,
            Browser(
                compositor,
                layout,
                overlays,
                settings,
                commands,
                document,
                scene,
                view,
                node_types,
                edits,
                files,
                presets,
            ),
            Inspector(
                compositor,
                layout,
                overlays,
                router,
                commands,
                document,
                scene,
                view,
                meters,
                edits,
                node_plot,
                patch_page,
                cable_page,
                node_page,
            ),
            self._probes,
            Dock(compositor, layout, scene, meters, controls, macro_actions, midi_learn, dock_knobs),
            PresetBar(compositor, layout, commands, presets),
            DockSpectrum(compositor, layout, meters),
            self._take_strip,
            TopBar(compositor, layout, overlays, commands, document),
            TransportBar(compositor, layout, overlays, commands, player, playback, takes, chooser),
            TempoBar(compositor, layout, overlays, clock, commands, document, player),
            OutputBar(compositor, layout, commands, player, playback, meters),
            StatusBar(compositor, layout, commands, player),
            Notices(compositor, layout, messages),
            Tips(compositor, layout, overlays, router, hover),
        ]
        self._ticks: list[Callable[[], None]] = [
            document.tick,
            midi.tick,
            keyboard.tick,
            messages.tick,
            jobs.tick,
            chooser.tick,
            node_types.tick,
            meters.tick,
            stage.tick,
            pedal_library.tick,
            lambda: hover.tick(is_typing=overlays.field is not None),
            probe.tick,
            reopening.tick,
        ]
        self._closes = [jobs.close, midi.close, plot_cache.close, player.close]
        self._arrange()

    @property
    def is_done(self) -> bool:
        return self.files.is_done

    def tick(self, now: float) -> None:
        """Takes in whatever has happened by itself, and paints."""
        self.clock.now = now
        for tick in self._ticks:
            with self.messages.reporting_errors():
                tick()
        self.paint()

    def paint(self) -> None:
        self._arrange()
        self.compositor.begin()
        for view in self._views:
            view.show()
        self.overlays.show(self.compositor, self.document.version)

    def close(self) -> None:
        """Unless the user chose to quit, unsaved work is kept for the next start."""
        self.autosave.close(discard=self.is_done)
        self.stage.set_lists.close(discard=self.is_done)
        self.settings.save()
        self.reopening.save()
        for close in self._closes:
            close()

    def _arrange(self) -> None:
        self.layout.shows_keys = self.keyboard.is_shown
        self.layout.source_height = self._input_bar.height + self._take_strip.height
        self._probes.arrange()
        regions = self.layout.regions
        self.view.resize(regions.canvas, regions.source.height + regions.keys.height)
