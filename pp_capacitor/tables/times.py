"""A table's columns of dates, times or step numbers, as an index. Its rows stay in the file's order."""

import datetime as dt
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError, refuse
from .cells import Cell
from .columns import Column
from .dates import DAY_S, HOUR_S, MINUTE_S, Moment, days_since_1970, split_moment, starts, zone_offsets_s
from .steps import LONGEST_GAP, could_change_clocks

_REMEDY = "Write the time as 2024-01-31 13:00"
# Plain numbers in these ranges are times, and not the numbers of steps.
_EXCEL_DAYS = (20_000, 80_000)  # the years 1954 to 2119
_UNIX_SECONDS = (5e8, 2e9)  # 1985 to 2033
_EXCEL_DAYS_AT_EPOCH = 25569
_EXACT_INTEGERS_BELOW = 1e15  # in a float
_PERIODS_AN_HOUR = (1, 2, 4, 6, 12)
_HOURS_OF_A_LONG_DAY = 25
_HOUR_OF_CHANGE = 2


class OpenDateOrder(InputError):
    """Dates that could have the day or the month first. Only the caller knows which option settles that."""


class TimeColumns(NamedTuple):
    """The columns that say when a row is. Any may be missing."""

    date: list[Column]  # one of dates or of whole times, or the year, the month and perhaps the day
    clock: Column | None = None  # clock times; numbers are hours or periods of the day, or with no date, steps
    minute: Column | None = None
    zone: Column | None = None

    @property
    def used(self) -> list[Column]:
        return [column for column in (*self.date, self.clock, self.minute, self.zone) if column is not None]


def read_times(columns: TimeColumns, day_first: bool | None) -> pd.Index:
    """Return timestamps (in UTC where the offset changes), times of day, or the numbers of steps."""
    first, clock = columns.used[0], columns.clock
    if len(columns.date) == 1 and first.kind == "number":
        serial = as_timestamps(_whole_column(first))
        if serial is not None and clock is None:
            return serial
        texts = list(map(str, first.cells if serial is None else serial))
    elif columns.date:
        parts = [map(_text, column.cells) for column in columns.date]
        texts = starts(["-".join(date) for date in zip(*parts)])
    elif first.kind == "number" and columns.minute is None and not _is_clock_without_colon(first):
        return _step_numbers(_whole_column(first))
    else:
        texts = [""] * len(first.cells)
    if clock is not None:
        dates = {text: split_moment(text).date for text in set(texts)}  # a workbook's dates come with a midnight
        texts = [dates[text] for text in texts]
        clocks = _clock_texts(clock, columns.minute, texts)
        texts = [f"{date} {time}".lstrip() for date, time in zip(texts, clocks)]
    if columns.zone is not None:
        texts = [f"{text} {zone}" for text, zone in zip(texts, columns.zone.cells)]
    return _index([split_moment(text) for text in texts], first, clock or first, day_first)


def as_timestamps(numbers: np.ndarray) -> pd.DatetimeIndex | None:
    """Read Excel's day numbers, or Unix times in seconds or milliseconds. Return None for any other numbers."""
    if _all_between(numbers, *_EXCEL_DAYS):  # which are seldom saved to the second
        minutes = (numbers - _EXCEL_DAYS_AT_EPOCH) * (DAY_S // MINUTE_S)
        return pd.to_datetime(minutes.round().astype(int), unit="m")
    for seconds in (numbers, numbers / 1000):
        if _all_between(seconds, *_UNIX_SECONDS):
            return pd.to_datetime(seconds, unit="s", utc=True)
    return None


def _all_between(numbers: np.ndarray, low: float, high: float) -> bool:
    return low < numbers.min() and numbers.max() < high


def _refuse_rows(column: Column, wrong: np.ndarray, remedy: str) -> None:
    column.complain(np.flatnonzero(wrong), remedy)
    refuse(column.table.faults)


def _whole_column(column: Column) -> np.ndarray:
    _refuse_rows(column, ~(abs(column.rough) < _EXACT_INTEGERS_BELOW), "Give a number")
    return column.rough


def _step_numbers(numbers: np.ndarray) -> pd.Index:
    return pd.Index(numbers.astype(int) if (numbers % 1 == 0).all() else numbers)


def _is_clock_without_colon(column: Column) -> bool:
    """Tell a day of times such as 1330 or 13.30 from the numbers of steps."""
    numbers = column.rough
    return _is_dotted_clock(column) or bool(2300 <= numbers.max() <= 2400 and (numbers % 100 < 60).all())


def _is_dotted_clock(column: Column) -> bool:
    """Tell 13.00, 13.30, 14.00 from decimal hours, which would be 13.00, 13.50, 14.00."""
    texts = set(map(str, column.cells))
    has_half_past = any(text.endswith(".30") for text in texts)
    return has_half_past and column.rough.max() >= 1 and all(re.fullmatch(r"[0-2]?\d\.[0-5]\d", text) for text in texts)


def _clock_texts(clock: Column, minute: Column | None, dates: list[str]) -> list[str]:
    if clock.kind != "number":
        _refuse_rows(clock, clock.table.blank(clock.key), _REMEDY)
        return starts([_text(cell) for cell in clock.cells])
    numbers = _whole_column(clock)
    if minute is not None:
        hours = _hours_of_the_day(numbers, dates) + _whole_column(minute) / 60
    elif _is_dotted_clock(clock):
        hours = numbers // 1 + numbers % 1 * 100 / 60
    elif numbers.max() >= 100 and (numbers % 100 < 60).all():  # 1330 is half past one
        hours = numbers // 100 + numbers % 100 / 60
    else:
        hours = _hours_of_the_day(numbers, dates)
    return [_clock_text(minutes) for minutes in np.round(hours * 60).astype(int).tolist()]


def _hours_of_the_day(numbers: np.ndarray, dates: list[str]) -> np.ndarray:
    """Return the hour at which each numbered hour, half-hour or other period of a day starts."""
    an_hour = next((n for n in _PERIODS_AN_HOUR if numbers.max() <= _HOURS_OF_A_LONG_DAY * n), 1)
    if numbers.min() != 1 or numbers.max() < 24 * an_hour:
        return numbers / an_hour
    hours = (numbers - 1) / an_hour  # hours ending 1-24, and not starting 0-23
    # Markets number a day of 23 or 25 hours straight through.
    extra = pd.Series(numbers).groupby(dates).transform("max").to_numpy() / an_hour - 24
    changes = {date: _could_change_clocks(date) for date in set(dates)}
    is_moved = (abs(extra) == 1) & np.array([changes[date] for date in dates]) & (hours >= _HOUR_OF_CHANGE)
    return np.where(is_moved, hours - extra, hours)


def _could_change_clocks(date: str) -> bool:
    days = [days_since_1970(date, day_first) for day_first in (True, False)]
    return bool(could_change_clocks(pd.to_datetime(days, unit="D")).any())


def _text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, dt.timedelta):
        return _clock_text(round(cell.total_seconds() / MINUTE_S))
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)


