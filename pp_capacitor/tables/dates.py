"""One date or clock time, as people write it."""

import datetime as dt
import functools
import math
import re
from typing import NamedTuple

MINUTE_S, HOUR_S, DAY_S = 60, 3600, 86400

_ZONE_NAME = r"[a-z]{1,4}t|mes?z|utc|[a-z]+(?:/[a-z_-]+)+"  # CEST, CET/CEST or Europe/Berlin
ZONE = re.compile(rf"{_ZONE_NAME}|(?:utc|gmt)?[-+]\d\d?:\d\d|(?:utc|gmt)[-+]\d\d?", re.IGNORECASE)
_CLOCK_START = re.compile(r"(?:^|(?<=[\sT_]))\d{1,2}(?::\d\d| ?[ap]\.?m)", re.IGNORECASE)
_CLOCK = re.compile(
    r"(?P<hour>\d{1,2})(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?)?"
    r" ?(?P<utc>z|utc|gmt)?(?:(?P<sign>[-+])(?P<offset_hours>\d\d?):?(?P<offset_minutes>\d\d)?)?"
    rf" ?[(\[]?(?P<zone>{_ZONE_NAME})?[)\]*]?",
    re.IGNORECASE,
)
# The zones whose name changes with the clocks, and their hours ahead of UTC. A name that never changes needs none.
_ZONE_HOURS = {
    "UTC": 0, "GMT": 0, "BST": 1, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3,
    "AST": -4, "ADT": -3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7,
    "AKST": -9, "AKDT": -8, "ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13,
}  # fmt: skip
_END = re.compile(r" (?:[-\u2013\u2014~]|to|bis) .*\d.*|/\d{4}-\d\d-.*|(?<=:\d\d)\u2013.*")
_END_OR_OFFSET = re.compile(r"(?<=:\d\d)-\d\d?:\d\d$")
_OFFSETS_A_YEAR = 2
# 20240131, 202401311300 or 2024013113. Ten digits that start with 19 may be a Unix time.
_COMPACT_DATE = re.compile(r"(19|20)\d\d[01]\d[0-3]\d(\d{4}|\d{6})?|20\d\d[01]\d[0-3]\d[0-2]\d")
_COMPACT_TIME = re.compile(r"(?P<date>\d{8})T?(?P<hour>\d\d)(?P<minute>\d\d)?(?P<second>\d\d)?(?!\d)")
_CLOCK_WITHOUT_COLON = re.compile(r"(?<=\d{4} )(\d\d?)[.h](\d\d)$")  # 31.01.2024 13.30, or 13h30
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
    zone: str = ""  # the name, in capitals


def starts(texts: list[str]) -> list[str]:
    """Cut each "start - end" of a column down to its start."""
    texts = [_END.sub("", text) for text in texts]
    # In "2024-01-31 13:00-14:00", only the other rows tell an end from a UTC offset.
    if texts and _END_OR_OFFSET.search(texts[0]):
        tails = {text.rpartition("-")[2] for text in texts}
        if len(tails) > _OFFSETS_A_YEAR or _CLOCK_START.match(texts[0]):
            return [_END_OR_OFFSET.sub("", text) for text in texts]
    return texts


def split_moment(text: str) -> Moment:
    """Take the clock time off the end of a text. With none, it is midnight."""
    if compact := _COMPACT_TIME.match(text):  # 20240131T1300
        clock = f"{compact['hour']}:{compact['minute'] or '00'}:{compact['second'] or '00'}"
        text = f"{compact['date']} {clock}{text[compact.end() :]}"
    text = _CLOCK_WITHOUT_COLON.sub(r"\1:\2", text)
    found = _CLOCK_START.search(text)
    time = _time_of_day(text[found.start() :]) if found else None
    if found is None or time is None:
        return Moment(text, 0, math.nan)
    return Moment(text[: found.start()].rstrip("T_, "), time.clock_s, time.utc_offset_s, time.zone)


@functools.lru_cache(maxsize=4096)  # a long file has the same few clock times on every day
def _time_of_day(text: str) -> Moment | None:
    found = _CLOCK.fullmatch(text)
    if not found:
        return None
    return Moment("", _clock_s(found), _utc_offset_s(found), (found["zone"] or found["utc"] or "").upper())


def zone_offsets_s(zones: list[str]) -> list[float] | None:
    """Return the UTC offsets of rows whose zone's name changes with the clocks, such as from CET to CEST."""
    names = set(zones)
    if len(names) < 2 or not names <= _ZONE_HOURS.keys():
        return None
    return [_ZONE_HOURS[zone] * HOUR_S for zone in zones]


def is_date(text: str) -> bool:
    """Tell whether a text is a date, with the day or the month first."""
    return any(not math.isnan(days_since_1970(text, day_first)) for day_first in (True, False))


def is_compact_date(text: str) -> bool:
    """Tell a date with no separators from a number."""
    return _COMPACT_DATE.fullmatch(text) is not None and is_date(split_moment(text).date)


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
        case [month, year] if month.isalpha() and _is_full_year(year):  # Jan 2024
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
