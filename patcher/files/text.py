"""From a file's bytes to its text, and from that to plain data, with a plain reason where that fails."""

import re
import tomllib
from pathlib import Path
from typing import Any

from engine.audiofile.signatures import AMP_MODEL, HEAD_BYTES, MIDI, identify
from engine.errors import PatchError
from patcher.files.encoding import decode
from patcher.files.toml.scan import KEY_PART

MAX_FILE_BYTES = 4_000_000
MAX_TABLE_DEPTH = 80
"""Room for the deepest nest of embedded subpatches, at three keys each."""

_TOO_DEEP = (
    f"tables or lists are nested more than {MAX_TABLE_DEPTH} deep. Move subpatches to files of their own."
)
_TOO_LARGE = f"a patch is at most {MAX_FILE_BYTES // 10**6} MB of text. Split it into subpatches."
_TOO_MANY_DIGITS = "a number has too many digits. Shorten it."
_ENDLESS_KEY = re.compile(
    rf"(?:^|[{{,\[])(?:[ \t]*+(?:{KEY_PART})[ \t]*+\.){{{MAX_TABLE_DEPTH}}}", re.MULTILINE
)
_FIXES = (
    (
        r"^(```|~~~)",
        "This is a Markdown fence, pasted along with the patch. Delete it, and the one at the end.",
    ),
    (r"^(<{7}|={7}|>{7})", "This is a merge conflict. Keep one side and delete the markers."),
    (r"[“”„‘’]\s*$|=\s*[“”„‘’]", 'Use straight quotes, "like these".'),
    (r"[\u00a0\u2009\u202f\u200b\u3000]", "It holds a no-break or invisible space. Retype it."),
    (r'=\s*"[^"]*\\', "Write paths with /, since a backslash starts an escape."),
    (r"(?i)=\s*(true|false)\s*(#.*)?$", "Write true and false in small letters."),
    (
        r"=\s*[-+]?[1-9]\d{0,2},\d{3}\b",
        "If the comma sets off thousands, delete it. If it is a decimal comma, write a point.",
    ),
    (r"=\s*[-+]?\d*,\d+\s*(#.*)?$", "Write the decimal with a point, or put the value in quotes."),
    (r"=\s*[-+]?(\.\d+|\d+\.)\s*(#.*)?$", "A number needs a digit on each side of its point."),
    (r"=\s*[-+−]?[\d.,]+\s*[^\s\d.,#\]}]", 'Put a value with a unit in quotes, such as "1.2 kHz".'),
    (r"=\s*[^\W\d]", "Put text in quotes."),
    (r"^[^=\"'#]*([^\x00-\x7f]|\w \w)", "Put a name that has spaces or accents in quotes."),
    (r"^\s*[^=\[]*$", "A line is a [table], or key = value, or a # comment."),
)


def read_text(path: Path, noun: str = "patch") -> str:
    """The text of a patch or a set list, in any usual encoding."""
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise PatchError(f"it cannot be read: {error.strerror}. Check its permissions.") from error
    kind = identify(data[:HEAD_BYTES])
    if kind and (kind.is_audio or kind == MIDI) and b"\0" in data:
        raise PatchError(
            f"this is an audio or MIDI file, not a {noun}. Name the {noun} first, then the sound."
        )
    if kind == AMP_MODEL:
        raise PatchError(f"this is {kind.description}, not a {noun}. {kind.advice}")
    if len(data) > MAX_FILE_BYTES:
        raise PatchError(_TOO_LARGE)
    text = decode(data)
    if noun == "patch" and not text.strip("\ufeff \t\r\n"):
        raise PatchError("the file is empty. Start from a shipped patch: `patcher patches` lists them.")
    return text


def with_known_line_ends(text: str) -> str:
    """TOML knows LF and CRLF. Lines that end in CR, or in CR CR LF after two conversions, get those."""
    return (
        re.sub(r"\r+\n|\r", lambda end: "\r\n" if len(end[0]) > 1 else "\n", text) if "\r" in text else text
    )


def parse(text: str) -> dict[str, Any]:
    """TOML as plain data, of a size and depth that the rest of the loader can walk."""
    if len(text) > MAX_FILE_BYTES:
        raise PatchError(_TOO_LARGE)
    if _ENDLESS_KEY.search(text):
        raise PatchError(_TOO_DEEP)
    try:
        data = tomllib.loads(text.removeprefix("\ufeff"))
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(text, str(error)) from None
    except RecursionError:
        raise PatchError(_TOO_DEEP) from None
    except ValueError:
        raise PatchError(_TOO_MANY_DIGITS) from None
    _check_size(data, 0)
    return data


def _check_size(value: Any, depth: int) -> None:
    if depth > MAX_TABLE_DEPTH:
        raise PatchError(_TOO_DEEP)
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            _check_size(each, depth + 1)
    elif isinstance(value, int) and value.bit_length() > 64:
        raise PatchError(_TOO_MANY_DIGITS)


def _syntax_error(text: str, report: str) -> PatchError:
    cause, _, place = report.rpartition(" (at ")
    lines = text.rstrip().split("\n")
    number = int(found[1]) if (found := re.match(r"line (\d+)", place)) else len(lines)
    line = lines[min(number, len(lines)) - 1].strip(" \t\r")[:200]
    if re.search("twice|overwrite|redefine|Duplicate|immutable", cause):
        fix = "Each name is written once. Rename or delete one; several cables into one input go in a list."
    else:
        default = (
            "Check its quotes and brackets." if found else "The file may be cut off, or a quote left open."
        )
        fix = next((fix for pattern, fix in _FIXES if re.search(pattern, line)), default)
    shown = line if len(line) <= 60 else f"{line[:60]}…"
    return PatchError(f"{shown!r} is not valid TOML ({cause[:1].lower()}{cause[1:]}). {fix}", line=number)
