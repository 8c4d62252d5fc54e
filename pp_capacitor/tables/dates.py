"""One date or clock time, as people write it."""

import datetime as dt
import math
import re
from typing import NamedTuple

MINUTE_S, HOUR_S, DAY_S = 60, 3600, 86400

_CLOCK = re.compile(
    r"(?:^|(?<=[\sT_]))(?P<hour>\d{1,2})(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?|(?= ?[ap]\.?m))"
    r" ?(?:(?P<half>[ap])\.?m\.?)?"
    r" ?(?P<utc>z|utc|gmt)?(?:(?P<sign>[-+])(?P<offset_hours>\d\d?):?(?P<offset_minutes>\d\d)?)?$",
    re.IGNORECASE,
)
_COMPACT_TIME = re.compile(r"(?P<date>\d{8})T?(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)?(?!\d)")
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W*")
_ORDINAL_ENDING = re.compile(r"(?<=\d)(st|nd|rd|th)\b")
_EPOCH = dt.date(1970, 1, 1)
_FIRST_YEAR, _LAST_YEAR = 1900, 2200
_CENTURY_PIVOT = 70  # the year 69 is 2069, and 70 is 1970


class Moment(NamedTuple):
    """A time whose date is still text, since only the whole column shows whether the day or the month comes first."""

    date: str
    clock_s: float  # since midnight; NaN if no clock shows such a time
    utc_offset_s: float  # NaN if none is given


def split_moment(text: str) -> Moment:
    """Take the clock time off the end of a text. With none, it is midnight."""
    if compact := _COMPACT_TIME.match(text):  # 20240131T1300
        clock = f"{compact['hour']}:{compact['minute']}:{compact['second'] or '00'}"
        text = f"{compact['date']} {clock}{text[compact.end() :]}"
    found = _CLOCK.search(text)
    if not found:
        return Moment(text, 0, math.nan)
    return Moment(text[: found.start()].rstrip("T_, "), _clock_s(found), _utc_offset_s(found))


def _clock_s(clock: re.Match[str]) -> float:
    hour = int(clock["hour"])
    minute = int(clock["minute"] or 0)
    second = float((clock["second"] or "0").replace(",", "."))
    last_hour = 12 if clock["half"] else 24
    if hour > last_hour or minute >= 60 or second >= 61:  # a leap second is the 60th
        return math.nan
    if clock["half"]:
        hour %= 12
        if clock["half"].lower() == "p":
            hour += 12
    return hour * HOUR_S + minute * MINUTE_S + second


def _utc_offset_s(clock: re.Match[str]) -> float:
    if not clock["sign"]:
        return 0 if clock["utc"] else math.nan
    size = int(clock["offset_hours"]) * HOUR_S + int(clock["offset_minutes"] or 0) * MINUTE_S
    return -size if clock["sign"] == "-" else size


def days_since_1970(text: str, day_first: bool) -> float:
    """Read a date, or return NaN. ``day_first`` decides only where the text leaves the order open."""
    text = _ORDINAL_ENDING.sub("", _WEEKDAY.sub("", text.lower()))
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text)
    match re.findall(r"\d+|[a-z]+", text):
        case [year, month] if _is_full_year(year):  # 2024-01
            day = "1"
        case [year, month, day] if _is_full_year(year):  # 2024-01-31
            pass
        case [month, day, year] if month.isalpha():  # Jan 31 2024
            pass
        case [day, month, year] if day_first or month.isalpha() or "." in text:  # dotted dates have the day first
            pass
        case [month, day, year]:
            pass
        case _:
            return math.nan
    try:
        date = dt.date(_year(year), _month(month), int(day))
    except (ValueError, OverflowError):
        return math.nan
    return (date - _EPOCH).days if _FIRST_YEAR <= date.year <= _LAST_YEAR else math.nan


def _is_full_year(word: str) -> bool:
    return len(word) == 4 and word.isdigit()


def _year(word: str) -> int:
    year = int(word)
    if len(word) > 2:
        return year
    return 2000 + year if year < _CENTURY_PIVOT else 1900 + year


def _month(word: str) -> int:
    return _MONTHS.index(word[:3]) + 1 if word.isalpha() else int(word)
