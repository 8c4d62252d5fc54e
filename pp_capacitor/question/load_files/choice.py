"""Which values of a file are meant, where it has several sheets, columns, or meters one below another."""

import re
from typing import NamedTuple

import numpy as np

from ...errors import InputError, some
from ...tables import read_sheets
from ...tables.cells import Cell
from ...tables.columns import Column, Export
from ...tables.headers import squeeze
from ..multipliers import LARGEST_MULTIPLIER
from .columns import MULTIPLIER, Roles, find_roles, upright
from .source import LoadFile
from .units import PER_UNIT, PERCENT, unit_in_header

_NAMES_MULTIPLIERS = rf"(?=.){MULTIPLIER}(?:in)?(?:pu|perunit|percent|percentofpeak|pct)?"
_MOST_LISTED = 30
_ROWS_A_TIME = 1.5  # with more, the times repeat for a reason other than a change of the clocks


class Chosen(NamedTuple):
    """One series: a table with only its rows, and in ``roles.values`` only its columns."""

    export: Export
    roles: Roles
    notices: list[str]


class _Choice(NamedTuple):
    name: str | int  # as ``column`` takes it
    column: Column | None  # None where a row's columns are the steps of its day
    meter: Cell | None


def choose(file: LoadFile, *, as_levels: bool) -> Chosen:
    """Find the one series that is meant, or ask."""
    export, roles = _choose_sheet(file, as_levels)
    meters = _meter_column(roles)
    choices = _choices(roles, meters)
    unused = list(roles.unused)
    named = [choice for choice in choices if _holds_multipliers(choice.column)]
    # Beside readings in kW, a "Multiplier" may be the meter's constant, and a "Factor" the power factor.
    has_rival = roles.hours is None and any(map(_holds_readings, roles.values))
    if file.column is not None:
        choice = _asked_for(file, export, choices)
    elif len(choices) == 1:
        [choice] = choices
    elif len(named) == 1 and not has_rival:
        [choice] = named
        unused += [column for column in roles.values if column is not choice.column]
    elif roles.hours is not None:
        return Chosen(export, roles, [])  # levels have no option that picks a column, so their reader asks
    else:
        raise _which(file, export, choices, f"has several series of values: {_listed(choices)}")
    if meters is not None and choice.meter is not None:
        export = export.only(meters, choice.meter)
        roles = find_roles(export, as_levels=as_levels)
    if choice.column is not None:
        roles = roles._replace(values=[export.columns[choice.column.position]])
    if not unused:
        return Chosen(export, roles, [])
    return Chosen(
        export, roles, [f"{export.table.source}: column {some(column.label for column in unused)} is not used."]
    )


def _choose_sheet(file: LoadFile, as_levels: bool) -> tuple[Export, Roles]:
    """Of several sheets, take the one with the column asked for, with times or hours, or with multipliers."""
    exports = [Export(upright(sheet)) for sheet in read_sheets(file.path)]
    read = [(export, find_roles(export, as_levels=as_levels)) for export in exports]

    def claim(roles: Roles) -> tuple[bool, ...]:
        return (
            bool(roles.values),
            any(_is_called(column, file.column) for column in roles.values),
            roles.hours is not None if as_levels else bool(roles.times.used or roles.hours),
            any(map(_holds_multipliers, roles.values)),
        )

    most = max(claim(roles) for _, roles in read)
    best = [(export, roles) for export, roles in read if claim(roles) == most]
    export, roles = best[0]
    if not roles.values:
        raise InputError(f"{export.table.source} has no column of numbers for the load. Add one, below a header.")
    if len(best) > 1:
        sheets = some(export.table.source.removeprefix(f"{file.path}, ") for export, _ in best)
        raise InputError(f"{file.path} has several sheets that could be meant: {sheets}. Keep one, or hide the others.")
    return export, roles


