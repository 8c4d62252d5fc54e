"""Reading a file of load: a profile, a utility's export, or a table of load levels."""

import os
import re
import shlex
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...errors import InputError, announce, refuse, some
from ...storage import PathLike
from ...tables.cells import Percent
from ...tables.columns import Column, Export
from ...tables.dates import DAY_S, HOUR_S, split_moment
from ...tables.headers import squeeze
from ...tables.steps import even_steps
from ...tables.times import OpenDateOrder, read_times
from ..multipliers import LARGEST_MULTIPLIER, LARGEST_PERCENT
from ..step_hours import DAYS_A_YEAR, HOURS_A_YEAR, step_hours
from .choice import choose
from .columns import MULTIPLIER, Roles, counts_rows
from .source import LoadFile, offer_levels
from .units import PER_UNIT, PERCENT, is_energy, read_unit, unit_in_header, unit_in_titles

_SPIKE = 3  # a peak that is so many times the next value is more likely an error than a load
_FEWEST_FOR_A_SPIKE = 24  # steps
# The header of a level's length may give a unit, in hours, and a period that comes round so many times a year.
_HOURS_IN = {
    r"(?!.*perday).*days.*": 24.0,
    r"(?!.*perweek).*weeks.*": 168.0,
    r"(?!.*permonth).*months.*": HOURS_A_YEAR / 12,
    r".*min(?:ute)?s?(?:per.*)?": 1 / 60,
}
_TIMES_A_YEAR = {
    r".*(?:perday|perd|aday|daily).*": DAYS_A_YEAR,
    r".*(?:perweek|aweek|weekly)(?!day|end).*": DAYS_A_YEAR / 7,
    r".*(?:permonth|amonth|monthly).*": 12,
}
_NO_UNIT_OF_LOAD = r"k?v|hz|degc|[kmg]j"  # other words in brackets may be part of a feeder's name
_CUMULATIVE = r".*(?:cumul|exceed).*"
_MOST_RISING_STEPS = 24  # a load that has risen for a day, and for so many steps, is a meter's running total
_SHARE = r".*(?:share|fraction|part|proportion|probability|weight).*"
_WHOLE_WITHIN = 0.02  # three shares of 0.33 are the whole year


class FileLoad(NamedTuple):
    """A file's multipliers. Only load levels have ``hours``."""

    scale: pd.Series
    hours: np.ndarray | None
    notices: list[str]


def read_profile(
    path: PathLike, *, column: str | int | None = None, unit: str | None = None, day_first: bool | None = None
) -> pd.Series:
    """Read a load profile or a utility's export, as multipliers for ``profile=``.

    Values in W, var, VA, Wh or A, with any prefix, are scaled so that their peak is 1: the network's own load. Rows are
    sorted, and gaps of up to four steps are filled. A `Notice` tells of the scaling and the gaps.

    Parameters
    ----------
    path
        A table, as text or as a workbook.
    column
        Which values, if there are several: a header, a position counted from 1, or the name of a meter or a zone
        whose rows lie among those of others.
    unit
        In place of the file's own, or where it has none: ``"pu"``, ``"%"``, ``"kW"``, ``"A"`` and so on.
    day_first
        Whether 01/02/2024 is in February, where the file doesn't show it.

    Returns
    -------
    pandas.Series
        Multipliers by time, or by step if the file has no times.

    Raises
    ------
    InputError
        If the file could mean several things. The message gives the option that settles it.
    """
    load = read_load_file(LoadFile(path, column, unit, day_first), as_levels=False)
    if load.hours is not None:
        raise InputError(
            f"{path} is a table of load levels, each with its hours. Give it as:"
            f"\n  load_levels={os.fspath(path)!r}\n  --load-levels {shlex.quote(os.fspath(path))}"
        )
    announce(load.notices)
    return load.scale


