"""Keeps some output open: the device that was asked for if it can, and the null device if it must."""

import time

from engine.devices.output import DeviceOutput
from engine.devices.selection import AudioSettings
from engine.errors import PatchError

RETRY_SECONDS = 2.0


class Connection:
    """An output, and in `problem` what keeps it from being the one that was asked for."""

    def __init__(self, settings: AudioSettings, live_input: bool, forgiving: bool) -> None:
        self.settings, self.live_input, self.problem = settings, live_input, ""
        self._lost = ""
        self.output = self._open_device(forgiving) or DeviceOutput(settings, silent=True)
        self._tried_at = time.monotonic()

    def _list_attempts(self) -> list[tuple[AudioSettings, bool]]:
        """What was asked for, then less: the rate is given up first, then exclusive mode, then the input."""
        asked = self.settings
        attempts = [
            (asked._replace(rate=rate, exclusive=exclusive), live_input)
            for live_input in (self.live_input, False)
            for exclusive in (asked.exclusive, False)
            for rate in (asked.rate, None)
        ]
        return list(dict.fromkeys(attempts))

    def _open_device(self, forgiving: bool) -> DeviceOutput | None:
        refusal = ""
        for settings, live_input in self._list_attempts():
            try:
                output = DeviceOutput(settings, live_input)
            except PatchError as error:
                if not forgiving:
                    raise
                refusal = refusal or error.message[0].upper() + error.message[1:]
                continue
            differences = [
                f"at {output.rate:g} Hz" * (settings.rate != self.settings.rate),
                "in shared mode" * (settings.exclusive != self.settings.exclusive),
                "without input" * (live_input != self.live_input),
            ]
            self.problem = refusal and f"{refusal} Playing {', '.join(filter(None, differences))}."
            return output
        self.problem = f"{self._lost or refusal} Running on the null device until a device answers."
        return None

    def recover(self) -> bool:
        """Replaces a device that has died, or the null device once a real one is there. True if it did."""
        if self.output.silent:
            if time.monotonic() - self._tried_at < RETRY_SECONDS:
                return False
            device = self._open_device(forgiving=True)
            self._tried_at = time.monotonic()
            if device:
                self.output.close()
                self.output, self._lost = device, ""
            return device is not None
        if not self.output.has_stalled():
            return False
        self._lost = f"The audio device '{self.output.name}' has stopped."
        self.output.close()
        self.output = self._open_device(forgiving=True) or DeviceOutput(self.settings, silent=True)
        return True