def _clock_text(minutes: int) -> str:
    return f"{minutes // 60}:{minutes % 60:02}"


def _index(moments: list[Moment], date: Column, clock: Column, day_first: bool | None) -> pd.Index:
    clock_s = np.array([moment.clock_s for moment in moments], dtype=float)
    _refuse_rows(clock, np.isnan(clock_s) | clock.table.blank(clock.key), _REMEDY)
    dates = [moment.date for moment in moments]
    if clock.kind == "clock" and date is clock:
        _refuse_rows(clock, np.array(dates) != "", "Write the time as 13:00")
    if not any(dates):
        return pd.to_timedelta(clock_s, unit="s")
    return _timestamps(clock, _local_seconds(date, dates, clock_s, day_first), moments)


def _local_seconds(column: Column, dates: list[str], clock_s: np.ndarray, day_first: bool | None) -> np.ndarray:
    """Return the seconds since 1970, with day and month in the one order that fits all rows."""
    orders = (True, False) if day_first is None else (day_first,)
    choices = [_midnights_s(dates, day_first=order) + clock_s for order in orders]
    nearest = min(choices, key=lambda times: np.isnan(times).sum())
    _refuse_rows(column, np.isnan(nearest), _REMEDY)
    valid = [times for times in choices if not np.isnan(times).any()]
    differing = np.flatnonzero(valid[0] != valid[-1])
    if not len(differing):
        return valid[0]
    even = [times for times in valid if _are_even(times)]
    if len(even) == 1:
        return even[0]
    if not even:  # the file has a long gap either way, and is refused for that with the dates that lie closer together
        return min(valid, key=np.ptp)
    raise OpenDateOrder(
        f"has a date in row {column.table.rows[differing[0]]}, column {column.label}, "
        "that doesn't show whether the day or the month comes first"
    )


def _midnights_s(dates: list[str], *, day_first: bool) -> np.ndarray:
    days = {date: days_since_1970(date, day_first) for date in set(dates)}
    return np.array([days[date] for date in dates]) * DAY_S


def _are_even(seconds: np.ndarray) -> bool:
    """Tell whether times are evenly spaced, apart from clock changes and short gaps."""
    steps = np.diff(np.unique(seconds))
    return not len(steps) or bool(steps.max() <= HOUR_S + (LONGEST_GAP + 1) * np.median(steps))


def _timestamps(column: Column, local_s: np.ndarray, moments: list[Moment]) -> pd.Index:
    """Apply the UTC offsets, which all rows must have or none."""
    offsets_s = np.array([moment.utc_offset_s for moment in moments], dtype=float)
    if np.isnan(offsets_s).any() and (named := zone_offsets_s([moment.zone for moment in moments])):
        offsets_s = np.array(named, dtype=float)
    missing = np.isnan(offsets_s)
    if missing.all():
        return pd.to_datetime(local_s.round().astype(int), unit="s")
    _refuse_rows(column, missing, "Other rows have a UTC offset. Give one here too")
    times = pd.to_datetime((local_s - offsets_s).round().astype(int), unit="s", utc=True)
    if (offsets_s == offsets_s[0]).all():
        return times.tz_convert(dt.timezone(dt.timedelta(seconds=offsets_s[0])))
    return times
