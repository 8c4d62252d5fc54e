"""From a file's bytes to rows of cells."""

import datetime as dt
import io
import re
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

from ..encoding import table_text
from ..errors import InputError
from ..storage import PathLike, check_workbook, read_bytes
from .delimited import split_text

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff\x1a]")
MAX_COLUMNS = 1000
# How the files start: xlsx is a zip archive, and xls or an encrypted xlsx is a compound document.
WORKBOOK_START = b"PK\x03\x04"
OLD_WORKBOOK_START = b"\xd0\xcf\x11\xe0"

# A text table's cells are all text. The others come from workbooks.
Cell = str | int | float | dt.date | dt.time | dt.timedelta


class Percent(float):
    """A fraction that a spreadsheet shows in per cent."""


class Formula(str):
    """A spreadsheet formula that was saved without its result."""


class _StoredCell(Protocol):
    """A cell as openpyxl gives it."""

    value: Cell | None
    data_type: str
    number_format: str


class Sheet(NamedTuple):
    """The rows that hold anything, by their number in the file. Text is trimmed, and an empty cell is ``""``."""

    source: str
    rows: dict[int, list[Cell]]
    delimiter: str | None  # None in a workbook, and "" for a single column


def read_sheets(path: PathLike) -> list[Sheet]:
    """Read a text table, or each visible sheet of a workbook that holds anything."""
    content = read_bytes(path)
    if content.startswith(OLD_WORKBOOK_START):
        raise InputError(f"{path} is an old or password-protected Excel file. Save it as plain .xlsx or CSV.")
    if content.startswith(WORKBOOK_START) or Path(path).suffix.lower() == ".xlsx":
        sheets = _workbook_sheets(content, path)
    else:
        sheets = [_text_sheet(content, path)]
    sheets = [sheet for sheet in sheets if sheet.rows]
    if not sheets:
        raise InputError(f"{path} is empty. Give a table with a header and at least one row.")
    return sheets


def _text_sheet(content: bytes, path: PathLike) -> Sheet:
    rows, delimiter = split_text(_INVISIBLE.sub("", table_text(content, path)), path)
    return Sheet(str(path), _tidy(rows.items(), path), delimiter)


def _tidy(rows: Iterable[tuple[int, Sequence[Cell | None]]], path: PathLike) -> dict[int, list[Cell]]:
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


def _workbook_sheets(content: bytes, path: PathLike) -> list[Sheet]:
    check_workbook(content, path)
    try:
        sheets = _workbook_cells(content, results=False)
        # openpyxl gives either the formulas or their results, and a result that was never stored looks like no cell.
        if any(isinstance(cell, Formula) for rows in sheets.values() for row in rows for cell in row):
            for rows, results in zip(sheets.values(), _workbook_cells(content, results=True).values()):
                for row, stored in zip(rows, results):
                    row[:] = [cell if result is None else result for cell, result in zip(row, stored)]
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError(f"{path} can't be read as a workbook ({error}). Save it again as .xlsx or CSV.") from None
    return [Sheet(f"{path}, sheet {name!r}", _tidy(enumerate(rows, 1), path), None) for name, rows in sheets.items()]


def _workbook_cells(content: bytes, *, results: bool) -> dict[str, list[list[Cell | None]]]:
    import openpyxl

    sheets = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which don't matter here
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=results)
        for sheet in book.worksheets:
            if sheet.sheet_state == "visible":
                sheet.reset_dimensions()  # some writers store a wrong size, which would cut the table short
                sheets[sheet.title] = [[_value(cell) for cell in row] for row in sheet.iter_rows()]
        book.close()
    return sheets


def _value(cell: _StoredCell) -> Cell | None:
    if cell.data_type == "f":
        return Formula(cell.value if isinstance(cell.value, str) else "=...")
    if cell.value is None:
        return "" if cell.data_type == "str" else None  # "str": a formula whose result is empty text
    if isinstance(cell.value, str):
        return _INVISIBLE.sub("", cell.value)
    if cell.data_type == "n" and isinstance(cell.value, int | float) and _shows_percent(cell.number_format):
        return Percent(cell.value)
    return cell.value


def _shows_percent(number_format: str) -> bool:
    """Look for a per cent sign that scales the number. One that is quoted or escaped is mere text."""
    return "%" in re.sub(r'"[^"]*"|\\.', "", number_format)
