"""What each column of a load's file is for: the time, the hours of a level, a label, or values."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...tables.cells import Sheet
from ...tables.columns import STEPS_A_DAY, Column, Export
from ...tables.dates import ZONE
from ...tables.headers import squeeze
from ...tables.numerals import looks_numeric
from ...tables.times import TimeColumns, as_timestamps
from ..step_hours import is_about_a_year
from .units import PERCENT, read_unit, unit_in_header

# Headers, as `squeeze` leaves them.
MULTIPLIER = r"(?:load|demand)?(?:multiplier|mult|factor|scale|scaling|level|profile|value)?"
_DATE = r".*(?:date|datum|timestamp|epoch|unix).*|day|(?:local|start|utc)?time(?:utc)?|start|t|zeit"
_STEP = (
    r"(?:local|start|time|settlement|trading|opr|delivery)?"
    r"(?:time|hours?|hr|he|h|t|step|period|interval|zeit|uhrzeit|stunde|hora|heure)"
    r"(?:ofday|ofyear|end(?:ing)?|beginning|start(?:ing)?|no|number|id|index|h)?|index|no"
)
_DURATION = (
    r"(?:.*(?:hours|hrs|duration|dauer|stunden|horas|heures|probability|days|weeks|months).*)|hper(?:a|y|yr|year)"
    r"|.*(?:percent|share|fraction|part|proportion)(?:of)?(?:the)?(?:year|time).*"
    r"|(?:time|year|t|period)(?:in)?(?:percent|share|fraction).*|share(?:percent)?|weight"
)
_MAYBE_DURATION = r"(?:operating|annual)?(?:t|time|h|hr|hour|period|interval)(?:period|interval)?[ijl]?(?:in)?(?:h|hr|hour)?(?:per.*)?"
_MAYBE_SHARE = r"percent(?:age)?|pct|fraction|proportion|time|t"
_SUMMARY = r".*(?:total|sum|min|max|avg|average|mean|peak).*"
_LABEL = re.compile(
    r"(?i)\b(?:ptid|id|nmi|mpan|quality|qual|flags?|status|code|account|dst|version)\b|(?-i:[a-z]I[Dd]\b)"
)
_MONEY = re.compile(r"(?i)\b(?:costs?|prices?)\b|[$€£]")
_PERIOD_OF_A_DAY = r"(?:h|he|hb|hh|hr|hour|hourending|int|interval|period|p|q|t|v|value|load|stunde|hora)?"
_MOST_ROWS_ACROSS = 5  # a title, and each level's name, load, hours and price
_MOST_LEVELS = 48  # with more rows, numbers that happen to add up to a year's hours are still values


class Roles(NamedTuple):
    """The columns by what they are for."""

    times: TimeColumns
    hours: Column | None  # how long each load level lasts
    values: list[Column]
    labels: list[Column]  # names, ids and flags
    unit: Column | None
    has_a_day_a_row: bool = False
    unused: Sequence[Column] = ()  # money, or numbers beside a day's steps, such as its total
    days: Column | None = None  # on how many days a level lasts its ``hours``, where those are hours a day


def upright(sheet: Sheet) -> Sheet:
    """Turn a table of load levels that has a column for each level, as papers print it."""
    if len(sheet.rows) > _MOST_ROWS_ACROSS:
        return sheet
    rows = [row for row in sheet.rows.values() if len(row) > 1]
    names = [squeeze(row[0]) for row in rows if not looks_numeric(row[0]) and all(map(looks_numeric, row[1:]))]
    if len(names) < 2 or not any(re.fullmatch(f"{_DURATION}|{_MAYBE_DURATION}", name) for name in names):
        return sheet
    columns = itertools.zip_longest(*rows, fillvalue="")
    return sheet._replace(source=f"{sheet.source}, read sideways", rows=dict(enumerate(map(list, columns), start=1)))


def find_roles(export: Export, *, as_levels: bool) -> Roles:
    """Tell the columns apart. With ``as_levels``, the user has said that the rows are load levels."""
    texts = export.of_kind("text")
    ids = [column for column in export.of_kind("number") if _is_label(column)]
    numbers = [column for column in export.of_kind("number") if column not in ids]
    zone = next((column for column in texts if _is_zone(column)), None)
    unit = next((column for column in texts if _is_unit(column)), None)
    labels = [column for column in texts + ids if column is not zone]
    times = _time_columns(export, numbers)
    numbers = [column for column in numbers if column not in times.used]
    hours = days = None
    if times.used:
        numbers = [column for column in numbers if not _is_part_of_the_time(column)] or numbers
        times = times._replace(zone=zone)
    else:
        hours, days = _hours_a_day_and_days(numbers)
        hours = hours or _hours_column(numbers, as_levels) or _unread_hours(texts)
        numbers = [column for column in numbers if column not in (hours, days)]
        counters = [column for column in numbers if _is_counter(column)][: len(numbers) - 1]
        numbers = [column for column in numbers if column not in counters]
        if counters and hours is None:
            times = _counted_times(counters)
    if hours is None and (periods := _periods_of_a_day(export, times, numbers)):
        unused = [column for column in numbers if column not in periods]
        return Roles(TimeColumns(times.date), None, periods, labels, unit, has_a_day_a_row=True, unused=unused)
    values = [column for column in numbers if not _MONEY.search(column.header.replace("_", " "))] or numbers
    money = [column for column in numbers if column not in values]
    return Roles(times, hours, values, labels, unit, unused=money, days=days)


def counts_rows(column: Column) -> bool:
    """Tell whether a column is 1, 2, 3 and so on, or starts at 0, in any order."""
    numbers = np.sort(column.rough)
    return len(numbers) > 1 and numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def _has_unit(column: Column) -> bool:
    return unit_in_header(column.header, too_large=False) is not None


def _is_label(column: Column) -> bool:
    return (
        _LABEL.search(column.header.replace("_", " ")) is not None and not _has_unit(column) and not counts_rows(column)
    )


def _is_zone(column: Column) -> bool:
    """Words such as "West" look like zones, so it takes a header that says so, or the names that clocks change between."""
    if not all(ZONE.fullmatch(str(cell)) for cell in column.sample):
        return False
    is_sure = all(re.fullmatch(r"UTC.*|[-+].*|CES?T|MES?Z|[ECMP][SD]T", str(cell)) for cell in column.sample)
    return is_sure or column.is_named(r".*(?:timezone|tz|zeitzone|offset).*")


def _is_unit(column: Column) -> bool:
    """A column of A's is a quality flag or a phase, unless its header says that it holds units."""
    if column.is_named(r".*(?:units?|uom|unitofmeasure(?:ment)?|einheit)") and not column.is_named(
        "(?:business|org).*"
    ):
        return any(read_unit(str(cell)) for cell in column.sample)
    return all(unit_in_header(str(cell), too_large=False) and read_unit(str(cell)) for cell in column.sample)


