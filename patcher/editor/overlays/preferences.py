"""The dialog of audio, MIDI and display settings."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from engine.devices.audio import list_scanned_devices
from engine.devices.selection import AudioSettings
from patcher.editor.model.audio_choices import AudioChoices
from patcher.editor.model.messages import sentence
from patcher.editor.model.settings import BLOCKS, RATES, SCALES, Settings
from patcher.editor.overlays.menu import Menu
from patcher.editor.overlays.overlay import Dialog
from patcher.editor.playback.midi import MidiInput
from patcher.editor.ui import theme, widgets
from patcher.editor.ui.events import MenuItem
from patcher.editor.ui.geometry import Rect
from patcher.editor.ui.painter import Painter
from patcher.live.player import Player

ROW, LABEL_WIDTH = 36, 130


@dataclass(eq=False)
class Preferences(Dialog):
    """Each choice takes effect at once."""

    settings: Settings
    player: Player
    midi: MidiInput

    def needs(self) -> Any:
        settings, status = self.settings, self.player.status
        return (
            list_scanned_devices(),
            settings.audio,
            settings.scale,
            settings.midi_port,
            status.problem,
            status.stream_info,
            self.midi.summary,
        )

    def key(self, keys: str) -> None:
        if keys == "Enter":
            self.close()

    def _set_audio(self, audio: AudioSettings) -> None:
        self.settings.audio = audio
        self.player.configure(audio)

    def paint(self, p: Painter) -> None:
        settings, status = self.settings, self.player.status
        audio, info, apply = settings.audio, status.stream_info, self._set_audio
        body = self.paint_frame(p, self.centred(620, 520), "Settings")
        again = Rect(body.right - 176, body.y - 42, 140, 30)
        tip = "Finds an interface that has just been plugged in. The sound stops for a moment"
        widgets.button(p, "rescan", again, "Look for devices", self.player.rescan, tip)
        y = body.y

        def row(label: str, value: Any, choices: Mapping[Any, str], choose: Callable[[Any], Any]) -> None:
            nonlocal y
            box = Rect(body.x + LABEL_WIDTH, y, body.width - LABEL_WIDTH, ROW - 6)

            def chosen(each: Any) -> None:
                choose(each)
                settings.save()

            items = [MenuItem(text, chosen, (each,), checked=each == value) for each, text in choices.items()]
            menu = Menu(self.overlays, items, (box.x, box.bottom + 2), box.width - 12)
            p.text((body.x, box.centre[1]), label, theme.DIM)
            widgets.chooser(p, ("setting", label), box, choices.get(value, str(value)), lambda: menu.open())
            y += ROW

        def remark(text: str, is_problem: bool, height: int = 62) -> None:
            nonlocal y
            ink = theme.ACCENT if is_problem else theme.FAINT
            p.paragraph((body.x + LABEL_WIDTH, y), sentence(text), body.width - LABEL_WIDTH, ink)
            y += height

        offer = AudioChoices(list_scanned_devices(), audio)
        host_api = audio.host_api, audio.exclusive
        row("Host API", host_api, offer.list_host_apis(), lambda pair: apply(offer.choose_host_api(*pair)))
        row("Output", audio.output, offer.list_outputs(), lambda name: apply(offer.choose_output(name)))
        row("Input", audio.input, offer.list_inputs(), lambda name: apply(offer.choose_input(name)))
        row(
            "Input channel",
            (audio.input_channel, audio.stereo_input),
            offer.list_input_channels(),
            lambda pair: apply(audio._replace(input_channel=pair[0], stereo_input=pair[1])),
        )
        rates = {None: "The device's own"} | {each: f"{each / 1000:g} kHz" for each in RATES}
        row("Sample rate", audio.rate, rates, lambda each: apply(audio._replace(rate=each)))
        blocks = {each: f"{each} frames" for each in BLOCKS}
        row("Block size", audio.block, blocks, lambda each: apply(audio._replace(block=each)))
        playing = f"Playing on {info.describe_device()}. {info.describe_timing()}" if info else ""
        remark(f"{status.problem} {playing}".strip() or "Starting…", bool(status.problem), height=96)
        ports = {None: "Every port", "": "None"} | {name: name for name in self.midi.ports}
        row("MIDI input", settings.midi_port, ports, self.midi.listen_to)
        remark(self.midi.summary, False)
        scales = {None: "Follow the desktop"} | {each: f"{each:.0%}" for each in SCALES}
        row("Interface size", settings.scale, scales, lambda each: setattr(settings, "scale", each))
