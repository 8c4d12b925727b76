"""The view for playing: what is heard, what is next, the macros and the bypasses, legible from afar."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from engine.api.params import Number
from engine.api.ports import Kind
from patcher.editor import controls
from patcher.editor.actions.dock_knobs import DockKnobs
from patcher.editor.commands import Commands, UserCommand
from patcher.editor.controls import Control, Controls
from patcher.editor.model import lookup
from patcher.editor.model.document import Document
from patcher.editor.model.messages import Messages, Notice
from patcher.editor.overlays.overlay import Overlay
from patcher.editor.playback.playback import Playback
from patcher.editor.stage.live_input import LiveInput
from patcher.editor.stage.screen import GAP, MARGIN, STRIP, Screen
from patcher.editor.stage.set_lists import SetLists
from patcher.editor.ui import theme
from patcher.editor.ui.dial import dial
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import CENTRE, Painter
from patcher.live.monitor import LIVE_INPUT
from patcher.live.player import Player
from patcher.live.set_list_player import STEP_KEYS
from patcher.model.interface import SUBPATCH
from patcher.model.parts import split
from patcher.patch import Patch

KEY = "V"
PASSED_COMMANDS = (
    "stage",
    "tuner",
    "set_list",
    "play",
    "tap",
    "panic",
    "record",
    "save",
    "quit",
    *"123456789",
)
"""All that keys can do here. None of it can damage the patch."""
MAX_MACROS, MAX_SWITCHES = 8, 8
NO_EFFECT_FAMILIES = ("routing", "meters", "control")
SMALLEST_TEXT = 26
NAME_Y, SUBTITLE_Y, NEXT_Y, MACROS_Y, SWITCHES_Y = 166, 268, 336, 388, 600
RADIUS, WIDEST_MACRO = 56, 200
SWITCH_HEIGHT, WIDEST_SWITCH = 92, 240


def list_switches(patch: Patch) -> list[str]:
    """The nodes whose bypasses are shown, in the patch's order.

    Where there are too many, those that a foot switch works come first, and then pedals and bypassed nodes.
    """
    ranks = {}
    for id, entry in patch.nodes.items():
        found = lookup.interface(patch, id)
        is_effect = found and "in" in found.inlets and found.inlets["in"].kind is Kind.AUDIO
        if f"{id}.bypass" in patch.midi:
            ranks[id] = 0
        elif found and is_effect and (entry.type == SUBPATCH or found.type.family not in NO_EFFECT_FAMILIES):
            ranks[id] = 1 if entry.type == SUBPATCH or entry.bypass else 2
    shown = sorted(ranks, key=ranks.__getitem__)[:MAX_SWITCHES]
    return [id for id in ranks if id in shown]


def list_knobs(patch: Patch, docked: list[str]) -> list[str]:
    """The dock's knobs and those that MIDI turns, which are the last to be left out."""
    addresses = (lookup.full_address(patch, address) for address in patch.midi)
    bound = [each for each in addresses if isinstance(lookup.option(patch, each), Number)]
    shown = list(dict.fromkeys([*bound, *docked]))[:MAX_MACROS]
    return [each for each in dict.fromkeys([*docked, *bound]) if each in shown]


