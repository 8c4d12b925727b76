"""Former names of the methods of `Option`, for the editor."""

from typing import Any

from engine.api.params import Option
from engine.api.quantities import parse_number

__all__ = ["format_value", "parse_number", "parse_value"]


def parse_value(option: Option[Any], text: str) -> Any:
    return option.parse(text)


def format_value(option: Option[Any], value: Any) -> str:
    return option.format(value)
