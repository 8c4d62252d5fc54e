"""Which tables hold a feeder's branches, its buses and its loads. Their columns tell, whatever they are called."""

from collections.abc import Mapping
from typing import NamedTuple

from ...errors import InputError, announce, some
from ...tables import Table
from ...tables.headers import squeeze
from ...tables.naming import Names
from .branch_values import has_loads, load_columns
from .candidates import Candidate
from .column_options import ColumnOptions


class FeederTables(NamedTuple):
    """A feeder's tables. Its loads may be in the branch table, in the bus table or in one of their own."""

    branch: Table
    bus: Table | None
    load: Table

    @property
    def each(self) -> list[Table]:
        """The tables, once each."""
        return [table for table in dict.fromkeys(self) if table is not None]


class Unclear(Exception):
    """The tables don't show what their columns hold. The text is the reason, without a full stop."""


def choose_tables(candidates: list[Candidate], options: ColumnOptions) -> FeederTables:
    """Return the tables, or raise `Unclear`."""
    own = [candidate for candidate in candidates if not candidate.is_bus_file]
    bus_file = [candidate for candidate in candidates if candidate.is_bus_file]
    for candidate in candidates:
        _check_fit(candidate.as_branches, options.picked(candidate.sheet), "its list")

    with_branches = _preferring_picked([candidate for candidate in own if candidate.has_branches])
    if not with_branches:
        if len(own) > 1:
            raise Unclear("No table is known as the branches")
        _check_fit(own[0].as_branches, options.columns, "columns")
        raise Unclear(_lack(own[0].as_branches, ["from_bus", "to_bus"]))
    branch = _only("branch", [candidate.as_branches for candidate in with_branches])

    with_buses = [candidate for candidate in bus_file or own if candidate.has_buses]
    if bus_file and not with_buses:
        _check_fit(bus_file[0].as_buses, options.bus_columns, "bus_columns")
        raise Unclear(_lack(bus_file[0].as_buses, ["bus"]))
    if with_branches[0].is_picked and has_loads(branch) and not bus_file:
        with_buses = [candidate for candidate in with_buses if candidate.is_picked]
    tables = _with_buses(branch, with_buses)

    for table in tables.each:
        if row := table.second_header():
            raise InputError(
                f"{table.source} has a second header in row {row}. Give each table a file or a sheet of its own."
            )
    _check_fit(branch, options.columns, "columns")
    bus_tables = [table for table in tables.each if table is not branch]
    if options.bus_columns and not any(table.named for table in bus_tables):
        if not bus_tables:
            raise Unclear("There is no table of buses or loads that bus_columns fits")
        _check_fit(bus_tables[0], options.bus_columns, "bus_columns")
    if not has_loads(tables.load) and len(candidates) > len(tables.each):
        raise Unclear("No table is known as the loads")
    _check_columns(tables)
    return tables


def announce_unread(candidates: list[Candidate], tables: FeederTables) -> None:
    """Say which tables and columns are left out, and where a script computes with a matrix that is read."""
    used = [table.sheet for table in tables.each]
    for candidate in candidates:
        source = candidate.sheet.source
        if not any(candidate.sheet is sheet for sheet in used):
            announce([f"{source} is not used."])
        elif line := candidate.changed_on_line:
            announce([f"{source} is read as it is written. Line {line} changes it, and nothing in a file is run."])
    for table in tables.each:
        table.announce_spare()


def _preferring_picked(candidates: list[Candidate]) -> list[Candidate]:
    return [candidate for candidate in candidates if candidate.is_picked] or candidates


def _only(kind: str, tables: list[Table]) -> Table:
    if len(tables) > 1:
        raise Unclear(f"There are several {kind} tables: {some(table.sheet.name for table in tables)}")
    return tables[0]


def _with_buses(branch: Table, candidates: list[Candidate]) -> FeederTables:
    loaded = [one.as_buses for one in _preferring_picked([one for one in candidates if has_loads(one.as_buses)])]
    unloaded = [one.as_buses for one in _preferring_picked([one for one in candidates if not has_loads(one.as_buses)])]
    load = _only("load", loaded) if loaded else None
    bus = _only("bus", unloaded) if unloaded else load
    return FeederTables(branch, bus, load or branch)


def _check_fit(table: Table, names: Names | None, option: str) -> None:
    """Make sure that what the user says about a table's columns was taken up."""
    if isinstance(names, Mapping):
        headers = set(map(squeeze, table.headers))
        if missing := [header for header in names if squeeze(header) not in headers]:
            raise Unclear(f"{table.source} has no header {some(map(repr, missing))}, which {option} renames")
    elif names is not None and not table.named:
        raise Unclear(f"{table.source} has {len(table.filled())} columns, and {option} names {len(names)}")


def _check_columns(tables: FeederTables) -> None:
    for table in tables.each:
        if not table.rows:
            continue  # a fault that no option mends
        needed = ["r_ohm", "x_ohm"] if table is tables.branch else []
        if table is tables.load:
            needed += load_columns(table)
        if any(name not in table for name in needed):
            raise Unclear(_lack(table, needed))
        if table.doubled:
            raise Unclear(f"{table.source} has two columns for {some(table.doubled)}")
        for name in table.columns:
            if table.fields[name].units and (doubt := table.unit_doubt(name)):
                raise Unclear(doubt)


def _lack(table: Table, needed: list[str]) -> str:
    if not any(table.headers) and not table.named:
        return f"{table.source} has no header"
    return f"{table.source} has no column {some(name for name in needed if name not in table)}"
