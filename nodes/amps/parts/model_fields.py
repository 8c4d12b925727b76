"""Checked access to the JSON of a model file."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nodes.amps.parts.network import ModelError
from nodes.amps.parts.network_builder import MAX_WORK, Filter
from nodes.amps.parts.network_format import MAX_CHANNELS

MAX_WEIGHT = 1e6
MAX_TEXT = 80


def plain_text(value: Any) -> str:
    """One short line with no control characters, or "" for what is not text."""
    if not isinstance(value, str):
        return ""
    text = " ".join("".join(each if each.isprintable() else " " for each in value[: 4 * MAX_TEXT]).split())
    return text if len(text) <= MAX_TEXT else f"{text[: MAX_TEXT - 1]}…"


def unsupported(feature: str, value: Any) -> ModelError:
    """The refusal of something that may be valid, but that we cannot play."""
    shown = plain_text(str(value)) if isinstance(value, str | int | float) else "?"
    return ModelError(f"{feature} '{shown}' is not supported")


def to_whole(value: Any, name: str, most: int) -> int:
    """A whole number from 1 to `most`."""
    if type(value) not in (int, float) or not 1 <= value <= most or value != int(value):
        raise ModelError(f"'{name}' must be a whole number from 1 to {most:,}")
    return int(value)


def to_array(value: Any, name: str, shape: tuple[int, ...] | None = None) -> NDArray[np.float64]:
    """Numbers of a given shape, or a flat list of any length."""
    rows = value if shape and len(shape) == 2 and isinstance(value, list) else [value]
    if not all(isinstance(row, list) and {*map(type, row)} <= {int, float} for row in rows):
        raise ModelError(f"'{name}' must hold plain numbers")
    if shape and (len(value) != shape[0] or any(len(row) != shape[-1] for row in rows)):
        raise ModelError(f"'{name}' must hold {' × '.join(map(str, shape))} numbers")
    try:
        array = np.array(value, float)
    except OverflowError:
        array = np.array(math.inf)
    if not (np.abs(array) <= MAX_WEIGHT).all():
        raise ModelError(f"'{name}' holds a number that is not finite, or is beyond ±{MAX_WEIGHT:,.0f}")
    return array


class Fields:
    """A JSON object. A null is read as a missing field."""

    def __init__(self, value: Any, name: str) -> None:
        if not isinstance(value, dict):
            raise ModelError(f"'{name}' must be a JSON object")
        self._values = value

    def __contains__(self, key: str) -> bool:
        return self._values.get(key) is not None

    def get(self, key: str, default: Any = None) -> Any:
        """A field of any type, which must be there unless it has a default."""
        if key not in self and default is None:
            raise ModelError(f"it has no '{key}'")
        return self._values[key] if key in self else default

    def fields(self, key: str, default: dict[str, Any] | None = None) -> "Fields":
        return Fields(self.get(key, default), key)

    def whole(self, key: str, default: int | None = None, most: int = MAX_CHANNELS) -> int:
        return to_whole(self.get(key, default), key, most)

    def number(self, key: str, default: float | None = None) -> float:
        return float(to_array([self.get(key, default)], key)[0])

    def flag(self, key: str, default: bool | None = None) -> bool:
        if self.get(key, default) not in (False, True):
            raise ModelError(f"'{key}' must be true or false")
        return bool(self.get(key, default))

    def items(self, key: str, most: int) -> list[Any]:
        value = self.get(key)
        if not isinstance(value, list) or not 1 <= len(value) <= most:
            raise ModelError(f"'{key}' must be a list of 1 to {most:,} items")
        return value

    def require_one(self, *keys: str) -> None:
        """Refuses a count other than 1."""
        for key in keys:
            if self.get(key, 1) != 1:
                raise unsupported(f"{key} of", self.get(key))

    def allow_only(self, keys: Iterable[str]) -> None:
        """Refuses a field that we do not know and that is switched on, since it may change the sound."""
        for key in sorted(self._values.keys() - keys):
            value = self._values[key]
            if value.get("active", value) if isinstance(value, dict) else value:
                raise unsupported("the feature", key)


class Weights:
    """A .nam model's flat list of weights, read from the front."""

    def __init__(self, model: Fields) -> None:
        self._values, self._taken = to_array(model.get("weights"), "weights"), 0

    def take(self, *shape: int) -> NDArray[np.float64]:
        first, self._taken = self._taken, self._taken + math.prod(shape)
        if self._taken > len(self._values):
            raise ModelError(f"its layers need more than the {len(self._values):,} weights that it has")
        return self._values[first : self._taken].reshape(shape)

    def take_filter(
        self, inputs: int, outputs: int, taps: int = 1, dilation: int = 1, groups: int = 1, bias: bool = True
    ) -> Filter:
        """A convolution as PyTorch stores it. Groups become the blocks of one matrix."""
        if inputs % groups or outputs % groups:
            raise ModelError(f"{inputs} and {outputs} channels cannot be divided into {groups} groups")
        if inputs * outputs * taps > MAX_WORK:
            raise ModelError(f"one layer needs more than the limit of {MAX_WORK:,} multiply-adds a frame")
        dense = np.zeros((groups, outputs // groups, groups, inputs // groups, taps))
        dense[range(groups), :, range(groups)] = self.take(groups, outputs // groups, inputs // groups, taps)
        biases = self.take(outputs) if bias else np.zeros(outputs)
        return Filter(dense.reshape(outputs, inputs, taps), biases, dilation)

    def require_spent(self) -> None:
        if self._taken < len(self._values):
            raise ModelError(f"it has {len(self._values):,} weights, and its layers use {self._taken:,}")
