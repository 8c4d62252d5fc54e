"""The one message for tables whose columns are unclear: their first rows, and an option to check and paste.

The option is a guess from the usual order of columns. It is only ever shown, so the user has the last word.
"""

import itertools
import re
from collections.abc import Sequence

from ...errors import InputError
from ...tables import Field, Table
from ...tables.cells import Cell
from ...tables.headers import squeeze
from ...tables.numerals import looks_numeric
from .branch_values import has_loads
from .candidates import Candidate
from .column_options import SKIP, NameList, as_flags, in_python

VOLTAGE_ADVICE = "Give the nominal voltage in kV too, as in vn_kv=11 (--vn-kv 11)."
_NEEDS = (
    "A feeder needs the columns from_bus, to_bus, r_ohm and x_ohm, and loads as p_kw and q_kvar. "
    "Name them in a header, or with columns= (--columns)."
)
_LOADS_ADVICE = "Give the table of loads too, as buses= (--buses)."
_ENDS_WITHIN = 4  # columns
_MOST_CODES = 3  # a column with so few different values holds types, set-points or zeros, and no loads
_LOAD_COLUMNS = 3  # a bus, P and Q
_TABLES_SHOWN = 4

_Guess = dict[int, str]  # a name by position


def unclear_error(reason: str, candidates: list[Candidate], *, has_voltage: bool, is_per_unit: bool) -> InputError:
    """Return the error that says what is unclear, and how to settle it."""
    own = [candidate for candidate in candidates if not candidate.is_bus_file]
    branch = max(
        own,
        key=lambda candidate: (
            candidate.has_branches,
            _overlap_of_ends(candidate.as_branches),
            len(candidate.as_branches.rows),
        ),
    )
    loads = _likely_loads(branch, candidates)
    branch_names = _branch_names(branch.as_branches, with_loads=loads is None, is_per_unit=is_per_unit)

    lines = [f"{reason}."]
    shown = [branch] if loads is None else [branch, loads]
    others = [candidate for candidate in candidates if not any(candidate is one for one in shown)]
    for candidate in (shown + others)[:_TABLES_SHOWN]:
        table = candidate.as_buses if candidate is loads else candidate.as_branches
        lines += [f"{table.source} starts:", *table.first_rows()]
    if not {"from_bus", "to_bus"} <= set(branch_names) or not any(
        name and name.startswith("x_") for name in branch_names
    ):
        return InputError("\n".join([*lines, _NEEDS]))

    options = _options(branch, branch_names, loads, candidates)
    lines += [
        "Check that these are the columns and their units, and add this to the call or to the command:",
        "  " + ", ".join(in_python(option, value) for option, value in options.items()),
        "  " + " ".join(as_flags(option, value) for option, value in options.items()),
        f"Other units are written as in p_mw, r_ohm_per_km or r_pu (with base_mva). None ({SKIP}) skips a column.",
    ]
    if loads is None and not any(name and name.startswith(("p_", "s_")) for name in branch_names):
        lines.append(_LOADS_ADVICE)
    if not has_voltage and not any("vn_kv" in one.as_branches or "vn_kv" in one.as_buses for one in candidates):
        lines.append(VOLTAGE_ADVICE)
    return InputError("\n".join(lines))


def _options(
    branch: Candidate, branch_names: NameList, loads: Candidate | None, candidates: list[Candidate]
) -> dict[str, NameList | dict[str, NameList]]:
    """Put the names into the options. A plain list will do for a file that holds one table."""
    lists: dict[str, dict[str, NameList]] = {"columns": {branch.sheet.name: branch_names}}
    if loads is not None:
        option = "bus_columns" if loads.is_bus_file else "columns"
        lists.setdefault(option, {})[loads.sheet.name] = _load_names(loads.as_buses)
    options: dict[str, NameList | dict[str, NameList]] = {}
    for option, by_sheet in lists.items():
        n_tables = sum(candidate.is_bus_file == (option == "bus_columns") for candidate in candidates)
        options[option] = by_sheet if n_tables > 1 else next(iter(by_sheet.values()))
    return options


def _likely_loads(branch: Candidate, candidates: list[Candidate]) -> Candidate | None:
    """Take the table that names loads, or else the one whose first column has the most of the branches' buses."""
    rest = [candidate for candidate in candidates if candidate is not branch and candidate.may_hold_buses]
    if has_loads(branch.as_branches) and not any(candidate.is_bus_file for candidate in rest):
        return None
    rest = [candidate for candidate in rest if candidate.is_bus_file] or rest
    buses = {str(cell) for position in _ends(branch.as_branches) for cell in branch.as_branches.cells_at(position)}

    def likelihood(candidate: Candidate) -> tuple[bool, int]:
        table = candidate.as_buses
        looks_like_branches = not has_loads(table) and _overlap_of_ends(candidate.as_branches) >= len(table.rows) / 2
        if len(table.filled()) < _LOAD_COLUMNS or looks_like_branches:
            return False, 0
        first = list(map(str, table.cells_at(table.filled()[0])))
        return has_loads(table), len(buses & set(first)) if len(set(first)) == len(first) else 0

    best = max(rest, key=likelihood, default=None)
    return best if best is not None and any(likelihood(best)) else None