def _time_columns(export: Export, numbers: list[Column]) -> TimeColumns:
    """Find the dates and clock times. Step numbers alone are left for later, since they may be a level's hours."""

    def named(spellings: str) -> list[Column]:
        return [column for column in numbers if column.is_named(spellings)][:1]

    serial = [column for column in numbers if _is_serial_time(column)] if len(numbers) > 1 else []
    date = _finest(export.of_kind("date", "moment")) or serial[:1]
    clock = _finest(export.of_kind("clock"))
    if not date and named("year|yr|jahr") and named("month|mo|monat"):
        date = named("year|yr|jahr") + named("month|mo|monat") + named("day|dy|tag")
    if not date and not clock:  # times that can't be read are faults, and no column to pass over
        unread = [column for column in export.of_kind("text") if column.is_named(_DATE)]
        return TimeColumns([column for column in unread if re.search(r"\d", str(column.sample))][:1])
    if date and date[0].kind == "moment":
        return TimeColumns(date)
    if clock:
        return TimeColumns(date, clock[0])
    hours = [column for column in numbers if column not in date and column.is_named(_STEP) and not counts_rows(column)]
    if date[-1].n_distinct < len(date[-1].cells):  # the dates repeat, so another column has the hours
        hours = hours or [column for column in numbers[:-1] if column not in date and _is_counter(column)]
        if hours:
            minute = named("minutes?|min")
            return TimeColumns(date, hours[0], minute[0] if minute else None)
    return TimeColumns(date)


def _counted_times(counters: list[Column]) -> TimeColumns:
    """Take the column that numbers the steps. Month, day and hour with no year give only the order of the rows."""
    finest = max(counters, key=lambda column: column.n_distinct)
    if len(counters) == 1 or finest.n_distinct == len(finest.cells):
        return TimeColumns([], finest)
    if len(counters) == 2 and counters[1].is_named("minutes?"):
        return TimeColumns([], clock=counters[0], minute=counters[1])
    rows = list(zip(*(column.rough for column in counters)))
    return TimeColumns([]) if rows == sorted(set(rows)) else TimeColumns([], finest)


def _finest(columns: list[Column]) -> list[Column]:
    """Of several columns of times, keep the one that changes most, and a start before an end."""
    starts = [column for column in columns if not column.is_named(r".*(?:end|stop|until).*|to|bis")]
    most = max((column.n_distinct for column in columns), default=0)
    # A clock change makes a few local times the same. A column with far fewer is the day, or the time of the export.
    return [column for column in starts + columns if 2 * column.n_distinct > most][:1]


