"""The bands of an equaliser or a mask, found by the names of its knobs."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from engine.api.params import Choice, Option
from patcher.editor.model import lookup

WITHOUT_GAIN = ("off", "bandpass", "highpass", "lowpass", "notch")
FREQUENCY_NAMES = ("freq", "frequency", "cutoff")


class Band(NamedTuple):
    """The names of one band's options."""

    label: str
    frequency: str
    gain: str | None
    q: str | None
    shape: str | None
    is_off: bool


def bands_of(options: Mapping[str, Option[Any]], settings: Mapping[str, Any]) -> list[Band]:
    bands = [Band("low cut", "low_cut", None, None, None, False)] if "low_cut" in options else []
    for name in options:
        stem, bar, last = name.rpartition("_")
        if last not in FREQUENCY_NAMES:
            continue
        gain, q, shape = (
            next((full for each in words if (full := f"{stem}{bar}{each}") in options), None)
            for words in (("gain",), ("q", "resonance"), ("type", "kind", "shape"))
        )
        chosen = (
            lookup.value(settings, options[shape]) if shape and isinstance(options[shape], Choice) else None
        )
        bands.append(
            Band(stem or last, name, None if chosen in WITHOUT_GAIN else gain, q, shape, chosen == "off")
        )
    return bands
