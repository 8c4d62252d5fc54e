"""From a file's bytes to rows of cells."""

import csv
import io
import re
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from ..encoding import table_text
from ..errors import InputError
from ..storage import PathLike, check_workbook, read_bytes

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff\x1a]")
_SAMPLE_LINES = 200
MAX_COLUMNS = 1000


class Percent(float):
    """A fraction that a spreadsheet shows in per cent."""


class Formula(str):
    """A spreadsheet formula that was saved without its result."""


class Sheet(NamedTuple):
    """The rows that hold anything, by their number in the file. Text is trimmed, and an empty cell is ``""``."""

    source: str
    rows: dict[int, list[Any]]
    delimiter: str | None  # None in a workbook, and "" for a single column


def read_sheets(path: PathLike) -> list[Sheet]:
    """Read a text table, or each visible sheet of a workbook that holds anything."""
    content = read_bytes(path)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or password-protected Excel file. Save it as plain .xlsx or CSV.")
    is_workbook = content.startswith(b"PK\x03\x04") or Path(path).suffix.lower() == ".xlsx"
    sheets = _workbook(content, path) if is_workbook else [_text_sheet(table_text(content, path), path)]
    if not (sheets := [sheet for sheet in sheets if sheet.rows]):
        raise InputError(f"{path} is empty. Give a table with a header and at least one row.")
    return sheets


def _text_sheet(text: str, path: PathLike) -> Sheet:
    lines = io.StringIO(_INVISIBLE.sub("", text), newline=None).readlines()
    if declared := re.match(r'"?sep=(.)', lines[0] if lines else "", re.IGNORECASE):
        lines[0] = "\n"
    delimiter = declared[1] if declared else _delimiter(lines)
    if delimiter == " ":  # a unit in brackets stays with its name
        lines = [re.sub(r"\s+(?![\s(\[])", "\t", line.strip()) for line in lines]
    reader = csv.reader(lines, delimiter=delimiter.strip(" ") or "\t", skipinitialspace=True)
    rows, number = {}, 1
    try:
        for cells in reader:
            rows[number], number = cells, reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {number}, can't be read ({error}). Check its quotation marks.") from None
    return Sheet(str(path), _tidy(rows.items(), path), delimiter)


def _delimiter(lines: list[str]) -> str:
    sample = [re.sub(r'"[^"]*"', "q", line).strip(" \n") for line in lines[:_SAMPLE_LINES] if line.strip()]
    data = [line for line in sample if re.search(r"[\dq]", line)] or sample
    for mark in ";\t|":
        if 2 * sum(mark in line for line in data) >= max(len(data), 1):
            return mark
    numbers = [line for line in sample if re.fullmatch(r"\s*-?\d+(,\d+)?\s*%?", line)]
    titles = sample[: len(sample) - len(numbers)]
    if numbers and sample[len(titles) :] == numbers and not (titles and "," in titles[-1]):
        return ""  # one column, whose commas are decimal
    if 2 * sum("," in line for line in data) >= len(data):
        return ","
    return " " if 2 * sum(len(line.split()) > 1 for line in data) > len(data) else ""


def _tidy(rows: Iterable[tuple[int, list[Any]]], path: PathLike) -> dict[int, list[Any]]:
    kept = {}
    for number, row in rows:
        cells = [" ".join(cell.split()) if type(cell) is str else "" if cell is None else cell for cell in row]
        while cells and cells[-1] == "":
            cells.pop()
        if len(cells) > MAX_COLUMNS:
            raise InputError(f"{path}, row {number}, has over {MAX_COLUMNS:,} columns. Give one record a row.")
        if cells:
            kept[number] = cells
    return kept


def _workbook(content: bytes, path: PathLike) -> list[Sheet]:
    check_workbook(content, path)
    try:
        sheets = _workbook_cells(content, results=False)
        if any(isinstance(cell, Formula) for rows in sheets.values() for row in rows for cell in row):
            for rows, results in zip(sheets.values(), _workbook_cells(content, results=True).values()):
                for row, stored in zip(rows, results):
                    row[:] = [cell if result is None else result for cell, result in zip(row, stored)]
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError(f"{path} can't be read as a workbook ({error}). Save it again as .xlsx or CSV.") from None
    return [Sheet(f"{path}, sheet {name!r}", _tidy(enumerate(rows, 1), path), None) for name, rows in sheets.items()]


def _workbook_cells(content: bytes, *, results: bool) -> dict[str, list[list[Any]]]:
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


def _value(cell: Any) -> Any:
    if cell.data_type == "f":
        return Formula(cell.value if isinstance(cell.value, str) else "=...")
    if cell.value is None:
        return "" if cell.data_type == "str" else None  # "str": a formula whose result is empty text
    if cell.data_type == "n" and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
        return Percent(cell.value)
    return _INVISIBLE.sub("", cell.value) if isinstance(cell.value, str) else cell.value