def _is_serial_time(column: Column) -> bool:
    if _has_unit(column) or not (column.is_named(_DATE) or column.position == 0):
        return False
    if as_timestamps(column.rough) is None:
        return False
    return column.is_named(_DATE) or _is_mostly_even(column.rough)


def _is_part_of_the_time(column: Column) -> bool:
    if column.is_named(rf"{_STEP}|year|month|week|day|weekday|dayof.*|minutes?|(?:interval)?(?:duration|length).*"):
        return True
    return column.position == 0 and counts_rows(column)


def _is_mostly_even(numbers: np.ndarray) -> bool:
    steps = np.diff(np.unique(numbers))
    return len(steps) > 0 and np.isclose(steps, steps.min(), rtol=0.1).mean() > 0.5


def _is_counter(column: Column) -> bool:
    """Tell the numbers of steps or levels from values."""
    if _has_unit(column):
        return False
    if column.is_named(rf"{_STEP}|day|month|week|minutes?") or counts_rows(column):
        return True
    if column.position != 0 or column.n_distinct < 3 or column.is_named(MULTIPLIER):
        return False
    steps = np.diff(column.rough)
    return bool(steps[0] > 0 and np.allclose(steps, steps[0], rtol=0.1))


def _hours_a_day_and_days(numbers: list[Column]) -> tuple[Column, Column] | tuple[None, None]:
    """Find the two columns whose product is a level's hours, if the table has both."""
    daily = [column for column in numbers if column.is_named(r"(?:hours|hrs?|h|duration.*)(?:perday|perd|aday)")]
    days = [column for column in numbers if column.is_named(r".*days.*")]
    return (daily[0], days[0]) if len(daily) == len(days) == 1 else (None, None)


def _hours_column(numbers: list[Column], as_levels: bool) -> Column | None:
    """Find how long each level lasts. "T" and "Hour" may head that or the time, so there the cells decide."""
    if len(numbers) < 2:
        return None
    others = [column for column in numbers if not counts_rows(column)]
    for column in others:
        if column.is_named(_DURATION) and unit_in_header(column.header, too_large=False) in (None, PERCENT, "pu"):
            return None if _runs_like_time(column) else column
    if len(numbers[0].cells) > _MOST_LEVELS and not as_levels:
        return None
    for column in reversed(others):
        whole = 100 if _has_unit(column) else 1
        if column.is_named(_MAYBE_SHARE) and np.isclose(column.rough.sum(), whole, rtol=0.02) and len(others) > 1:
            return column
        if _has_unit(column) or _runs_like_time(column):
            continue
        could_be = not column.names or column.is_named(_MAYBE_DURATION)
        if is_about_a_year(column.rough.sum()) and (could_be or len(others) > 1):
            return column
        has_levels = as_levels or any(other.is_named(".*level.*") for other in numbers)
        if could_be and has_levels and len(others) > 1:
            return column
    return None


def _unread_hours(texts: list[Column]) -> Column | None:
    """Find lengths such as "1000 h". They are faults, since to pass over them would give all levels equal hours."""
    for column in texts:
        if column.is_named(_DURATION) and all(re.fullmatch(r"[\d., ]+[^\W\d]+", str(cell)) for cell in column.sample):
            return column
    return None


def _runs_like_time(column: Column) -> bool:
    """Tell 0, 0.5, 1 and 1, 2, 4, 5 from hours that levels last."""
    is_in_order = (np.diff(column.rough) > 0).all() or (np.diff(column.rough) < 0).all()
    is_share = np.isclose(column.rough.sum(), 1)
    return bool(is_in_order and not is_share and column.rough.min() <= 1 and _is_mostly_even(column.rough))


def _periods_of_a_day(export: Export, times: TimeColumns, numbers: list[Column]) -> list[Column]:
    """Return the columns that are the hours, half-hours or quarter-hours of each row's day, if there are such."""
    if times.date and (times.clock is not None or times.date[0].kind == "moment"):
        return []
    after = max((column.position for column in times.date), default=-1)
    periods = [column for column in export.columns if column in numbers or (column.kind == "empty" and column.names)]
    periods = [column for column in periods if column.position > after and _names_a_period(column)]
    for n_steps in STEPS_A_DAY:
        if len(periods) in (n_steps, n_steps * 25 // 24):  # some exports have room for the day of 25 hours
            return periods[:n_steps]
    return []


def _names_a_period(column: Column) -> bool:
    if not column.names or re.search(r"\d:\d\d|\d ?[AaPp][Mm]\b", column.header):
        return True
    if column.is_named(_SUMMARY):
        return False
    words = [squeeze(word) for word in re.findall(r"[^\W\d_]+", column.header) if not read_unit(word)]
    return re.search(r"\d", column.header) is not None and re.fullmatch(_PERIOD_OF_A_DAY, "".join(words)) is not None