def read_load_file(file: LoadFile, *, as_levels: bool) -> FileLoad:
    """Read load levels or a profile, whichever the file holds. With ``as_levels``, a profile is refused."""
    export, roles, notices = choose(file, as_levels=as_levels)
    refuse(export.table.faults)
    [column, *_] = roles.values
    if counts_rows(column) and column.is_named(r"(?:load)?level(?:no|number)?|no"):
        raise export.table.doubt(
            f"has only the numbers of its levels in column {column.label}", "Add a column with each level's multiplier."
        )
    unit = _unit(file, export, roles)
    load = _profile(file, export, roles, unit) if roles.hours is None else _levels(export, roles, roles.hours, unit)
    load = load._replace(notices=notices + load.notices)
    if load.hours is None and not isinstance(load.scale.index, pd.DatetimeIndex | pd.TimedeltaIndex):
        load = _without_hours(export, roles, load, as_levels)
    if as_levels and load.hours is None:
        raise export.table.doubt(
            "has times, so it is a profile and no table of load levels",
            f"Give it as:\n  profile={os.fspath(file)!r}\n  --profile {shlex.quote(os.fspath(file))}",
        )
    return load if unit in (None, PER_UNIT, PERCENT) else _scaled_to_peak(load, str(unit), export.table.source)


def _unit(file: LoadFile, export: Export, roles: Roles) -> str | None:
    """Take the unit that was asked for, or else the one that stands nearest to the values."""
    if file.unit is not None:
        return read_unit(file.unit)
    column = roles.values[0]
    if _has_percent_signs(column):
        return PERCENT if unit_in_header(column.header, too_large=False) == PERCENT else PER_UNIT
    if roles.unit is not None:
        units = {read_unit(str(cell)) or str(cell) for cell in set(roles.unit.cells) if cell not in ("", "-")}
        if len(units) > 1:
            raise export.table.doubt(
                f"has several units in column {roles.unit.label}: {some(sorted(units))}", "Export it in one unit."
            )
        return units.pop()
    too_large = bool(np.any(column.rough > LARGEST_MULTIPLIER))
    # A label that never changes, such as a channel's name, says as much as a title.
    titles = export.titles + [str(label.cells[0]) for label in roles.labels if label.n_distinct == 1]
    titles = [title for title in titles if len(title) > 1 or title in export.titles]
    if roles.has_a_day_a_row:
        titles += [other.header for other in export.columns if other not in roles.values]
    return unit_in_header(column.header, too_large=too_large) or unit_in_titles(titles, too_large=too_large)


def _has_percent_signs(column: Column) -> bool:
    return any(isinstance(cell, Percent) or str(cell).endswith("%") for cell in column.sample)


def _profile(file: LoadFile, export: Export, roles: Roles, unit: str | None) -> FileLoad:
    table, columns = export.table, roles.values
    values = export.numbers(columns, in_percent=columns if unit == PERCENT else [])
    for column, own in zip(columns, values):
        column.complain(np.flatnonzero(own < 0), "Give a load of zero or more, and generation as an sgen's own profile")
    refuse(table.faults)
    if not roles.times.used and not roles.has_a_day_a_row:  # with no times, nothing says that a step lies there
        columns[0].complain([i for i in sorted({0, len(table.rows) - 1}) if np.isnan(values[0][i])], "Give a number")
        refuse(table.faults)
    logged = np.column_stack(values).ravel()
    _check_multipliers(file, export, columns[0], np.nan_to_num(logged).max(), unit)
    if (hours := _unequal_parts_of_a_day(export, roles)) is not None and not np.isnan(logged).any():
        levels = pd.Series(logged)
        if unit not in (None, PER_UNIT, PERCENT):
            levels = _scaled_to_peak(FileLoad(levels, hours, []), str(unit), table.source).scale
        offer = offer_levels(levels.to_numpy(), hours * DAYS_A_YEAR)
        raise table.doubt(
            "has parts of a day of unequal lengths, and a profile needs even steps",
            f"Give a row for each hour. Or give the parts as load levels:{offer}",
        )
    scale, notices = even_steps(pd.Series(logged, _times(file, export, roles)), table.source)
    if unit is not None and is_energy(unit) and _only_rises(scale):
        raise table.doubt(
            f"has values in {unit} that never fall, as a meter's running total does",
            f"Export the energy of each step. Or, if these are the loads themselves:{file.offer(unit='kW')}",
        )
    if not roles.times.used and (gaps := np.flatnonzero(np.diff(table.rows) > 1)).size:
        rows = some(table.rows[i] for i in gaps)
        notices.append(f"{table.source} has no value after row {rows}. No step is counted there.")
    return FileLoad(scale, None, notices)


