"""What a note value such as "1/8" means when it is given for a time or a rate."""

from collections.abc import Mapping
from typing import Any

from engine.api.params import Number, Option
from engine.api.sync import Sync, count_beats, parse_note_value

Options = Mapping[str, Option[Any]]


def find_sync(options: Options, name: str) -> Sync | None:
    """The option that takes the place of the one called `name` while it is not "off"."""
    return next((each for each in options.values() if isinstance(each, Sync) and name in each.replaces), None)


def convert_note_value(options: Options, name: str, value: Any, tempo: float) -> tuple[str, Any]:
    """A note value sets the knob's `sync` if it has one, and is otherwise its length at `tempo`.

    Any other setting comes back as it is.
    """
    option, note_value = options.get(name), isinstance(value, str) and parse_note_value(value)
    if not (note_value and isinstance(option, Number)):
        return name, value
    if sync := find_sync(options, name):
        return sync.name, note_value
    seconds = float(count_beats(note_value)) * 60 / tempo
    by_unit = {"s": seconds, "ms": 1000 * seconds, "Hz": 1 / seconds}
    return name, float(f"{by_unit[option.unit]:.6g}") if option.unit in by_unit else value
