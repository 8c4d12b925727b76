"""Values as people type and read them: "1.2k", "-6 dB", "0,5", "0.3 s", "50%"."""

import math
import re
import unicodedata
from decimal import Decimal
from typing import Any

from engine.api.params import Choice, Number, Option, Toggle
from engine.errors import PatchError
from patcher.model.macros import Macro

_NUMBER = re.compile(r"([-+]?) ?((?:\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d{1,3})?) ?(.*)", re.DOTALL | re.ASCII)
_DIGIT_GAP = re.compile(r"(?<=\d)[ '’_](?=\d{3}(?!\d))")
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2},\d{3}")
_POWERS = {"": 0, "p": -12, "n": -9, "u": -6, "μ": -6, "m": -3, "k": 3, "K": 3, "M": 6}
_METRIC_UNITS = ("hz", "s", "f", "ohm", "v")
_ALIASES = {
    "sec": "s", "secs": "s", "second": "s", "seconds": "s", "msec": "ms", "dbfs": "db", "hertz": "hz",
    "ω": "ohm", "kω": "kohm", "ohms": "ohm", "°": "deg", "degree": "deg", "degrees": "deg",
    "semitone": "st", "semitones": "st", "cent": "ct", "cents": "ct", "×": "x", ":1": "x",
}  # fmt: skip
_ON, _OFF = ("true", "on", "yes", "1"), ("false", "off", "no", "0")
_TIGHT_UNITS = ("%", "°", ":1", "×", "x")
_LARGER_UNITS = {"Hz": "kHz", "ms": "s", "Ω": "kΩ", "ohm": "kohm"}


def parse_value(option: Option[Any], text: str) -> Any:
    """The checked value that some text means for an option, or a PatchError that says what would do."""
    if isinstance(option, Toggle):
        return parse_toggle(option.name, text)
    if isinstance(option, Macro) and option.steps and not _is_position(option, text):
        return option.check(text)
    if isinstance(option, Choice):
        # "4x" for a factor of 4
        return option.check(re.sub(r"^(\d+) ?[x×]$", r"\1", text.strip()) if 1 in option.options else text)
    if not isinstance(option, Number):
        return option.check(text)
    number = parse_number(text, option.unit, option.name)
    if number is not None and not option.low <= number <= option.high:
        # An end of the range is shown rounded, perhaps to just outside it.
        end = min(max(number, option.low), option.high)
        number = (
            end if parse_number(format_value(option, end), option.unit, option.name) == number else number
        )
    return option.check(text if number is None else number)


def parse_toggle(name: str, text: str) -> bool:
    """On or off, in any of the usual words."""
    word = text.strip().casefold()
    if word not in _ON + _OFF:
        raise PatchError(f"{name} is true or false, not {text!r}.")
    return word in _ON


def parse_number(text: str, unit: str, name: str) -> float | None:
    """A number in `unit`, or None if the text is no number. Messages call it `name`."""
    plain = unicodedata.normalize("NFKC", text).strip().replace("−", "-").replace("–", "-")
    found = _NUMBER.fullmatch(_DIGIT_GAP.sub("", plain))
    digits = found and _without_commas(found[2], name)
    if not (found and digits):
        return None
    power = _power(found[3], unit)
    if power is None:
        wanted = f"is in {unit}" if unit else "has no unit"
        raise PatchError(f"{name} {wanted}, so it cannot be {text!r}. Write the number alone.")
    number = float(Decimal(found[1] + digits).scaleb(power))
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def format_value(option: Option[Any], value: Any) -> str:
    """A value in a few characters, with its unit. `parse_value` reads it back, to three digits."""
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, str) or not isinstance(option, Number):
        return str(value)
    if isinstance(option, Macro) and option.steps:
        return option.steps[round(option.position(value) * (len(option.steps) - 1))]
    number, unit = float(round(value) if option.whole else value), option.unit
    if unit in _LARGER_UNITS and abs(round(number)) >= 1000:
        number, unit = number / 1000, _LARGER_UNITS[unit]
    # Three digits, but none that are lost on the knob's travel: a centred gain reads 0, not 0.00003.
    finest = 6 if option.low > 0 else max(0, 3 - math.floor(math.log10(option.high - option.low)))
    places = min(max(2 - math.floor(math.log10(abs(number))), 0), finest + 1) if number else 0
    digits = f"{round(number, places) + 0.0:.{places}f}"
    digits = digits.rstrip("0").rstrip(".") if places else digits
    return f"{digits}{unit}" if unit in _TIGHT_UNITS else f"{digits} {unit}".rstrip()


def _is_position(switch: Macro, text: str) -> bool:
    is_step = any(step.casefold() == text.strip().casefold() for step in switch.steps)
    return not is_step and _NUMBER.fullmatch(text.strip()) is not None


def _without_commas(digits: str, name: str) -> str | None:
    if _AMBIGUOUS.fullmatch(digits):
        thousands, decimal = digits.replace(",", ""), digits.replace(",", ".")
        raise PatchError(f"{name} = {digits} could mean {thousands} or {decimal}. Write one of those.")
    if re.fullmatch(r"\d{1,3}(,\d{3})+(\.\d*)?", digits) and (digits.count(",") > 1 or "." in digits):
        return digits.replace(",", "")
    if re.fullmatch(r"\d{1,3}(\.\d{3})+,\d*", digits):
        digits = digits.replace(".", "")
    digits = digits.replace(",", ".")
    return digits if digits.count(".") <= 1 else None


def _measure(unit: str) -> tuple[str, int]:
    """A unit without its prefix, and the prefix as a power of ten."""
    word = _ALIASES.get(unit.casefold(), unit.casefold())
    base = _ALIASES.get(word[1:], word[1:])
    # "MS" is milliseconds typed in capitals; nothing here is measured in megaseconds.
    prefix = "M" if unit[:1] == "M" and base == "ohm" else word[:1]
    return (base, _POWERS[prefix]) if base in _METRIC_UNITS and prefix in _POWERS else (word, 0)


def _power(typed: str, unit: str) -> int | None:
    """The power of ten that takes a number from the typed unit to the wanted one."""
    (base, power), (wanted, wanted_power) = _measure(typed), _measure(unit)
    if not typed or (not unit and base == "x"):
        return 0
    if base == wanted:
        return power - wanted_power
    if typed == "%" and not unit:
        return -2
    if typed in ("k", "K"):
        return 3 - max(wanted_power, 0)
    return _POWERS[typed] - wanted_power if typed in _POWERS and wanted in _METRIC_UNITS else None
