"""A table's columns, read as fields, and the faults in their cells."""

import math
import re
from collections.abc import Container, Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from ..errors import InputError, announce, some
from ..text import table as laid_out
from .cells import Cell, Formula, Percent, Sheet
from .delimited import ALIGNED, ONE_COLUMN
from .headers import Field, recognise, spelt_units
from .layout import Header, find_header, find_records
from .naming import Names, as_fields, by_position, filled_positions
from .numerals import marks_shown, readings
from .rows import is_all_words

# How much a message spells out.
_FAULTS_A_COLUMN = 10
_QUOTED_CHARACTERS = 60
_ROWS_SHOWN, _COLUMNS_SHOWN, _CHARACTERS_SHOWN = 3, 14, 24
_LEAST_REAL_PERCENT = 3  # a column in per cent whose numbers are all below this may hold fractions
_BLANKS = {"", "-", "--", "\u2013", "\u2014"}


class Table:
    """The table on one sheet. Reading it collects ``faults``, so that the caller can raise them all at once.

    Attributes
    ----------
    rows
        Each record's row number in the file.
    columns
        The position of each field that was found, by the field's name.
    named
        The name that the user gave to a column, by its position.
    in_section
        For each record, whether it stands under a heading that matches ``section``.
    """

    def __init__(
        self,
        sheet: Sheet,
        fields: Sequence[Field],
        *,
        names: Names | None = None,
        section: re.Pattern[str] | None = None,
        header: Header | None = None,
    ) -> None:
        self.sheet, self.source, self.delimiter = sheet, sheet.source, sheet.delimiter
        self.fields = {field.name: field for field in fields}
        self.faults: list[str] = []
        self.columns: dict[str, int] = {}
        self.units: dict[str, str] = {}
        self.doubled: list[str] = []  # the fields that several columns claim
        header = header or find_header(sheet, [*as_fields(names), *fields])
        records = find_records(sheet, header, section)
        self.rows = list(records.rows)
        self.in_section = np.array([number in records.in_section for number in self.rows], dtype=bool)
        self._records = list(records.rows.values())
        width = max(map(len, self._records), default=0)
        self.headers = header.names or [""] * width
        self.named = by_position(names, self.headers, self._records)
        if self.named and not isinstance(names, Mapping):
            self.headers += [""] * (width - len(self.headers))
        self._check_shape()
        self._assign_all(fields)

    def _assign_all(self, fields: Sequence[Field]) -> None:
        names = {position: self.named.get(position, header) for position, header in enumerate(self.headers)}
        found = {position: match for position, name in names.items() if name and (match := recognise(name, fields))}
        with_unit = {field.name for field, unit in found.values() if unit and unit in (field.units or ())}
        for position, (field, unit) in found.items():
            # Beside "P (kW)", a bare "Load" is the load's name or number.
            is_outdone = field.name in with_unit and not unit and "" not in (field.units or ())
            if not is_outdone:
                self.assign(field.name, position, unit)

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
            self.doubled.append(name)
            both = f"{self.label(self.columns[name])} and {self.label(position)}"
            self.faults.append(f"{self.source} has two columns for {name}: {both}. Keep one.")
        else:
            self.columns[name], self.units[name] = position, unit

    def label(self, position: int) -> str:
        """Name a column for a message."""
        return repr(self.headers[position]) if self.headers[position] else str(position + 1)

    def doubt(self, what: str, remedy: str) -> InputError:
        """Return the one error for a table that could mean several things: what is open, its first rows, and the remedy."""
        return InputError("\n".join([f"{self.source} {what}. It starts:", *self.first_rows(), remedy]))

    def first_rows(self) -> list[str]:
        """Lay the header and the first records out for a message."""
        rows: list[Sequence[Cell]] = [*self._records[:_ROWS_SHOWN]]
        if any(self.headers):
            rows.insert(0, self.headers)
        width = min(max(map(len, rows), default=0), _COLUMNS_SHOWN)
        cells = [[str(cell)[:_CHARACTERS_SHOWN] for cell in [*row, *[""] * width][:width]] for row in rows]
        return laid_out(cells, n_left=width)

    def second_header(self) -> int | None:
        """Return the number of a row among the records that is the header of another table."""
        fields = list(self.fields.values())
        for number, row in zip(self.rows, self._records):
            if is_all_words(row) and sum(recognise(str(cell), fields) is not None for cell in row) > 1:
                return number
        return None

    def filled(self) -> list[int]:
        """Return the positions of the columns that hold anything."""
        return filled_positions(self._records)

    def spare(self) -> list[int]:
        """Return the positions of the columns that hold something, and that are neither a field nor named."""
        taken = {*self.columns.values(), *self.named}
        return [i for i in self.filled() if i < len(self.headers) and i not in taken]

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
        return self.cells_at(self.columns[name])

    def cells_at(self, position: int) -> list[Cell]:
        """Return a column's cells as they are."""
        return [row[position] if position < len(row) else "" for row in self._records]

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

    def numbers(self, name: str, *, blank: float | None = None, blank_words: Container[str] = ()) -> np.ndarray:
        """Return a field's numbers in its own unit, with NaN at each fault.

        Empty cells are faults, or ``blank``. So are those with one of ``blank_words``, in any letter case.
        """
        units = self.fields[name].units or {"": 1.0}
        factor = self._factor(name, units)
        values = np.full(len(self.rows), np.nan)
        wrong, doubtful = [], []
        for i, cell in enumerate(self.cells(name)):
            if blank is not None and (cell in _BLANKS or str(cell).lower() in blank_words):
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
        self._check_hidden_percent(name, values)
        self.complain(name, wrong, "Give a number")
        self.complain(
            name,
            doubtful[:1],  # the remedy is one for all
            "The file doesn't show whether that mark is decimal or separates thousands. "
            "Remove it throughout if it separates thousands, or else add a fourth decimal here",
        )
        return values

    def _check_hidden_percent(self, name: str, values: np.ndarray) -> None:
        is_in_percent = self.units[name].startswith(("percent", "pct"))
        if self.sheet.is_values_only and is_in_percent and not (values > _LEAST_REAL_PERCENT / 100).any():
            self.faults.append(
                f"{self.source}, column {self.label(self.columns[name])}, may be formatted as per cent, which is not "
                "read from this kind of workbook. Take the % out of its header, or save the file as .xlsx."
            )

    def unit_doubt(self, name: str) -> str | None:
        """Say what is wrong with the unit in a field's header, if anything is."""
        unit = self.units[name]
        if unit in (self.fields[name].units or {""}):
            return None
        given = "a unit that is not read" if unit else "no unit"
        return f"{self.source}, column {self.label(self.columns[name])}, gives {given}"

    def _factor(self, name: str, units: Mapping[str, float]) -> float:
        """Return the factor of the unit that a field's header gives, or NaN after a fault."""
        doubt = self.unit_doubt(name)
        if doubt is None:
            return units[self.units[name]]
        remedy = f"If it holds {name}, name it so"
        if choices := spelt_units(self.fields[name]):
            remedy = f"Write one of these after its name: {', '.join(choices)}"
        self.faults.append(f"{doubt}. {remedy}.")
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
        if (
            not shown
            and self.delimiter in (",", ONE_COLUMN, ALIGNED)
            and not any("," in text for text in self._readings)
        ):
            return "."
        return shown.pop() if len(shown) == 1 else None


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
