"""What the audio settings offer, given the devices that are there."""

import sys
from collections.abc import Sequence

from engine.devices.selection import ASIO, WASAPI, AudioDevice, AudioSettings, is_named, select_devices
from engine.errors import PatchError


class AudioChoices:
    """Each list maps a setting's value to its label. Devices are listed for one host API at a time."""

    def __init__(self, devices: Sequence[AudioDevice], settings: AudioSettings) -> None:
        self._devices, self._settings = devices, settings
        self._host_api = settings.host_api or self._find_automatic_host_api()
        self._offered = [each for each in devices if each.host_api == self._host_api]

    def _find_automatic_host_api(self) -> str | None:
        try:
            return select_devices(self._devices, self._settings, live_input=False).output.host_api
        except PatchError:
            return self._devices[0].host_api if self._devices else None

    def list_host_apis(self) -> dict[tuple[str | None, bool], str]:
        """By host API and whether it is in exclusive mode."""
        in_use = f" ({self._host_api})" if self._host_api and not self._settings.host_api else ""
        labels: dict[tuple[str | None, bool], str] = {(None, False): f"Automatic{in_use}"}
        # ASIO's drivers are not loaded, and so not listed, until it is chosen.
        names = [each.host_api for each in self._devices] + [ASIO] * (sys.platform == "win32")
        for name in sorted(
            filter(None, [*names, self._settings.host_api]), key=lambda n: n not in (WASAPI, ASIO)
        ):
            labels[name, False] = name
            if name == WASAPI:
                labels[name, True] = f"{name}, exclusive mode"
        return labels

    def list_outputs(self) -> dict[str | None, str]:
        return {None: "The system's default"} | {
            each.name: each.name for each in self._offered if each.outputs
        }

    def list_inputs(self) -> dict[str | None, str]:
        return {None: "The system's default"} | {
            each.name: each.name for each in self._offered if each.inputs
        }

    def list_input_channels(self) -> dict[tuple[int, bool], str]:
        """By the first channel and whether it starts a stereo pair."""
        try:
            first = self._settings._replace(input_channel=1, stereo_input=False)
            source = select_devices(self._devices, first, live_input=True).input
        except PatchError:
            source = None
        count = source.inputs if source else 2
        channels = {(number, False): f"Input {number}" for number in range(1, count + 1)}
        return channels | {(n, True): f"Inputs {n} and {n + 1}, in stereo" for n in range(1, count, 2)}

    def choose_host_api(self, host_api: str | None, exclusive: bool) -> AudioSettings:
        """Settings that keep the same devices where the other host API has them, and else its defaults."""
        there = [each for each in self._devices if host_api in (None, each.host_api)]

        def carry(name: str | None, devices: list[AudioDevice]) -> str | None:
            return next((each.name for each in devices if name and is_named(each, name)), None)

        return self._settings._replace(
            host_api=host_api,
            exclusive=exclusive,
            output=carry(self._settings.output, [each for each in there if each.outputs]),
            input=carry(self._settings.input, [each for each in there if each.inputs]),
        )

    def choose_output(self, name: str | None) -> AudioSettings:
        """Settings with this output. A device is remembered with its host API."""
        return self._pin_host_api(name)._replace(output=name)

    def choose_input(self, name: str | None) -> AudioSettings:
        """Settings with this input. One ASIO driver serves both directions."""
        settings = self._pin_host_api(name)._replace(input=name)
        return settings._replace(output=name, input=None) if name and self._host_api == ASIO else settings

    def _pin_host_api(self, name: str | None) -> AudioSettings:
        return self._settings._replace(host_api=self._host_api) if name else self._settings
