"""The sheets of xlsx, xls and ods files.

openpyxl reads xlsx, since it tells a per cent format and a formula with no result. calamine reads the other two.
"""

import datetime as dt
import io
import re
import warnings
import zipfile
from typing import Protocol

from ..errors import InputError
from ..storage import PathLike, check_workbook
from .cells import INVISIBLE, Cell, Formula, Percent, Sheet, check_row_count, tidy

# How the files start: xlsx and ods are zip archives, and xls or an encrypted xlsx is a compound document.
_ZIP_START = b"PK\x03\x04"
_COMPOUND_START = b"\xd0\xcf\x11\xe0"
_XLSX_ROW_END, _ODS_ROW_END = b"</row>", b"</table:table-row>"
_CHUNK_BYTES = 1 << 24

_Grids = dict[str, list[list[Cell | None]]]  # the rows of each visible sheet, by its name


class _StoredCell(Protocol):
    """A cell as openpyxl gives it."""

    value: Cell | None
    data_type: str
    number_format: str


def is_workbook(content: bytes) -> bool:
    """Tell a workbook by its first bytes."""
    return content.startswith((_ZIP_START, _COMPOUND_START))


def is_xlsx(content: bytes) -> bool:
    """Tell an xlsx file from the other workbooks. A damaged archive counts as one."""
    if not content.startswith(_ZIP_START):
        return False
    try:
        return "content.xml" not in zipfile.ZipFile(io.BytesIO(content)).namelist()
    except Exception:  # zipfile has several ways to fail
        return True


def read_workbook(content: bytes, path: PathLike, max_rows: int | None) -> list[Sheet]:
    """Read each visible sheet."""
    is_zip = not content.startswith(_COMPOUND_START)  # an xls sheet holds too few rows to need a limit
    if is_zip:
        check_workbook(content, path)
    by_calamine = not is_xlsx(content)
    try:
        if is_zip and max_rows is not None:
            check_row_count(_longest_sheet(content), max_rows, path)
        grids = _calamine_grids(content) if by_calamine else _xlsx_grids(content)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # whatever the parsers raise; a panic in calamine's Rust is no Exception
        raise InputError(
            f"{path} can't be read as a workbook ({error}). Save it again as .xlsx or CSV, with no password."
        ) from None
    return [
        Sheet(f"{path}, sheet {name!r}", name, tidy(enumerate(rows, 1), path), None, is_values_only=by_calamine)
        for name, rows in grids.items()
    ]


def _longest_sheet(content: bytes) -> int:
    """Count the rows in an archive's XML without parsing it."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    longest = 0
    for name in archive.namelist():
        count = 0
        with archive.open(name) as member:
            while chunk := member.read(_CHUNK_BYTES):
                count += chunk.count(_XLSX_ROW_END) + chunk.count(_ODS_ROW_END)
        longest = max(longest, count)
    return longest


def _calamine_grids(content: bytes) -> _Grids:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    grids: _Grids = {}
    for sheet in book.sheets_metadata:
        if sheet.visible == SheetVisibleEnum.Visible:
            rows = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            grids[sheet.name] = [[_plain(cell) for cell in row] for row in rows]
    return grids


def _plain(cell: Cell) -> Cell:
    """Give a cell as openpyxl would: a whole number is an int, and a date has a time."""
    if isinstance(cell, float) and cell.is_integer():
        return int(cell)
    if type(cell) is dt.date:
        return dt.datetime.combine(cell, dt.time())
    return INVISIBLE.sub("", cell) if isinstance(cell, str) else cell


def _xlsx_grids(content: bytes) -> _Grids:
    grids = _xlsx_cells(content, results=False)
    # openpyxl gives either the formulas or their results, and a result that was never stored looks like no cell.
    if any(isinstance(cell, Formula) for rows in grids.values() for row in rows for cell in row):
        for rows, results in zip(grids.values(), _xlsx_cells(content, results=True).values()):
            for row, stored in zip(rows, results):
                row[:] = [cell if result is None else result for cell, result in zip(row, stored)]
    return grids


def _xlsx_cells(content: bytes, *, results: bool) -> _Grids:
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
        return INVISIBLE.sub("", cell.value)
    if cell.data_type == "n" and isinstance(cell.value, int | float) and _shows_percent(cell.number_format):
        return Percent(cell.value)
    return cell.value


def _shows_percent(number_format: str) -> bool:
    """Look for a per cent sign that scales the number. One that is quoted or escaped is mere text."""
    return "%" in re.sub(r'"[^"]*"|\\.', "", number_format)