@dataclass(eq=False)
class StageView(Overlay):
    messages: Messages
    commands: Commands
    document: Document
    player: Player
    playback: Playback
    controls: Controls
    dock_knobs: DockKnobs
    live_input: LiveInput
    set_lists: SetLists

    outlasts_patch = True

    def __post_init__(self) -> None:
        self._listed: tuple[Patch | None, list[str], list[str]] = None, [], []
        self.commands.add("Stage", stage=UserCommand("Stage view", KEY, self.toggle, menu="stage"))

    def toggle(self) -> None:
        if self in self.overlays.stack:
            self.close()
        else:
            self.document.go_inside(())
            self.open()

    def key(self, keys: str) -> None:
        if switch := next((switch for switch, each in STEP_KEYS.items() if keys in each), None):
            self.commands[switch].run()
        elif keys == "Enter":
            self._go_live()
        elif any(self.commands.find(keys) is self.commands[name] for name in PASSED_COMMANDS):
            self.commands.press(keys)

    def _go_live(self) -> None:
        if not self.live_input.is_source:
            self.playback.choose(LIVE_INPUT)
        self.player.play()

    def _find_warning(self) -> Notice | None:
        """A message that is more than a confirmation, or else a fault of the patch."""
        notices = (each for each in self.messages.current if each.colour != theme.GOOD)
        faults = (Notice(str(each), theme.FAULT) for each in self.player.patch_faults())
        return next(notices, None) or next(faults, None)

    def needs(self) -> Any:
        playing = self.player.playing, self.live_input.is_source, self.live_input.state
        return playing, self.set_lists.describe(), self._find_warning()

    def paint(self, p: Painter) -> None:
        screen, patch, now = Screen(p, self.overlays.window), self.document.patch, self.set_lists.describe()
        if self._listed[0] is not patch:
            self._listed = patch, list_knobs(patch, self.dock_knobs.addresses), list_switches(patch)
        room = screen.width - 2 * MARGIN
        self._paint_strip(screen, now.place)
        screen.text(MARGIN - 4, NAME_Y, now.name, theme.TEXT, 168, most=room, least=72)
        if warning := self._find_warning():
            screen.text(MARGIN, SUBTITLE_Y, warning.text, warning.colour, 36, most=room, least=20)
        else:
            screen.text(MARGIN, SUBTITLE_Y, now.detail, theme.DIM, 40, most=room, least=SMALLEST_TEXT)
        self._paint_next(screen, now.following)
        self._paint_knobs(screen, self._listed[1])
        self._paint_switches(screen, self._listed[2])

    def _paint_strip(self, screen: Screen, place: str) -> None:
        commands, right = self.commands, screen.width - MARGIN
        right = screen.strip_button(right, "stage", f"Edit ({KEY})", self.close)
        right = screen.strip_button(right, "set_list", "Set list", commands["set_list"].run)
        right = screen.strip_button(
            right, "tuner", f"Tuner ({commands['tuner'].shortcut})", commands["tuner"].run
        )
        if self.live_input.is_source and self.player.playing:
            right = screen.strip_input(right, self.live_input)
        else:
            label = "Stopped: play (Enter)" if self.live_input.is_source else "Use the live input (Enter)"
            right = screen.strip_button(right, "live", label, self._go_live, theme.ACCENT)
        screen.text(MARGIN, STRIP / 2, place, theme.DIM, 36, most=right - MARGIN, least=SMALLEST_TEXT)

    def _paint_next(self, screen: Screen, following: str | None) -> None:
        if following is None:
            return
        row = Rect(MARGIN, NEXT_Y - 34, screen.width - 2 * MARGIN, 68)
        screen.p.hit_area("next entry", screen.rect(row), click=self.commands["next"].run)
        if following:
            used = screen.text(MARGIN, NEXT_Y + 6, "NEXT", theme.FAINT, 36) + 20
            screen.text(MARGIN + used, NEXT_Y, following, theme.ACCENT, 68, most=row.width - used, least=40)
        else:
            screen.text(MARGIN, NEXT_Y + 6, "Nothing follows", theme.FAINT, 36)

    def _paint_knobs(self, screen: Screen, addresses: list[str]) -> None:
        p, patch = screen.p, self.document.patch
        width = min((screen.width - 2 * MARGIN) / max(len(addresses), 1), WIDEST_MACRO)
        left = (screen.width - width * len(addresses)) / 2
        for index, address in enumerate(addresses):
            knob, (id, name) = lookup.option(patch, address), split(address)
            assert isinstance(knob, Number)
            control, cell = (
                Control(self.document, address, knob),
                Rect(left + index * width, MACROS_Y, width, 196),
            )
            handlers = self.controls.handlers(control, screen.rect(cell))
            wheel = partial(self.controls.nudge, control)
            is_lit = p.hit_area(
                ("stage knob", address), screen.rect(cell), press=handlers["press"], wheel=wheel
            )
            x, position = cell.centre[0], knob.position(control.value)
            centre = screen.at(x, cell.y + RADIUS + 10)
            dial(p, centre, RADIUS * screen.unit, position, theme.ACCENT, controls.rest(knob), is_lit)
            title, value = controls.label(name).capitalize(), controls.format_short(knob, control.value)
            screen.text(x, cell.y + 142, title, theme.TEXT, 36, CENTRE, width - GAP, SMALLEST_TEXT)
            under = value if control.is_macro else controls.label(id)
            screen.text(x, cell.y + 176, under, theme.DIM, 28, CENTRE, width - GAP, 20)

    def _paint_switches(self, screen: Screen, ids: list[str]) -> None:
        p, patch = screen.p, self.document.patch
        width = min((screen.width - 2 * MARGIN + GAP) / max(len(ids), 1), WIDEST_SWITCH)
        left = (screen.width - width * len(ids) + GAP) / 2
        for index, id in enumerate(ids):
            tile, is_on = (
                Rect(left + index * width, SWITCHES_Y, width - GAP, SWITCH_HEIGHT),
                not patch.nodes[id].bypass,
            )
            flip = partial(self.document.store.perform, {f"{id}.bypass": is_on}, "Bypass")
            hovered = p.hit_area(("stage switch", id), screen.rect(tile), click=flip)
            fill = theme.mix_colours(theme.WELL, theme.GOOD, 0.8) if is_on else theme.PANEL
            edge = theme.TEXT if hovered else fill if is_on else theme.TRACK
            p.rect(screen.rect(tile), fill, 12 * screen.unit, edge, 2)
            ink, x = theme.WELL if is_on else theme.FAINT, tile.centre[0]
            title = controls.label(id).capitalize()
            room, under = tile.width - GAP, "ON" if is_on else "OFF"
            if " " in title and screen.measure(title, SMALLEST_TEXT) > room:
                # The tile's fill still tells on from off.
                title, _, under = title.rpartition(" ")
            screen.text(x, tile.y + 34, title, ink, 36, CENTRE, room, 22)
            screen.text(x, tile.y + 70, under, ink, SMALLEST_TEXT, CENTRE, room, 22)
