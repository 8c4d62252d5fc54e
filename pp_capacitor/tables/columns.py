"""A table whose columns are told by their cells, since exports call them anything."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Literal

import numpy as np

from .cells import Cell, Sheet
from .dates import is_compact_date, is_date, split_moment, starts
from .delimited import ALIGNED
from .headers import Field, squeeze
from .layout import Header
from .numerals import looks_numeric, readings
from .table import Table

Kind = Literal["empty", "number", "date", "clock", "moment", "text"]  # a moment has both a date and a clock time

STEPS_A_DAY = (24, 48, 96)  # in a table with a day a row
_TIMES: tuple[Kind, ...] = ("date", "clock", "moment")
_SAMPLE = 100  # rows
_NO_VALUE = "-"
_HISTORIAN_STATES = ["no data", "bad", "bad input", "i/o timeout", "comm fail", "calc failed", "shutdown"]
_MARKS_OF_NO_VALUE = {
    spelt
    for mark in ["nan", "NaN", "na", "n/a", "n/e", "#n/a", "null", "none", "missing", "?", "--", *_HISTORIAN_STATES]
    for spelt in (mark, mark.upper(), mark.title())
}
_PLAIN = re.compile(r"[0-9]{1,20}(?:\.[0-9]+)?")
_SLIP = re.compile(r"(?i)-?inf|#[a-z/0]+[!?]|-?\d*[.,]\d\S*")  # which must not pass as a header


class Column:
    """One column. ``names`` has its header, in two parts if that has two rows."""

    def __init__(self, table: Table, position: int, names: list[str]) -> None:
        self.table, self.position, self.names = table, position, names
        self.header, self.label, self.key = table.headers[position], table.label(position), str(position)
        table.fields[self.key] = Field(self.key, "")
        table.assign(self.key, position)

    @cached_property
    def cells(self) -> list[Cell]:
        return self.table.cells(self.key)

    @cached_property
    def sample(self) -> list[Cell]:
        """Some cells that hold anything, from the top and from all over."""
        filled = [cell for cell in self.cells if cell not in ("", _NO_VALUE)]
        return filled[:_SAMPLE] + filled[_SAMPLE :: len(filled) // _SAMPLE + 1]

    @cached_property
    def kind(self) -> Kind:
        """What most cells are. Dates that all have the time of midnight are plain dates."""
        kinds = Counter(map(_kind, self.sample))
        if kinds["moment"]:
            kinds["moment"] += kinds.pop("date", 0)
        # A column that is half faults is still one of numbers or times, and its faults get named.
        return max(kinds, key=lambda kind: (kinds[kind], kind != "text"), default="empty")

    @cached_property
    def n_distinct(self) -> int:
        return len(set(self.cells))

    @cached_property
    def rough(self) -> np.ndarray:
        """The numbers, or NaN, with no care for the decimal mark: enough to tell what the column is for."""
        values = {cell: _rough(cell) for cell in set(self.cells)}
        return np.array([values[cell] for cell in self.cells])

    @property
    def is_plain(self) -> bool:
        """Whether each cell is empty or digits with at most a point, so that `rough` is exact."""
        return all(cell in ("", _NO_VALUE) or _PLAIN.fullmatch(str(cell)) for cell in set(self.cells))

    def is_named(self, spellings: str) -> bool:
        """Match a row of the header, as `squeeze` leaves it."""
        return any(re.fullmatch(spellings, squeeze(name)) for name in self.names)

    def complain(self, records: Iterable[int], remedy: str) -> None:
        """Add a fault to the table for each of these records."""
        self.table.complain(self.key, records, remedy)


class Export:
    """The records of a sheet, with the notes below them and the lines above their header as ``titles``."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        first, last, width = _extent(sheet)
        above = {number: _words(sheet, number, first, width) for number in sheet.rows if number < first}
        heads = _header_rows(above, width, sheet.delimiter)
        self.titles = [str(row[0]) for number, row in sheet.rows.items() if number > last and len(row) == 1]
        self.titles += [", ".join(filter(None, row)) for number, row in above.items() if number not in heads]
        parts = [list(filter(None, names)) for names in itertools.zip_longest(*(above[number] for number in heads))]
        rows = {
            number: _marked(row) if number >= first else row for number, row in sheet.rows.items() if number <= last
        }
        self.table = Table(
            sheet._replace(rows=rows), [], header=Header(max(above, default=0), list(map(_joined, parts)))
        )
        self.columns = [Column(self.table, i, parts[i] if parts else []) for i in range(len(self.table.headers))]

    def of_kind(self, *kinds: Kind) -> list[Column]:
        """Return the columns of these kinds."""
        return [column for column in self.columns if column.kind in kinds]

    def only(self, column: Column, cell: Cell) -> "Export":
        """Keep the records that have this cell in a column."""
        others = {number for number, own in zip(self.table.rows, column.cells) if own != cell}
        rows = {number: row for number, row in self._sheet.rows.items() if number not in others}
        return Export(self._sheet._replace(rows=rows))

    def numbers(self, columns: Sequence[Column], in_percent: Sequence[Column] = ()) -> list[np.ndarray]:
        """Read columns, with NaN where there is no value. Call it once: together they show the decimal mark."""
        if self.table.delimiter == "," and all(column.is_plain for column in columns):  # several times as fast
            return [column.rough * (0.01 if column in in_percent else 1) for column in columns]
        for column in columns:
            self.table.fields[column.key] = Field(column.key, "", {"": 1.0, "percent": 0.01})
        for column in in_percent:
            self.table.units[column.key] = "percent"
        return [self.table.numbers(column.key, blank=math.nan) for column in columns]


