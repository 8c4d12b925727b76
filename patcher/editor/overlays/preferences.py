"""The sheet of audio, MIDI and display settings."""

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from engine.devices.audio import AudioDevice, audio_devices
from engine.errors import PatchError
from patcher.editor.model.settings import BLOCKS, RATES, SCALES
from patcher.editor.overlays.menu import Item, Menu
from patcher.editor.overlays.overlay import Dialog
from patcher.editor.playback.meters import sentence
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import Painter

if TYPE_CHECKING:
    from patcher.editor.app import Editor

ROW, LABEL_WIDTH = 36, 130
LISTING_SECONDS = 1.0


class Preferences(Dialog):
    """Each choice takes effect at once."""

    def __init__(self, editor: "Editor") -> None:
        super().__init__(editor)
        self._listed: tuple[float, list[AudioDevice]] = -math.inf, []

    @property
    def _devices(self) -> list[AudioDevice]:
        if self.editor.now - self._listed[0] > LISTING_SECONDS:
            try:
                self._listed = self.editor.now, audio_devices()
            except PatchError:
                self._listed = self.editor.now, []
        return self._listed[1]

    def needs(self) -> Any:
        settings, status = self.editor.settings, self.editor.player.status
        return (
            self._devices,
            settings.audio,
            settings.scale,
            settings.midi_port,
            status[:4],
            self.editor.midi.summary,
        )

    def key(self, keys: str) -> None:
        if keys == "Enter":
            self.close()

    def _set_audio(self, **changes: Any) -> None:
        settings = self.editor.settings
        settings.audio = settings.audio._replace(**changes)
        self.editor.player.configure(settings.audio)

    def _channels(self) -> dict[Any, str]:
        name = self.editor.settings.audio.input
        count = max([2, *(each.inputs for each in self._devices if name in (None, each.name))])
        channels = {(number, False): f"Input {number}" for number in range(1, count + 1)}
        return channels | {(n, True): f"Inputs {n} and {n + 1}, in stereo" for n in range(1, count, 2)}

    def paint(self, p: Painter) -> None:
        editor, settings, status = self.editor, self.editor.settings, self.editor.player.status
        audio, rate = settings.audio, editor.gauges.rate
        body = self.paint_sheet(p, self.centred(520, 450), "Settings")
        again = Rect(body.right - 176, body.y - 42, 140, 30)
        tip = "Finds an interface that has just been plugged in. The sound stops for a moment"
        widgets.button(p, "rescan", again, "Look for devices", editor.player.rescan, tip)
        y = body.y

        def row(label: str, value: Any, choices: Mapping[Any, str], choose: Callable[[Any], Any]) -> None:
            nonlocal y
            box = Rect(body.x + LABEL_WIDTH, y, body.width - LABEL_WIDTH, ROW - 6)

            def chosen(each: Any) -> None:
                choose(each)
                settings.save()

            items = [Item(text, chosen, (each,), checked=each == value) for each, text in choices.items()]
            menu = Menu(editor, items, (box.x, box.bottom + 2), box.width - 12)
            p.text((body.x, box.centre[1]), label, theme.DIM)
            widgets.chooser(
                p, ("setting", label), box, choices.get(value, str(value)), lambda: editor.open(menu)
            )
            y += ROW

        def remark(text: str, is_problem: bool) -> None:
            nonlocal y
            ink = theme.ACCENT if is_problem else theme.FAINT
            p.paragraph((body.x + LABEL_WIDTH, y), sentence(text), body.width - LABEL_WIDTH, ink)
            y += 62

        default = {None: "The system's default"}
        outputs = {each.name: f"{each.name} ({each.system})" for each in self._devices if each.outputs}
        inputs = {each.name: f"{each.name} ({each.system})" for each in self._devices if each.inputs}
        row("Output", audio.output, default | outputs, lambda name: self._set_audio(output=name))
        row("Input", audio.input, default | inputs, lambda name: self._set_audio(input=name))
        row(
            "Input channel",
            (audio.input_channel, audio.stereo_input),
            self._channels(),
            lambda pair: self._set_audio(input_channel=pair[0], stereo_input=pair[1]),
        )
        rates = {None: "The device's own"} | {each: f"{each / 1000:g} kHz" for each in RATES}
        row("Sample rate", audio.rate, rates, lambda each: self._set_audio(rate=each))
        blocks = {each: f"{each} frames ({1000 * each / rate:.1f} ms)" for each in BLOCKS}
        row("Block size", audio.block, blocks, lambda each: self._set_audio(block=each))
        playing = f"Playing through {status.device} at {rate / 1000:g} kHz." if status.device else "Starting…"
        remark(status.problem or playing, bool(status.problem))
        ports = {None: "Every port", "": "None"} | {name: name for name in editor.midi.ports}
        row("MIDI input", settings.midi_port, ports, editor.midi.listen_to)
        remark(editor.midi.summary, False)
        scales = {None: "Follow the desktop"} | {each: f"{each:.0%}" for each in SCALES}
        row("Interface size", settings.scale, scales, lambda each: setattr(settings, "scale", each))
