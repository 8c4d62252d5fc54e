"""Guesses at which tables are meant and what their columns hold, from the usual order of columns.

A guess is only ever shown in a message, so the user has the last word.
"""

import itertools
import re
from typing import NamedTuple

from ...tables import Field, Table
from ...tables.cells import Cell
from ...tables.headers import squeeze
from ...tables.numerals import looks_numeric, readings
from .branch_values import has_loads
from .candidates import Candidate

_ENDS_WITHIN = 4  # columns
_MOST_CODES = 3  # a column with so few different values holds types, set-points or zeros, and no loads
_LEAST_PEAK_KW = 1  # if no load reaches this, the unit is likely a larger one
_LOAD_COLUMNS = 3  # a bus, P and Q

_Guess = dict[int, str]  # a name by position


class _EndColumns(NamedTuple):
    """The positions of the two columns that hold the branches' buses, and how many buses are in both."""

    from_bus: int
    to_bus: int
    n_shared: int


def likely_branches(candidates: list[Candidate]) -> Candidate:
    """Take the table that names the ends of branches, or else the one with two columns that look most like them."""

    def likelihood(candidate: Candidate) -> tuple[bool, int, int]:
        ends = _end_columns(candidate.as_branches)
        return candidate.has_branches, -1 if ends is None else ends.n_shared, len(candidate.as_branches.rows)

    return max((candidate for candidate in candidates if not candidate.is_bus_file), key=likelihood)


def likely_loads(branch: Candidate, candidates: list[Candidate]) -> Candidate | None:
    """Take the table that names loads, or else the one whose first column has the most of the branches' buses."""
    others = [candidate for candidate in candidates if candidate is not branch and candidate.may_hold_buses]
    if bus_file := [candidate for candidate in others if candidate.is_bus_file]:
        others = bus_file
    elif has_loads(branch.as_branches):
        return None
    if named := [candidate for candidate in others if has_loads(candidate.as_buses)]:
        return named[0]
    ends = _end_columns(branch.as_branches)
    if ends is None:
        return None
    buses = set(map(str, branch.as_branches.cells_at(ends.from_bus) + branch.as_branches.cells_at(ends.to_bus)))
    best = max(others, key=lambda candidate: _n_buses_listed(candidate, buses), default=None)
    return best if best is not None and _n_buses_listed(best, buses) else None


def _n_buses_listed(candidate: Candidate, buses: set[str]) -> int:
    """Count these buses in a table's first column. It is 0 if the table is not shaped like one of loads."""
    table, ends = candidate.as_buses, _end_columns(candidate.as_branches)
    looks_like_branches = ends is not None and ends.n_shared >= len(table.rows) / 2
    if len(table.filled()) < _LOAD_COLUMNS or looks_like_branches or not _is_unique(table, table.filled()[0]):
        return 0
    return len(buses & set(map(str, table.cells_at(table.filled()[0]))))


def branch_names(table: Table, *, with_loads: bool, is_per_unit: bool) -> list[str | None] | None:
    """Name each column of a branch table. There is no guess if it lacks the columns for one."""
    ends = _end_columns(table)
    if ends is None:
        return None
    guess = {position: name for position, name in _recognised(table).items() if name not in ("from_bus", "to_bus")}
    guess |= {ends.from_bus: "from_bus", ends.to_bus: "to_bus"}
    first = table.filled()[0]
    if first not in guess and "line" not in table and _is_unique(table, first):
        guess[first] = "line"

    wanted = ["r_ohm", "x_ohm"]
    if with_loads and "s_kva" not in table:
        wanted += ["p_kw", "q_kvar"]
    free = [position for position in table.filled() if position not in guess and position > ends.to_bus]
    guess |= _by_unit_or_in_turn(table, wanted, free, is_per_unit)
    if not any(name.startswith("x_") for name in guess.values()):
        return None
    return [guess.get(position) for position in table.filled()]