def _meter_column(roles: Roles) -> Column | None:
    """Find the label that tells apart the rows of one time, as a zone's or a meter's name does."""
    labels = [column for column in roles.labels if column.n_distinct > 1]
    if not labels or not roles.times.used:
        return None
    times = list(zip(*(column.cells for column in roles.times.used)))
    labels = [column for column in labels if 2 * column.n_distinct <= len(times)]
    n_pairs = {column: len(set(zip(times, column.cells))) for column in labels}
    best = max(labels, key=n_pairs.__getitem__, default=None)
    return best if best is not None and n_pairs[best] >= _ROWS_A_TIME * len(set(times)) else None


def _choices(roles: Roles, meters: Column | None) -> list[_Choice]:
    headers = [column.header for column in roles.values]
    choices = [
        _Choice(
            column.header if column.header and headers.count(column.header) == 1 else column.position + 1, column, None
        )
        for column in roles.values
    ]
    if roles.has_a_day_a_row:
        choices = [_Choice("", None, None)]
    if meters is None:
        return choices
    return [
        _Choice(str(meter) if len(choices) == 1 else f"{meter}: {choice.name}", choice.column, meter)
        for meter in dict.fromkeys(meters.cells)
        for choice in choices
    ]


def _is_called(column: Column, name: str | int | None) -> bool:
    return name is not None and squeeze(name) != "" and squeeze(name) in map(squeeze, [column.header, *column.names])


def _holds_multipliers(column: Column | None) -> bool:
    """Tell a column such as "load" or "multiplier", beside which a temperature or a price is no rival."""
    if column is None or not column.is_named(_NAMES_MULTIPLIERS):
        return False
    unit = unit_in_header(column.header, too_large=False)
    if unit is None:
        return not np.any(column.rough > LARGEST_MULTIPLIER) or str(column.sample[0]).endswith("%")
    return unit in (PER_UNIT, PERCENT)


def _holds_readings(column: Column) -> bool:
    return unit_in_header(column.header, too_large=False) not in (None, PER_UNIT, PERCENT)


def _asked_for(file: LoadFile, export: Export, choices: list[_Choice]) -> _Choice:
    """Match ``column`` as it is listed, or else in any case and spacing, or else as a position."""
    wanted = file.column
    columns = [choice for choice in choices if choice.meter is None or len(choices) == 1]
    matches = [choice for choice in choices if choice.name == wanted]
    if isinstance(wanted, str):
        matches = matches or [choice for choice in choices if squeeze(choice.name) == squeeze(wanted)]
        matches = matches or [choice for choice in columns if choice.column and _is_called(choice.column, wanted)]
    if not matches and re.fullmatch(r"\d+", str(wanted)):
        matches = [choice for choice in columns if choice.column and choice.column.position + 1 == int(str(wanted))]
    if len(matches) == 1:
        return matches[0]
    if choices[0].name == "":
        raise InputError(f"{export.table.source} has a day in each row, and so only one series. Leave out the column.")
    # A column of numbers that was taken for an id or a counter is still the user's to ask for.
    for column in export.of_kind("number"):
        if not matches and choices[0].meter is None and _is_called(column, wanted):
            return _Choice(column.header, column, None)
    raise _which(file, export, choices, f"has no single series of values called {wanted!r}, but has {_listed(choices)}")


def _listed(choices: list[_Choice]) -> str:
    names = [f"column {choice.name}" if isinstance(choice.name, int) else repr(choice.name) for choice in choices]
    return some(names, _MOST_LISTED)


def _which(file: LoadFile, export: Export, choices: list[_Choice], what: str) -> InputError:
    """Ask for the column, and for its unit too if that would be the next question."""
    example = next((choice for choice in choices if _has_unit(export, choice.column)), choices[0])
    is_large = example.column is not None and np.any(example.column.rough > LARGEST_MULTIPLIER)
    if is_large and file.unit is None and not _has_unit(export, example.column):
        offer = file.offer(column=example.name, unit="kW")
        return export.table.doubt(what, f"Name the one that is the load, and its unit, as in:{offer}")
    return export.table.doubt(what, f"Name the one that is the load, as in:{file.offer(column=example.name)}")


def _has_unit(export: Export, column: Column | None) -> bool:
    if column is None:
        return False
    texts = [column.header, *export.titles, *(str(other.sample[0]) for other in export.of_kind("text"))]
    return any(unit_in_header(text, too_large=False) for text in texts)
