"""Numbers as people write them."""

import math
import re
import unicodedata
from collections.abc import Iterable

# Every kind of dash is a minus, and currency signs are dropped.
_SIGNS = str.maketrans(dict.fromkeys("\u2212\u2013\u2012\u2010\u2011", "-") | dict.fromkeys("$€£¥₹"))
_IN_THOUSANDS = re.compile("[$€£¥₹'] ?'?000")  # a header's unit, not a zero
_OTHER_MARK = {".": ",", ",": "."}  # for each decimal mark, the one that then separates thousands
_SEPARATORS = " '\u2019"  # of thousands, with either decimal mark


def _form(mark: str) -> re.Pattern[str]:
    """Return the pattern of a number with this decimal mark."""
    other = _OTHER_MARK[mark]
    thousands = rf"[1-9]\d{{0,2}}(?:[{other}{_SEPARATORS}]\d{{3}})+"  # 1,234,567
    lakhs = rf"[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}"  # 12,34,567
    digits = rf"(?:\d+|{thousands}|{lakhs})(?:[{mark}]\d*)?|[{mark}]\d+"
    return re.compile(rf"[-+]?(?:{digits})(?:[eE][-+]?\d+)?")


_FORMS = {mark: _form(mark) for mark in _OTHER_MARK}
_TO_PLAIN = {mark: str.maketrans(mark, ".", other + _SEPARATORS) for mark, other in _OTHER_MARK.items()}


def readings(text: str) -> dict[str, float]:
    """Return the text's value under each decimal mark with which it is a finite number."""
    if text.endswith("000") and _IN_THOUSANDS.fullmatch(text):
        return {}
    if not text.isascii() and re.search("[\uff0b-\uff19]", text):  # full-width digits
        text = unicodedata.normalize("NFKC", text)
    text = text.translate(_SIGNS).strip().removeprefix("'")  # a spreadsheet's sign for text
    values = {mark: float(text.translate(_TO_PLAIN[mark])) for mark, form in _FORMS.items() if form.fullmatch(text)}
    return {mark: value for mark, value in values.items() if math.isfinite(value)}


def looks_numeric(cell: object) -> bool:
    """Tell a number, or a percentage, from any other cell."""
    if isinstance(cell, str):
        return bool(readings(cell.removesuffix("%")))
    return isinstance(cell, int | float)


def marks_shown(values: Iterable[dict[str, float]]) -> set[str]:
    """Return the decimal marks that some number proves: 0,5 does, and 1,234 does not."""
    return {mark for value in values if len(value) == 1 for mark in value}