def load_names(table: Table, *, is_per_unit: bool) -> list[str | None]:
    """Name each column of a table of loads."""
    guess = _recognised(table)
    if "bus" not in table:
        guess[table.filled()[0]] = "bus"
    free = [position for position in table.filled() if position not in guess]
    varied = [position for position in free if len(set(table.cells_at(position))) > _MOST_CODES]
    if len(varied) < 2:  # in a small feeder, the loads have few values too
        varied = sorted(sorted(free, key=lambda position: len(set(table.cells_at(position))))[-2:])
    guess |= _by_unit_or_in_turn(table, ["p_kw", "q_kvar"], varied, is_per_unit)
    return [guess.get(position) for position in table.filled()]


def _end_columns(table: Table) -> _EndColumns | None:
    """Take the columns that the header names, or else neighbours that share values, but never in one row."""
    if "from_bus" in table and "to_bus" in table:
        pairs = [(table.columns["from_bus"], table.columns["to_bus"])]
    else:
        pairs = [pair for pair in itertools.pairwise(table.filled()[:_ENDS_WITHIN]) if _can_be_ends(table, *pair)]
    choices = [_EndColumns(i, j, len(set(table.cells_at(i)) & set(table.cells_at(j)))) for i, j in pairs]
    return max(choices, key=lambda ends: ends.n_shared, default=None)


def _can_be_ends(table: Table, left: int, right: int) -> bool:
    rows = zip(table.cells_at(left), table.cells_at(right))
    return not any(start == end or _is_fraction(start) or _is_fraction(end) for start, end in rows)


def _is_fraction(cell: Cell) -> bool:
    return looks_numeric(cell) and re.fullmatch(r"\d+([.,]0*)?", str(cell)) is None


def _is_unique(table: Table, position: int) -> bool:
    return len(set(table.cells_at(position))) == len(table.rows)


def _recognised(table: Table) -> _Guess:
    return {position: _spelt(table.fields[name], table.units[name]) for name, position in table.columns.items()}


def _by_unit_or_in_turn(table: Table, wanted: list[str], free: list[int], is_per_unit: bool) -> _Guess:
    """Hand the wanted fields that the table lacks to free columns of numbers: by a header's unit, or else in turn."""
    missing = [table.fields[name] for name in wanted if name not in table]
    # A length is not looked for, but one that shows by its unit must not be taken for something else.
    optional = [field for field in table.fields.values() if field.name == "length_km" and field.name not in table]
    guess: _Guess = {}
    unplaced = []
    for position in free:
        if not looks_numeric(next(cell for cell in table.cells_at(position) if cell != "")):
            continue
        unit = _last_word(_header(table, position))
        field = next((field for field in missing + optional if unit in (field.units or ())), None)
        if field is None:
            unplaced.append(position)
        else:
            guess[position] = _spelt(field, unit)
            (missing if field in missing else optional).remove(field)
    powers = [position for position, field in zip(unplaced, missing) if field.name in ("p_kw", "q_kvar")]
    for position, field in zip(unplaced, missing):
        if position in powers:
            unit = _likely_power_unit(table, powers, field, is_per_unit)
        else:
            unit = _likely_impedance_unit(_header(table, position), is_per_unit)
        guess[position] = _spelt(field, unit)
    return guess


def _likely_impedance_unit(header: str, is_per_unit: bool) -> str:
    if per_length := re.search(r"per(km|m|mi|mile|kft|ft)$", squeeze(header)):
        return f"ohm{per_length[0]}"
    return "pu" if is_per_unit else "ohm"


def _likely_power_unit(table: Table, powers: list[int], field: Field, is_per_unit: bool) -> str:
    """Guess by the size of the values in these columns. Nothing stands for the field's own unit."""
    cells = [cell for position in powers for cell in table.cells_at(position)]
    if any(value >= _LEAST_PEAK_KW for cell in cells for value in readings(str(cell)).values()):
        return ""
    if is_per_unit:
        return "pu"
    return "mw" if field.name == "p_kw" else "mvar"


def _header(table: Table, position: int) -> str:
    return table.headers[position] if position < len(table.headers) else ""


def _last_word(header: str) -> str:
    return squeeze(re.split(r"[\s_(\[]+", header.strip())[-1])


def _spelt(field: Field, unit: str) -> str:
    """Spell a field with a unit. An unknown one gives way to the field's own."""
    if not unit or unit not in (field.units or ()):
        return field.name
    stem = field.name if "" in (field.units or ()) else field.name.rpartition("_")[0]
    return f"{stem}_{unit}".replace("ohmper", "ohm_per_")
