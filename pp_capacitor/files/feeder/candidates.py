"""The files, sheets and matrices that could be a feeder's tables, each read both as branches and as buses."""

import re
from pathlib import Path
from typing import NamedTuple

from ...encoding import network_text
from ...errors import InputError, choice_faults, refuse, some
from ...storage import MAX_BUSES, PathLike, read_bytes
from ...tables import Sheet, Table, read_sheets
from ...tables.cells import tidy
from ...tables.delimited import ONE_COLUMN
from ...tables.naming import Names
from ...tables.workbooks import is_workbook
from .branch_fields import BRANCH_FIELDS, BUS_FIELDS, TIE_HEADING
from .column_options import ColumnOptions, is_called
from .script_matrices import read_matrices

TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods", ".m")
_SCRIPT_ENDINGS = (".m", ".txt", ".dat")
_OTHER_ELEMENTS = ("generators", "transformers", "shunts")
# A table with such a name has a bus and a power in each row too, and must not pass for the loads.
_NOT_LOADS = re.compile(r"s?gens?|generat\w+|dgs?|ders?|pvs?|solar|wind|shunts?|caps?|capacitors?|banks?")
_LOADS = re.compile(r"loads?|demands?")


class Candidate(NamedTuple):
    """A sheet in both readings, and where it comes from."""

    as_branches: Table
    as_buses: Table
    is_bus_file: bool  # given as ``buses``
    is_picked: bool  # by its name, in an option
    changed_on_line: int | None  # of a script

    @property
    def sheet(self) -> Sheet:
        return self.as_branches.sheet

    @property
    def has_branches(self) -> bool:
        return "from_bus" in self.as_branches and "to_bus" in self.as_branches

    @property
    def may_hold_buses(self) -> bool:
        words = [
            word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", self.sheet.name.replace("data", ""))
        ]
        is_other_element = any(map(_NOT_LOADS.fullmatch, words)) and not any(map(_LOADS.fullmatch, words))
        return not self.has_branches and (self.is_bus_file or self.is_picked or not is_other_element)

    @property
    def has_buses(self) -> bool:
        says_something = len(self.as_buses.columns) > 1 or self.is_bus_file
        return self.may_hold_buses and "bus" in self.as_buses and says_something


def read_candidates(path: Path, buses: PathLike | None, options: ColumnOptions) -> list[Candidate]:
    """Read every sheet and matrix of a file or a folder, and of the bus file."""
    candidates = [found for file in _files(path, buses) for found in _read(file, options, is_bus_file=False)]
    if not candidates:
        raise InputError(
            f"{path} holds no table, no matrix of numbers, and no bus matrix of a MATPOWER case. "
            "Give a branch table, or a folder with one."
        )
    if buses is not None:
        candidates += _read(Path(buses), options, is_bus_file=True)
        if not candidates[-1].is_bus_file:
            raise InputError(f"{buses} holds no table and no matrix of numbers. Give the table of buses or loads.")
    sheets = [candidate.sheet for candidate in candidates]
    unknown = [key for key in options.by_sheet if not any(is_called(sheet, key) for sheet in sheets)]
    refuse([fault for key in unknown for fault in choice_faults("table", key, [sheet.name for sheet in sheets])])
    return candidates


def _files(path: Path, buses: PathLike | None) -> list[Path]:
    if not path.is_dir():
        return [path]
    visible = (file for file in path.iterdir() if not file.name.startswith((".", "~")))  # ~ marks Excel's lock files
    files = sorted(file for file in visible if file.suffix.lower() in TABLE_ENDINGS and file.is_file())
    if others := [file.name for file in files if file.stem.lower() in _OTHER_ELEMENTS]:
        raise InputError(f"{path} has {some(others)}. Only buses, lines and loads are read: use a pandapower file.")
    return [file for file in files if buses is None or file.resolve() != Path(buses).resolve()]


def _read(file: Path, options: ColumnOptions, *, is_bus_file: bool) -> list[Candidate]:
    def candidate(sheet: Sheet, changed_on_line: int | None = None) -> Candidate:
        picked = options.picked(sheet)
        columns = None if is_bus_file else options.columns
        as_branches = Table(sheet, BRANCH_FIELDS, names=picked or columns, section=TIE_HEADING)
        as_buses = _as_buses(sheet, picked or options.bus_columns)
        return Candidate(as_branches, as_buses, is_bus_file, picked is not None, changed_on_line)

    ending = file.suffix.lower()
    if ending in _SCRIPT_ENDINGS:
        content = read_bytes(file)
        text = "" if is_workbook(content) else network_text(content).text
        if matrices := read_matrices(text, file):
            return [candidate(matrix.sheet, matrix.changed_on_line) for matrix in matrices]
        if ending == ".m" and not is_workbook(content) and not _is_bare_matrix(text):
            return []
    return [candidate(_never_one_column(sheet)) for sheet in read_sheets(file, max_rows=MAX_BUSES)]


def _never_one_column(sheet: Sheet) -> Sheet:
    """Read rows such as ``17,3`` as two cells. They could be one number in a profile, but not in a feeder's table."""
    if sheet.delimiter != ONE_COLUMN:
        return sheet
    return sheet._replace(rows=tidy(((n, str(row[0]).split(",")) for n, row in sheet.rows.items()), sheet.source))


def _as_buses(sheet: Sheet, names: Names | None) -> Table:
    table = Table(sheet, BUS_FIELDS, names=names)
    if "bus" not in table and "number" in table:
        table.assign("bus", table.columns.pop("number"))
    return table


def _is_bare_matrix(text: str) -> bool:
    """Tell a file of numbers from a program."""
    return (
        re.search(r"(?m)^[ \t]*[-+.\d]+[ \t,]+[-+.\d]", text) is not None
        and re.search(r"(?m)^[^%#\n=]*=", text) is None
    )
