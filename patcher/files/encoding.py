"""From a text file's bytes to its characters, in whichever encoding an editor saved it."""

import codecs
import locale
import re
import sys

from engine.errors import PatchError

WESTERN = "cp1252"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_NOT_WESTERN = re.compile(
    rb"[\x81\x8d\x8f\x90\x9d]|([\xa1-\xff])(?!\1)[\xa1-\xff](?:[\xc0-\xff]|[\xa1-\xff]{2})"
    rb"|(?:[\x82\x83][\x40-\xfc]){2}"  # kana in Shift JIS, whose second bytes look like ASCII
)
"""Western words have an accent here and there. Other scripts are nothing but high bytes."""


def decode(data: bytes) -> str:
    """Reads UTF-8, UTF-16, UTF-32 or the Windows code page. It refuses rather than garble another script."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    # Without a mark, UTF-16 shows in the zero half of its first character.
    wide = marked or ("utf-16-le" if data[1:2] == b"\0" else "utf-16-be" if data[:1] == b"\0" else None)
    try:
        text = data.decode(wide) if wide else "\0" if b"\0" in data else _narrow(data)
    except UnicodeDecodeError:
        raise PatchError("this is not text in UTF-8 or UTF-16, or it is cut off. Save it as UTF-8.") from None
    if "\0" in text:
        raise PatchError("this is not a text file, so it is not a patch. A patch is a .toml file.")
    return text


def _narrow(data: bytes) -> str:
    text = data.decode("utf-8", "surrogateescape")
    strays = len(_STRAY_BYTE.findall(text))
    if not strays:
        return text
    # Mostly UTF-8, with something pasted in from an older program.
    if len(text) - len(text.encode("ascii", "ignore")) > 3 * strays:
        return _STRAY_BYTE.sub(
            lambda found: found[0].encode("utf-8", "surrogateescape").decode(WESTERN), text
        )
    code_page = locale.getencoding() if sys.platform == "win32" else WESTERN
    if code_page == WESTERN and (found := _NOT_WESTERN.search(data)):
        raise PatchError(
            "the text here is in an old code page, and not the Western one. Save the file as UTF-8.",
            line=data.count(b"\n", 0, found.start()) + 1,
        )
    return data.decode(code_page)