def _ends(table: Table) -> Sequence[int]:
    """Return the two columns that hold the branches' buses: neighbours that share values, but never in one row."""
    if "from_bus" in table and "to_bus" in table:
        return table.columns["from_bus"], table.columns["to_bus"]
    pairs = [pair for pair in itertools.pairwise(table.filled()[:_ENDS_WITHIN]) if _shared_buses(table, *pair) >= 0]
    return max(pairs, key=lambda pair: _shared_buses(table, *pair), default=())


def _overlap_of_ends(table: Table) -> int:
    return _shared_buses(table, *ends) if (ends := _ends(table)) else -1


def _shared_buses(table: Table, left: int, right: int) -> int:
    """Count the values that two columns share. It is -1 if they can't be the ends of branches."""
    starts, ends = table.cells_at(left), table.cells_at(right)
    if any(start == end or _is_fraction(start) or _is_fraction(end) for start, end in zip(starts, ends)):
        return -1
    return len(set(starts) & set(ends))


def _is_fraction(cell: Cell) -> bool:
    return looks_numeric(cell) and re.fullmatch(r"\d+([.,]0*)?", str(cell)) is None


def _branch_names(table: Table, *, with_loads: bool, is_per_unit: bool) -> list[str | None]:
    ends = _ends(table)
    guess = {position: name for position, name in _recognised(table).items() if position not in ends}
    guess = {position: name for position, name in guess.items() if name not in ("from_bus", "to_bus")}
    guess |= dict(zip(ends, ["from_bus", "to_bus"]))
    first = table.filled()[0] if ends else None
    if (
        first is not None
        and first not in guess
        and "line" not in table
        and len(set(table.cells_at(first))) == len(table.rows)
    ):
        guess[first] = "line"
    wanted = ["r_ohm", "x_ohm"] + (["p_kw", "q_kvar"] if with_loads and "s_kva" not in table else [])
    free = [i for i in table.filled() if i not in guess and i > max(ends, default=-1)]
    guess |= _in_usual_order(table, wanted, free, optional=["length_km"], unit="pu" if is_per_unit else "")
    return [guess.get(position) for position in table.filled()]


def _load_names(table: Table) -> list[str | None]:
    guess = _recognised(table)
    if "bus" not in table:
        guess[table.filled()[0]] = "bus"
    free = [i for i in table.filled() if i not in guess]
    varied = [i for i in free if len(set(table.cells_at(i))) > _MOST_CODES]
    guess |= _in_usual_order(table, ["p_kw", "q_kvar"], varied if len(varied) > 1 else free[-2:])
    return [guess.get(position) for position in table.filled()]


def _recognised(table: Table) -> _Guess:
    return {position: _name(table.fields[name], table.units[name]) for name, position in table.columns.items()}


def _in_usual_order(
    table: Table, wanted: list[str], free: list[int], optional: Sequence[str] = (), unit: str = ""
) -> _Guess:
    """Hand the wanted fields that the table lacks to the free columns of numbers: by a header's unit, or else in turn."""
    missing = [name for name in [*wanted, *optional] if name not in table]
    free = [i for i in free if looks_numeric(next(cell for cell in table.cells_at(i) if cell != ""))]
    guess = {}
    for position in free:
        for name in missing:
            if given := _unit_in(table.headers[position] if position < len(table.headers) else "", table.fields[name]):
                guess[position] = _name(table.fields[name], given)
                missing.remove(name)
                break
    rest = zip((i for i in free if i not in guess), (name for name in missing if name in wanted))
    return guess | {
        position: _name(table.fields[name], unit if name.endswith("_ohm") else "") for position, name in rest
    }


def _unit_in(header: str, field: Field) -> str:
    """Return the field's unit if it is a header's last word, or stands in its brackets."""
    last_word = re.split(r"[\s_(\[]+", header.strip())[-1]
    last = squeeze(last_word)
    return last if last in (field.units or ()) else ""


def _name(field: Field, unit: str) -> str:
    """Spell a field with a unit. An unknown one gives way to the field's own."""
    if not unit or unit not in (field.units or ()):
        return field.name
    stem = field.name if "" in (field.units or ()) else field.name.rpartition("_")[0]
    return f"{stem}_{unit}".replace("ohmper", "ohm_per_")
