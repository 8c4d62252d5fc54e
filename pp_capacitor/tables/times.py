"""A table's columns of dates, times or step numbers, as an index."""

import datetime as dt
import re

import numpy as np
import pandas as pd

from .cells import Cell
from .dates import DAY_S, HOUR_S, MINUTE_S, Moment, days_since_1970, split_moment
from .numerals import readings
from .table import Table

_COMPACT = re.compile(r"(19|20)\d{6}(\d{4}|\d{6})?")  # 20240131, or 202401311300
_REMEDY = "Write the time as 2024-01-31 13:00"
# Plain numbers in these ranges are times, and not the numbers of steps.
_EXCEL_DAYS = (20_000, 80_000)  # the years 1954 to 2119
_UNIX_SECONDS = (5e8, 2e9)  # 1985 to 2033
_EXCEL_DAYS_AT_EPOCH = 25569
_EXACT_INTEGERS_BELOW = 1e15  # in a float
# How far a step may be from the median one, as a share of it.
_NUMBERED_STEP_TOLERANCE = 0.1
_DATED_STEP_TOLERANCE = 0.11  # months have 28 to 31 days


def read_times(table: Table, names: list[str]) -> pd.Index | None:
    """Read one column of times, or a column of dates and one of clock times or hours.

    Returns
    -------
    Timestamps (in UTC where the offset changes), times of day, or the numbers of steps. None after a fault.
    """
    date_name, clock_name = names[0], names[-1]
    if len(names) == 1:
        cells = table.cells(date_name)
        numbers = _plain_numbers(cells)
        if numbers is not None and not _COMPACT.fullmatch(str(cells[0])):
            return _numbered(table, date_name, numbers)
        texts = [_text(cell) for cell in cells]
    else:
        texts = _joined(table.cells(date_name), table.cells(clock_name))
    moments = [split_moment(text) for text in texts]

    clock_s = np.array([moment.clock_s for moment in moments], dtype=float)
    if (wrong := np.isnan(clock_s) | table.blank(clock_name)).any():
        table.complain(clock_name, np.flatnonzero(wrong), _REMEDY)
        return None
    if not any(moment.date for moment in moments):
        return _times_of_day(clock_s)
    local_s = _local_seconds(table, date_name, [moment.date for moment in moments], clock_s)
    if local_s is None:
        return None
    return _timestamps(table, clock_name, local_s, moments)


def _plain_numbers(cells: list[Cell]) -> np.ndarray | None:
    values = []
    for cell in cells:
        if not (found := readings(str(cell))):
            return None
        values.append(min(found.values()))
    return np.array(values)


def _numbered(table: Table, name: str, numbers: np.ndarray) -> pd.Index | None:
    """Read Excel's day numbers, Unix times in seconds or milliseconds, or else the numbers of steps."""
    if _all_between(numbers, *_EXCEL_DAYS):  # which are seldom saved to the second
        minutes = (numbers - _EXCEL_DAYS_AT_EPOCH) * (DAY_S // MINUTE_S)
        return pd.to_datetime(minutes.round().astype(int), unit="m")
    for seconds in (numbers, numbers / 1000):
        if _all_between(seconds, *_UNIX_SECONDS):
            return pd.to_datetime(seconds, unit="s", utc=True)
    if len(numbers) > 1:
        steps = np.diff(numbers)
        uneven = (steps <= 0) | ~np.isclose(steps, np.median(steps), rtol=_NUMBERED_STEP_TOLERANCE)
        if uneven.any():
            table.complain(name, np.flatnonzero(uneven) + 1, "Steps must rise evenly. Sort the rows and fill the gaps")
            return None
    are_whole = (numbers % 1 == 0).all() and abs(numbers).max() < _EXACT_INTEGERS_BELOW
    return pd.Index(numbers.astype(int) if are_whole else numbers)


def _all_between(numbers: np.ndarray, low: float, high: float) -> bool:
    return low < numbers.min() and numbers.max() < high


def _joined(dates: list[Cell], clocks: list[Cell]) -> list[str]:
    """Put each date and its clock time or hour into one text."""
    hours = _plain_numbers(clocks)
    if hours is None:
        clock_texts = [_text(cell) for cell in clocks]
    else:
        if hours.min() == 1 and hours.max() >= 24:  # hours ending 1-24, and not starting 0-23
            hours = hours - 1
        clock_texts = [_clock_text(minutes) for minutes in np.round(hours * 60).astype(int)]
    # A workbook's dates come with a time of midnight.
    return [f"{_text(date).removesuffix(' 00:00:00')} {clock}" for date, clock in zip(dates, clock_texts)]


def _text(cell: Cell) -> str:
    if isinstance(cell, dt.timedelta):
        return _clock_text(round(cell.total_seconds() / MINUTE_S))
    return str(cell)


def _clock_text(minutes: int) -> str:
    return f"{minutes // 60}:{minutes % 60:02}"


def _times_of_day(clock_s: np.ndarray) -> pd.Index:
    if len(clock_s) > 1 and clock_s[-1] == 0:  # a day that ends at midnight
        clock_s = np.append(clock_s[:-1], DAY_S)
    return pd.to_timedelta(clock_s, unit="s")


def _local_seconds(table: Table, name: str, dates: list[str], clock_s: np.ndarray) -> np.ndarray | None:
    """Return the seconds since 1970, with day and month in the one order that fits all rows. None after a fault."""
    day_first = _midnights_s(dates, day_first=True) + clock_s
    month_first = _midnights_s(dates, day_first=False) + clock_s
    valid = [times for times in (day_first, month_first) if not np.isnan(times).any()]
    if not valid:
        nearest = min(day_first, month_first, key=lambda times: np.isnan(times).sum())
        table.complain(name, np.flatnonzero(np.isnan(nearest)), _REMEDY)
        return None
    differing = np.flatnonzero(day_first != month_first)
    if len(valid) == 1 or not len(differing):
        return valid[0]
    even = [times for times in valid if _rise_evenly(times)]
    if len(even) == 1:
        return even[0]
    table.complain(name, differing[:1], f"The file doesn't show whether the day or the month comes first. {_REMEDY}")
    return None


def _midnights_s(dates: list[str], *, day_first: bool) -> np.ndarray:
    days = {date: days_since_1970(date, day_first) for date in set(dates)}
    return np.array([days[date] for date in dates]) * DAY_S


def _rise_evenly(seconds: np.ndarray) -> bool:
    """Tell whether times rise evenly, apart from clock changes and the lengths of months."""
    if len(seconds) < 2:
        return False
    steps = np.diff(seconds)
    usual = np.median(steps)
    return bool((abs(steps - usual) <= HOUR_S + _DATED_STEP_TOLERANCE * usual).all())


def _timestamps(table: Table, name: str, local_s: np.ndarray, moments: list[Moment]) -> pd.Index | None:
    """Apply the UTC offsets, which all rows must have or none."""
    offsets_s = np.array([moment.utc_offset_s for moment in moments], dtype=float)
    missing = np.isnan(offsets_s)
    if missing.all():
        return pd.to_datetime(local_s.round().astype(int), unit="s")
    if missing.any():
        table.complain(name, np.flatnonzero(missing), "Other rows have a UTC offset. Give one here too")
        return None
    times = pd.to_datetime((local_s - offsets_s).round().astype(int), unit="s", utc=True)
    if (offsets_s == offsets_s[0]).all():
        return times.tz_convert(dt.timezone(dt.timedelta(seconds=offsets_s[0])))
    return times
