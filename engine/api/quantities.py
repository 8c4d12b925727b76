"""Numbers as people type and read them: "1.2k", "-6 dB", "0,5", "0.3 s", "50%"."""

import math
import re
import unicodedata
from decimal import Decimal
from typing import Any

import numpy as np

from engine.errors import PatchError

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
_TIGHT_UNITS = ("%", "°", ":1", "×", "x")
_LARGER_UNITS = {"Hz": "kHz", "ms": "s", "Ω": "kΩ", "ohm": "kohm"}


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
        advice = _advise_on_unit(float(found[1] + digits), found[3], unit)
        raise PatchError(f"{name} {wanted}, so it cannot be {text!r}. {advice}")
    number = float(Decimal(found[1] + digits).scaleb(power))
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def format_number(number: float, unit: str, max_places: int) -> str:
    """A number to three significant digits, with its unit."""
    if unit in _LARGER_UNITS and abs(round(number)) >= 1000:
        number, unit = number / 1000, _LARGER_UNITS[unit]
    places = min(max(2 - math.floor(math.log10(abs(number))), 0), max_places) if number else 0
    digits = f"{round(number, places) + 0.0:.{places}f}"
    digits = digits.rstrip("0").rstrip(".") if places else digits
    return f"{digits}{unit}" if unit in _TIGHT_UNITS else f"{digits} {unit}".rstrip()


def starts_with_number(text: str) -> bool:
    """Whether some text is a number, with or without words after it."""
    return _NUMBER.fullmatch(text.strip()) is not None


def to_builtin(value: Any) -> Any:
    """A numpy scalar as the Python value that it prints as, so float32 0.1 is 0.1. Anything else as it is."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, np.floating):
        return float(str(value))
    return value.item() if isinstance(value, np.generic) else value


def _advise_on_unit(number: float, typed: str, unit: str) -> str:
    """The bare number would be another quantity, so the advice converts it where it can."""
    if not unit and _measure(typed)[0] == "db" and abs(number) < 200:
        return f"As a gain factor, that is {10 ** (number / 20):.3g}."
    (base, power), (wanted, wanted_power) = _measure(typed), _measure(unit)
    if {base, wanted} == {"s", "hz"} and number > 0:
        return f"One cycle of that is {10.0 ** (-power - wanted_power) / number:.4g} {unit}."
    return f"Convert it to {unit or 'a plain factor'}."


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