def _unequal_parts_of_a_day(export: Export, roles: Roles) -> np.ndarray | None:
    """Return the hours of rows such as 00:00-06:00 and 06:00-24:00. A long one is no gap, and must not be filled as one."""
    if roles.times.date or roles.times.clock is None or roles.times.clock.kind != "clock":
        return None
    rows = zip(*(column.cells for column in export.of_kind("clock")))
    spans = [re.findall(r"\d\d?:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?", " ".join(map(str, row))) for row in rows]
    if any(len(span) != 2 for span in spans):
        return None
    hours = np.array(
        [(split_moment(end).clock_s - split_moment(start).clock_s) % DAY_S / HOUR_S for start, end in spans]
    )
    return hours if np.isclose(hours.sum(), 24) and np.ptp(hours) > 0 else None


def _only_rises(values: pd.Series) -> bool:
    if not isinstance(values.index, pd.DatetimeIndex) or len(values) < _MOST_RISING_STEPS:
        return False
    is_a_day = step_hours(values.index).sum() >= 24
    return bool(is_a_day and values.is_monotonic_increasing and values.nunique() > len(values) / 2)


def _times(file: LoadFile, export: Export, roles: Roles) -> pd.Index:
    """Return the time of each value, row by row."""
    n_rows, n_columns = len(export.table.rows), len(roles.values)
    try:
        rows = read_times(roles.times, file.day_first) if roles.times.used else None
    except OpenDateOrder as doubt:
        remedy = f"If the day comes first:{file.offer(day_first=True)}\nIf the month does:{file.offer(day_first=False)}"
        raise export.table.doubt(str(doubt), remedy) from None
    if not roles.has_a_day_a_row:
        return pd.RangeIndex(n_rows) if rows is None else rows
    days = pd.to_timedelta(np.arange(n_rows), unit="D") if rows is None else rows
    return days.repeat(n_columns) + pd.to_timedelta(
        np.tile(np.arange(n_columns) * DAY_S // n_columns, n_rows), unit="s"
    )


def _check_multipliers(file: LoadFile, export: Export, column: Column, peak: float, unit: str | None) -> None:
    """Refuse values that would be taken as multipliers, and are none or may be none."""
    if unit == PERCENT and peak > LARGEST_MULTIPLIER:
        what = f"has values up to {100 * peak:,g} %, which is too much for a load"
    elif unit in (None, PER_UNIT) and peak > LARGEST_MULTIPLIER:
        what = f"has values up to {peak:,g}, too large for multipliers, and no unit of load"
    elif unit is None and _has_unknown_unit(column):
        what = f"has no unit of load in the brackets of {column.label}"
    else:
        return
    remedy = f"Give the unit. With any power, energy or current, the peak becomes the network's own load:{file.offer(unit='kW')}"
    if peak <= LARGEST_MULTIPLIER:
        remedy += f"\nIf they are multipliers:{file.offer(unit=PER_UNIT)}"
    elif peak <= LARGEST_PERCENT and unit is None:
        remedy += f"\nIf they are per cent of the network's own load:{file.offer(unit=PERCENT)}"
    raise export.table.doubt(what, remedy)


def _has_unknown_unit(column: Column) -> bool:
    name, *bracketed = re.split(r"[(\[]", column.header, maxsplit=1)
    if re.fullmatch(_NO_UNIT_OF_LOAD, squeeze(bracketed)):
        return True
    return bool(squeeze(name) and squeeze(bracketed)) and re.fullmatch(MULTIPLIER, squeeze(name)) is not None


def _levels(export: Export, roles: Roles, lengths: Column, unit: str | None) -> FileLoad:
    table, columns, days = export.table, roles.values, roles.days
    column = columns[0]
    in_percent = [column] if unit == PERCENT else []
    if is_percent := unit_in_header(lengths.header, too_large=False) == PERCENT:
        in_percent.append(lengths)
    factors = [lengths] if days is None else [lengths, days]
    scale, *parts = export.numbers([column, *factors], in_percent)
    for own, values in [(column, scale), *zip(factors, parts)]:
        own.complain(np.flatnonzero(table.blank(own.key) | (values < 0)), "Give a number of zero or more")
    refuse(table.faults)
    if days is not None:
        hours = parts[0] * parts[1] * _factor(days, _TIMES_A_YEAR)
    else:
        hours = parts[0] * _hours_in_one(lengths, parts[0].sum(), is_percent or _has_percent_signs(lengths))
    if lengths.is_named(_CUMULATIVE):
        raise table.doubt(
            f"has a running total of time in column {lengths.label}",
            "Give each level its own hours, which is the step from one total to the next, and head them Hours.",
        )
    is_scaled = unit not in (None, PER_UNIT, PERCENT)
    is_too_large = scale.max() > LARGEST_MULTIPLIER
    offer = offer_levels(scale / scale.max() if scale.any() and (is_scaled or is_too_large) else scale, hours)
    if len(columns) > 1:
        raise table.doubt(
            f"has several columns of load levels: {some(own.label for own in columns)}",
            f"Keep one, or give its levels. For column {column.label}:{offer}",
        )
    if is_too_large and not is_scaled:
        raise table.doubt(
            f"has levels up to {scale.max():,g}, too large for multipliers, and no unit of load",
            f"Add the unit to the header, such as % or kW. Or, if the peak is the network's own load:{offer}",
        )
    return FileLoad(pd.Series(scale), hours, [])


def _hours_in_one(lengths: Column, total: float, is_fraction: bool) -> float:
    """Return the hours that 1 stands for in the column of the levels' lengths."""
    if is_fraction or abs(total - 1) < _WHOLE_WITHIN:
        return HOURS_A_YEAR
    if lengths.is_named(_SHARE) and total > 0:
        return HOURS_A_YEAR / total if total > 1 else HOURS_A_YEAR
    return _factor(lengths, _HOURS_IN) * _factor(lengths, _TIMES_A_YEAR)


def _factor(column: Column, factors: Mapping[str, float]) -> float:
    return next((factor for spellings, factor in factors.items() if column.is_named(spellings)), 1.0)


def _without_hours(export: Export, roles: Roles, load: FileLoad, as_levels: bool) -> FileLoad:
    """Say that levels with no hours share the year, as any rows without times do."""
    if not as_levels and not any(column.is_named(".*level.*") for column in roles.times.used):
        return load
    hours = step_hours(load.scale.index)
    notice = f"{export.table.source} gives no hours for its levels, so each lasts {hours[0]:,.0f}."
    return FileLoad(load.scale, hours if as_levels else None, [*load.notices, notice])


def _scaled_to_peak(load: FileLoad, unit: str, source: str) -> FileLoad:
    power = load.scale
    if is_energy(unit):  # a long month or level has more energy at the same power
        hours = step_hours(power.index) if load.hours is None else load.hours
        if np.ptp(hours):
            power = (power / hours).where(hours > 0, 0)
    if not power.any():
        raise InputError(f"{source} has no load at all: every value is 0 {unit}. Export it again.")
    peak = load.scale.iloc[power.argmax()]
    notice = f"{source} is in {unit}. It is scaled so that its peak, {peak:,.10g} {unit}, is the network's own load."
    notices = [notice, *load.notices]
    is_series = len(power) >= _FEWEST_FOR_A_SPIKE
    if is_series and 0 < power[power < power.max()].max() < power.max() / _SPIKE:
        notices.append(
            f"{source}: that peak is over {_SPIKE} times any other value. If it is a meter's error code, empty its cell."
        )
    return FileLoad(power / power.max(), load.hours, notices)
