"""Cells, and the sheets that hold them."""

import datetime as dt
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ..errors import InputError
from ..storage import PathLike

INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff\x1a]")
MAX_COLUMNS = 1000

# A text table's cells are all text. The others come from workbooks and matrices.
Cell = str | int | float | dt.date | dt.time | dt.timedelta


class Percent(float):
    """A fraction that a spreadsheet shows in per cent."""


class Formula(str):
    """A spreadsheet formula that was saved without its result."""


class Sheet(NamedTuple):
    """The rows that hold anything, by their number in the file. Text is trimmed, and an empty cell is ``""``."""

    source: str  # for messages
    name: str  # of the sheet, the matrix, or else the file
    rows: dict[int, list[Cell]]
    delimiter: str | None  # None in a workbook, and "" for a single column
    unmarked: Mapping[int, list[Cell]] = {}  # the rows that start with % or #, without that mark
    is_values_only: bool = False  # 80 % comes as a plain 0.8, and an error as an empty cell


def tidy(rows: Iterable[tuple[int, Sequence[Cell | None]]], path: PathLike) -> dict[int, list[Cell]]:
    """Trim numbered rows and their cells, and drop the empty rows."""
    kept = {}
    for number, row in rows:
        cells = [_trimmed(cell) for cell in row]
        while cells and cells[-1] == "":
            cells.pop()
        if len(cells) > MAX_COLUMNS:
            raise InputError(f"{path}, row {number}, has over {MAX_COLUMNS:,} columns. Give one record a row.")
        if cells:
            kept[number] = cells
    return kept


def _trimmed(cell: Cell | None) -> Cell:
    if cell is None:
        return ""
    if isinstance(cell, str) and not isinstance(cell, Formula):
        return " ".join(cell.split())
    return cell


def check_row_count(count: int, most: int, path: PathLike) -> None:
    """Refuse a table that is too long, before the work of parsing it."""
    if count > most:
        raise InputError(f"{path} has {count:,} rows, and the limit is {most:,}. Split it up.")