def _kind(cell: Cell) -> Kind:
    if cell == "":
        return "empty"
    if looks_numeric(cell) and not is_compact_date(str(cell)):
        return "number"
    [text] = starts([str(cell)])
    moment = split_moment(text)
    if not moment.date:
        return "clock"
    if moment.date != text and moment.clock_s != 0 and re.search(r"\d", moment.date):
        return "moment"
    return "date" if is_date(moment.date) else "text"


def _rough(cell: Cell) -> float:
    if isinstance(cell, str) and _PLAIN.fullmatch(cell):
        return float(cell)
    by_mark = readings(str(cell).removesuffix("%"))
    return by_mark.get(".", by_mark.get(",", math.nan))


def _marked(row: list[Cell]) -> list[Cell]:
    """Write every mark of a missing value in the one way that a `Table` knows."""
    if _MARKS_OF_NO_VALUE.isdisjoint(row):
        return row
    return [_NO_VALUE if cell in _MARKS_OF_NO_VALUE else cell for cell in row]


def _extent(sheet: Sheet) -> tuple[int, int, int]:
    """Return the numbers of the first and the last record, and the usual number of cells in one.

    Titles may hold numbers and dates too, so a record is told by having them where most rows do.
    """
    top = dict(itertools.islice(sheet.rows.items(), 2 * _SAMPLE))
    shapes = {number: _shape(row) for number, row in top.items() if not _numbers_a_day(row)}
    with_numbers = [shape for shape in shapes.values() if "number" in shape]
    last = max(sheet.rows)
    if not with_numbers:
        return last + 1, last, 0
    [(usual, _)] = Counter(reversed(with_numbers)).most_common(1)  # of equals the lowest, since titles are above
    numeric = [i for i, kind in enumerate(usual) if kind == "number"]
    timed = [i for i, kind in enumerate(usual) if kind == "moment"]

    def has(number: int, position: int, kind: Kind) -> bool:
        return kind in shapes.get(number, ())[position : position + 1]

    if timed:
        # A title may have a time just where the records do, but it stands above the header.
        leading = itertools.takewhile(lambda number: shapes[number] != usual, shapes)
        header = max((number for number in leading if _is_header(top[number], len(usual), timed[0])), default=0)
        first = next(number for number in shapes if number > header and has(number, timed[0], "moment"))
        last = next(number for number, row in reversed(sheet.rows.items()) if not _is_footer(row, timed[0]))
    else:
        first = next(number for number in shapes if has(number, numeric[0], "number"))
    for number in reversed([number for number in top if number < first]):  # a first record with a fault is a record
        if not has(number, numeric[-1], "number") and not all(map(_is_slip, top[number])):
            break
        first = number
    return first, last, len(usual)


def _shape(row: list[Cell]) -> tuple[Kind, ...]:
    """Return the kind of each cell. A midnight looks like a plain date, so all times are one kind here."""
    return tuple("moment" if kind in _TIMES else kind for kind in map(_kind, row))


def _is_header(row: list[Cell], width: int, time_position: int) -> bool:
    """Tell a full row of names from a record with faults, whose time still has digits."""
    return len(row) >= width and set(_shape(row)) == {"text"} and not re.search(r"\d", str(row[time_position]))


def _is_footer(row: list[Cell], time_position: int) -> bool:
    """Tell a row such as "Maximum, 2.1" or "Exported in 2024" from a last record whose time has a fault."""
    if len(row) <= time_position or not re.search(r"\d", str(row[time_position])):
        return True
    return len(row) == 1 and _kind(row[0]) not in _TIMES


def _is_slip(cell: Cell) -> bool:
    return cell == _NO_VALUE or cell in _MARKS_OF_NO_VALUE or _SLIP.fullmatch(str(cell)) is not None


def _numbers_a_day(row: list[Cell]) -> bool:
    """Tell a header such as ``Date, 1, 2, ..., 24`` or ``Date, 00:00, 00:30, ...`` from a record."""
    if len(row) < min(STEPS_A_DAY):
        return False
    counted = [_rough(cell) for cell in row if looks_numeric(cell)]
    if len(counted) >= min(STEPS_A_DAY):
        return counted[0] <= 1 and bool((np.diff(counted) == 1).all())
    return sum(_kind(cell) == "clock" for cell in row) >= min(STEPS_A_DAY) - 1


def _words(sheet: Sheet, number: int, first_record: int, width: int) -> list[str]:
    """Return a row above the records, without the % or # that makes it a comment."""
    row, bare = list(map(str, sheet.rows[number])), list(map(str, sheet.unmarked.get(number, [])))
    if not bare or not bare[0] or len(bare) < len(row) == width:  # no mark, or the sign heads a column by itself
        return row
    if row[0].startswith("%") and len(bare) == width:  # as in "% Load": the first column shows if that is per cent
        numbers = np.nan_to_num([_rough(own[0]) for below, own in sheet.rows.items() if below >= first_record])
        if re.match(r"(?i)of\b", bare[0]) or np.isclose([numbers.max(), numbers.sum()], 100).any():
            return [f"% {bare[0]}", *bare[1:]]
    return bare


def _header_rows(above: dict[int, list[str]], width: int, delimiter: str | None) -> list[int]:
    """Return the numbers of the header's rows: none, one, or two if the units or the rest of the names have their own."""

    def could_name(number: int) -> bool:
        row = above.get(number, [])
        return len(row) > 1 and not any(map(looks_numeric, row))

    if not above:
        return []
    lower = max(above)
    if len(above[lower]) < width and (delimiter == ALIGNED or not could_name(lower)):
        return []
    if could_name(lower - 1) and len(above[lower - 1]) >= width:
        return [lower - 1, lower]
    return [lower]


def _joined(names: list[str]) -> str:
    if len(names) < 2:
        return "".join(names)
    upper, lower = names
    return f"{upper} ({lower.strip('()[]')})"
