"""From the bytes of a user's file to its text, for tables and network files alike.

The steps are the same for both: find the form of Unicode, decode, and if that fails tell a few stray bytes from a code
page. What the steps may assume differs. JSON and MATLAB have an ASCII syntax, so they start with an ASCII character,
and a wrong guess spoils names and comments only. A table may be in any script from its first cell on.
"""

import codecs
import json
import re
from collections.abc import Iterable
from typing import NamedTuple

from .errors import InputError, announce
from .storage import PathLike

# UTF-32's little-endian mark starts with UTF-16's.
_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
_REPLACEMENT = "\ufffd"
_WESTERN = "cp1252"
_CODE_PAGES = [_WESTERN, "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp932", "gbk", "cp949"]
# Other scripts come as runs of high bytes, or use the five bytes that Windows-1252 leaves out.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]")
_NON_ASCII_WORD = re.compile(rb"[^\s,;]*[\x80-\xff][^\s,;]*")
# How much of a file's start is looked at.
_UTF16_SAMPLE_BYTES = 400
_CODE_PAGE_SAMPLE_BYTES = 100_000
# A table passes for UTF-8 if it has more than this many intact non-ASCII characters to each broken one.
_INTACT_PER_STRAY_BYTE = 3


class Decoded(NamedTuple):
    """A file's text, and what stood in the way of reading it as Unicode."""

    text: str
    code_page: str | None = None  # the one that was guessed
    stray_bytes: bool = False  # UTF-8 apart from a few bytes
    damaged: bool = False  # not valid in the encoding that it shows, or no text at all


def table_text(content: bytes, path: PathLike) -> str:
    """Return a table's text. Every guess is announced, and a damaged file is refused."""
    decoded = _decode(content, ascii_syntax=False)
    if decoded.damaged or "\0" in decoded.text:
        raise InputError(f"{path} is not a text table, or is damaged. Save it as CSV (UTF-8) or .xlsx.")
    if decoded.stray_bytes:
        announce([f"{path} is UTF-8 with stray bytes, which were read as {_REPLACEMENT}. Check the names."])
    if page := decoded.code_page:
        announce([f"{path} is not UTF-8, and was read as {page}. If names look wrong, save it as CSV (UTF-8)."])
    return decoded.text


def network_text(content: bytes) -> Decoded:
    """Decode JSON or MATLAB text. Nothing is refused here, since the parser finds whatever damage matters."""
    decoded = _decode(content, ascii_syntax=True)
    # DOS tools end a file with Ctrl-Z.
    return decoded._replace(text=decoded.text.lstrip("\ufeff").rstrip("\x1a\x00"))


def announce_guess(names: Iterable[object], path: PathLike) -> None:
    """Say so if the code page that `network_text` guessed shows in a name."""
    if doubtful := next((name for name in map(str, names) if not name.isascii()), None):
        announce([f"{path} is not UTF-8, and was read as Windows-1252. If {doubtful!r} is misspelt, save it as UTF-8."])


def _decode(content: bytes, *, ascii_syntax: bool) -> Decoded:
    encoding = _unicode_form(content, ascii_syntax)
    try:
        return Decoded(content.decode(encoding))
    except UnicodeDecodeError:
        lenient = content.decode(encoding, errors="replace")
    is_binary = not ascii_syntax and b"\0" in content
    if encoding != "utf-8" or is_binary:
        return Decoded(lenient, damaged=True)
    if _is_mostly_utf8(lenient, ascii_syntax):
        return Decoded(lenient, stray_bytes=True)
    page = _WESTERN if ascii_syntax else _likely_code_page(content)
    return Decoded(content.decode(page, errors="replace"), code_page=page)


def _unicode_form(content: bytes, ascii_syntax: bool) -> str:
    """Name the encoding that a byte-order mark or zero bytes show. Plain ``"utf-8"`` means that nothing shows one."""
    if ascii_syntax or content.startswith(_MARKS):
        return json.detect_encoding(content)  # by the mark, or else by the zero bytes of an ASCII first character
    # In UTF-16, every other byte of ASCII text is zero. So this asks whether over half of the characters are ASCII.
    start = content[:_UTF16_SAMPLE_BYTES]
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return "utf-8"


def _is_mostly_utf8(lenient: str, ascii_syntax: bool) -> bool:
    """Tell stray bytes, which leave most other accents intact, from a code page, which leaves few."""
    broken = lenient.count(_REPLACEMENT)
    intact = len(lenient) - len(lenient.encode("ascii", errors="ignore")) - broken
    if ascii_syntax:
        return intact >= broken
    return intact > _INTACT_PER_STRAY_BYTE * broken


def _likely_code_page(content: bytes) -> str:
    from charset_normalizer import from_bytes

    if not _NOT_WESTERN.search(content):  # a few lone accents are too little to detect anything from
        return _WESTERN
    words = b" ".join(_NON_ASCII_WORD.findall(content[:_CODE_PAGE_SAMPLE_BYTES]))
    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else _WESTERN
