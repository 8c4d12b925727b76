"""Looking at, and listening to, the signals in cables."""

from collections.abc import Iterator
from dataclasses import dataclass

from engine.api.ports import Kind
from engine.errors import PatchError
from patcher.editor.canvas.probe_signal import ProbeSignal
from patcher.editor.canvas.scene import Ends, Hit, Scene
from patcher.editor.canvas.view import View
from patcher.editor.commands import Commands, UserCommand
from patcher.editor.model.document import Document
from patcher.editor.model.messages import Notice
from patcher.editor.playback.meters import Meters
from patcher.editor.ui import theme
from patcher.editor.ui.hover import Hover
from patcher.live.monitor import PINS, PROBE
from patcher.live.player import Player
from patcher.model.parts import split

PROBE_SECONDS = 0.25


@dataclass(eq=False)
class Probe:
    hover: Hover
    commands: Commands
    document: Document
    scene: Scene
    view: View
    player: Player
    meters: Meters

    def __post_init__(self) -> None:
        self.pointed: ProbeSignal | None = None
        """In the cable that the pointer has rested on."""
        self.pins: list[ProbeSignal] = []
        listen = UserCommand("Listen to a cable alone", "C", self._listen, lambda: self.player.monitor.listen)
        self.commands.add("Sound", listen=listen)
        self.commands.add(
            "View",
            pin=UserCommand("Pin a cable's probe", "I", self._toggle_pin),
            freeze=UserCommand("Freeze the probes", "Shift+I", self._toggle_frozen, while_dragging=True),
        )
        self.commands.add_escape(listen.is_on, self._hear_all)
        self.document.loaded.connect(self._drop_running_pins)
        self.document.changed.connect(self._drop_lost_pins)

    @property
    def hint(self) -> str:
        pin, freeze, listen = (self.commands[name].shortcut for name in ("pin", "freeze", "listen"))
        return f"{pin} pins  ·  {freeze} freezes  ·  {listen} listens alone"

    def tick(self) -> None:
        """One tap serves both the cable under the pointer and a selected filter's input."""
        ends, prefix = self._pointed_cable if self.hover.seconds > PROBE_SECONDS else None, self.meters.prefix
        if not ends or (kind := self.scene.cables[ends].kind) is Kind.NOTES or self._find_pin(ends):
            self.pointed = None
        elif not self.pointed or self.pointed.address != prefix + ends[0]:
            self.pointed = ProbeSignal(self.meters, PROBE, prefix + ends[0], kind)
        wanted = self.pointed.address if self.pointed else self.meters.filtered_signal(self.view.only)
        if wanted != self.player.monitor.probe:
            self.player.adjust(probe=wanted)
        alone = self.player.monitor.listen
        if alone and not any(prefix + source == alone for source, _ in self.scene.cables):
            self._hear_all()

    def list_notices(self) -> Iterator[Notice]:
        if alone := self.player.monitor.listen:
            yield Notice(f"Listening to {alone} alone.", theme.ACCENT, "Hear all", self._hear_all)

    @property
    def _pointed_cable(self) -> Ends | None:
        hit = self.hover.area and self.hover.area.key
        return hit.name if isinstance(hit, Hit) and hit.what == "cable" and self.scene.has(hit) else None

    @property
    def _chosen_cable(self) -> Ends | None:
        """The cable under the pointer, or else the selected one."""
        picked = self.view.picked
        return self._pointed_cable or (picked.name if picked and picked.what == "cable" else None)

    def _require_signal(self, purpose: str) -> Ends:
        if not (ends := self._chosen_cable):
            raise PatchError(f"point at a cable, then press {purpose}.")
        if self.scene.cables[ends].kind is Kind.NOTES:
            raise PatchError("this cable carries notes, which make no sound of their own.")
        return ends

    def _hear_all(self) -> None:
        self.player.adjust(listen=None)

    def _listen(self) -> None:
        alone = self.player.monitor.listen
        if alone and not self._chosen_cable:
            self._hear_all()
            return
        source = self.meters.prefix + self._require_signal("C to hear it alone")[0]
        self.player.adjust(listen=None if source == alone else source)

    def unpin(self, pin: ProbeSignal) -> None:
        self._set_pins([each for each in self.pins if each is not pin])

    def _set_pins(self, pins: list[ProbeSignal]) -> None:
        self.pins = pins
        self.player.adjust(pins=tuple((each.tap, each.address) for each in pins))

    def _find_pin(self, ends: Ends) -> ProbeSignal | None:
        """A frozen pin does not count, so that an output can be compared with how it was."""
        address = self.meters.prefix + ends[0]
        return next((each for each in self.pins if each.address == address and each.frozen is None), None)

    def _toggle_pin(self) -> None:
        ends = self._require_signal("I to pin its probe")
        if pin := self._find_pin(ends):
            self.unpin(pin)
        else:
            self._pin(ends)

    def _pin(self, ends: Ends) -> ProbeSignal:
        free = [tap for tap in PINS if all(each.tap != tap for each in self.pins)]
        if not free:
            raise PatchError(f"{len(PINS)} probes are pinned already. Close one first.")
        pin = ProbeSignal(self.meters, free[0], self.meters.prefix + ends[0], self.scene.cables[ends].kind)
        self._set_pins([*self.pins, pin])
        # The patch may move to make room, and the next key should still mean this cable.
        self.view.pick(Hit("cable", ends))
        return pin

    def _toggle_frozen(self) -> None:
        """Pins and freezes the probe under the pointer. With none, freezes all pins or lets all run."""
        if (pointed := self.pointed) and (ends := self._pointed_cable):
            pointed.set_frozen(True)
            self._pin(ends).frozen = pointed.frozen
            pointed.set_frozen(False)
        elif not self.pins:
            raise PatchError("rest the pointer on a cable, then press Shift+I to freeze its probe.")
        else:
            running = [each for each in self.pins if each.frozen is None]
            for each in running or self.pins:
                each.set_frozen(bool(running))

    def _drop_running_pins(self) -> None:
        self._set_pins([each for each in self.pins if each.frozen is not None])

    def _drop_lost_pins(self) -> None:
        """A running pin goes with its node. A frozen one stays, as a record of what was there."""
        for pin in self.pins:
            path = pin.address.removeprefix(self.meters.prefix)
            patch = self.document.root if path == pin.address else self.document.patch
            if pin.frozen is None and split(path)[0].partition("/")[0] not in patch.nodes:
                self.unpin(pin)
