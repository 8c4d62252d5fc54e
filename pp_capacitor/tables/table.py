"""A table's columns, read as fields, and the faults in their cells."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from ..errors import InputError, announce, some
from ..storage import PathLike
from ..text import table as laid_out
from .cells import Cell, Formula, Percent, Sheet, read_sheets
from .delimited import ONE_COLUMN
from .headers import Field, recognise, spelt_units
from .layout import find_header, find_records
from .numerals import marks_shown, readings

# How much a message spells out.
_FAULTS_A_COLUMN = 10
_QUOTED_CHARACTERS = 60
_ROWS_SHOWN, _COLUMNS_SHOWN, _CHARACTERS_SHOWN = 3, 14, 24
_BLANKS = {"", "-", "--", "\u2013", "\u2014"}


class Table:
    """The table on one sheet. Reading it collects ``faults``, so that the caller can raise them all at once.

    Attributes
    ----------
    rows
        Each record's row number in the file.
    columns
        The position of each field that was found, by the field's name.
    """

    def __init__(self, sheet: Sheet, fields: Sequence[Field]) -> None:
        self.source, self.delimiter = sheet.source, sheet.delimiter
        self.fields = {field.name: field for field in fields}
        self.faults: list[str] = []
        self.columns: dict[str, int] = {}
        self.units: dict[str, str] = {}
        header = find_header(sheet, fields)
        records = find_records(sheet, header)
        self.rows = list(records)
        self._records = list(records.values())
        self.headers = header.names or [""] * max(map(len, self._records), default=0)
        self._check_shape()
        for position, name in enumerate(self.headers):
            if found := recognise(name, fields):
                self.assign(found.field.name, position, found.unit)

    def _check_shape(self) -> None:
        if not self.rows:
            self.faults.append(f"{self.source} has no rows of numbers below a header. Add them.")
        if long := [number for number, row in zip(self.rows, self._records) if len(row) > len(self.headers)]:
            self.faults.append(
                f"{self.source}, row {some(long)}, has more cells than the header. "
                "Name every column, and put quotation marks around values that hold the separator."
            )

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def assign(self, name: str, position: int, unit: str = "") -> None:
        """Take the column at this position as a field."""
        if name in self:
            both = f"{self.label(self.columns[name])} and {self.label(position)}"
            self.faults.append(f"{self.source} has two columns for {name}: {both}. Keep one.")
        else:
            self.columns[name], self.units[name] = position, unit

    def label(self, position: int) -> str:
        """Name a column for a message."""
        return repr(self.headers[position]) if self.headers[position] else str(position + 1)

    def doubt(self, what: str, remedy: str) -> InputError:
        """Return the one error for a table that could mean several things: what is open, its first rows, and the remedy."""
        rows: list[Sequence[Cell]] = [*self._records[:_ROWS_SHOWN]]
        if any(self.headers):
            rows.insert(0, self.headers)
        width = min(max(map(len, rows), default=0), _COLUMNS_SHOWN)
        cells = [[str(cell)[:_CHARACTERS_SHOWN] for cell in [*row, *[""] * width][:width]] for row in rows]
        return InputError("\n".join([f"{self.source} {what}. It starts:", *laid_out(cells, n_left=width), remedy]))

    def spare(self) -> list[int]:
        """Return the positions of the columns that hold something and are no field."""
        others = (i for i in range(len(self.headers)) if i not in self.columns.values())
        return [i for i in others if any(row[i] != "" for row in self._records if i < len(row))]

    def announce_spare(self) -> None:
        """Say which columns are left unread."""
        if spare := self.spare():
            announce([f"{self.source}: column {some(map(self.label, spare))} is not used."])

    def require(self, *names: str) -> bool:
        """Tell whether all these fields are there, with a fault for each that isn't."""
        found = some(map(repr, filter(None, self.headers))) or "no header"
        missing = [name for name in names if name not in self]
        self.faults += [f"{self.source} has no column {name} (found: {found}). Add or rename it." for name in missing]
        return not missing

    def cells(self, name: str) -> list[Cell]:
        """Return a field's cells as they are."""
        i = self.columns[name]
        return [row[i] if i < len(row) else "" for row in self._records]

    def complain(self, name: str, records: Iterable[int], remedy: str) -> None:
        """Add a fault for each of these records (counted from 0) in a field's column."""
        if not (records := list(records)):
            return
        cells, column = self.cells(name), self.label(self.columns[name])
        for i in records[:_FAULTS_A_COLUMN]:
            self.faults.append(f"{self.source}, row {self.rows[i]}, column {column}, {_fault(cells[i], remedy)}.")
        if rest := [self.rows[i] for i in records[_FAULTS_A_COLUMN:]]:
            self.faults.append(f"{self.source}, column {column}, has the same fault in row {some(rest)}.")

    def blank(self, name: str) -> np.ndarray:
        """Tell which of a field's cells are empty, or hold only a dash."""
        return np.array([cell in _BLANKS for cell in self.cells(name)], dtype=bool)

    def numbers(self, name: str, *, blank: float | None = None) -> np.ndarray:
        """Return a field's numbers in its own unit, with NaN at each fault. Empty cells are faults, or ``blank``."""
        units = self.fields[name].units or {"": 1.0}
        factor = self._factor(name, units)
        values = np.full(len(self.rows), np.nan)
        wrong, doubtful = [], []
        for i, cell in enumerate(self.cells(name)):
            if blank is not None and cell in _BLANKS:
                values[i] = blank
                continue
            possible = self._possible_values(cell)
            if not possible or (_is_percentage(cell) and "percent" not in units):
                wrong.append(i)
            elif len(possible) > 1:
                doubtful.append(i)
            elif isinstance(cell, Percent):
                values[i] = cell  # a workbook holds the fraction
            elif _is_percentage(cell):
                values[i] = possible.pop() / 100
            else:
                values[i] = possible.pop() * factor
        self.complain(name, wrong, "Give a number")
        self.complain(
            name,
            doubtful,
            "The file doesn't show whether that mark is decimal or separates thousands. "
            "Remove it if it separates thousands, or else add a fourth decimal",
        )
        return values

    def _factor(self, name: str, units: Mapping[str, float]) -> float:
        """Return the factor of the unit that a field's header gives, or NaN after a fault."""
        unit = self.units[name]
        if unit in units:
            return units[unit]
        given = f"the unit {unit!r}, which is not read" if unit else "no unit"
        remedy = f"If it holds {name}, name it so"
        if choices := spelt_units(self.fields[name]):
            remedy = f"Write one of these after its name: {', '.join(choices)}"
        self.faults.append(f"{self.source}, column {self.label(self.columns[name])}, gives {given}. {remedy}.")
        return np.nan

    def _possible_values(self, cell: Cell) -> set[float]:
        """Return no value for a cell that is no finite number, and two where the decimal mark is in doubt."""
        if isinstance(cell, str):
            by_mark = self._readings[cell]
            return {by_mark[self._mark]} if self._mark in by_mark else set(by_mark.values())
        if isinstance(cell, int | float) and not isinstance(cell, bool) and math.isfinite(cell):
            return {cell}
        return set()

    @cached_property
    def _readings(self) -> dict[str, dict[str, float]]:
        """The `readings` of each text in the columns of numbers."""
        numeric = [name for name in self.columns if self.fields[name].units]
        texts = {cell for name in numeric for cell in self.cells(name) if isinstance(cell, str)}
        return {text: readings(text.removesuffix("%")) for text in texts}

    @cached_property
    def _mark(self) -> str | None:
        """The decimal mark, if the table settles it."""
        shown = marks_shown(self._readings.values())
        if not shown and self.delimiter in (",", ONE_COLUMN, " ") and not any("," in text for text in self._readings):
            return "."
        return shown.pop() if len(shown) == 1 else None


def read_table(path: PathLike, fields: Sequence[Field]) -> Table:
    """Read a file's one table. Of several sheets, it is the one with the most fields."""
    tables = [Table(sheet, fields) for sheet in read_sheets(path)]
    tables = [table for table in tables if table.rows] or tables
    most = max(len(table.columns) for table in tables)
    best = [table for table in tables if len(table.columns) == most]
    if len(best) > 1:
        sheets = some(table.source.removeprefix(f"{path}, ") for table in best)
        raise InputError(f"{path} has several sheets that could be meant: {sheets}. Keep one, or hide the others.")
    return best[0]


def _is_percentage(cell: Cell) -> bool:
    return isinstance(cell, Percent) or (isinstance(cell, str) and cell.endswith("%"))


def _fault(cell: Cell, remedy: str) -> str:
    """Say what a cell holds, and what to do about it."""
    quoted = str(cell)[:_QUOTED_CHARACTERS]
    if isinstance(cell, Formula):
        return f"is the formula {quoted} with no stored result. Open the file in a spreadsheet and save it"
    if cell == "":
        return f"is empty. {remedy}"
    return f"is {quoted!r}. {remedy}"
