"""Tables as CSV and xlsx."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import pandas as pd

from ..storage import PathLike, replacing
from ..text import printable

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet

_FORMULA_STARTS = ("=", "+", "-", "@")
_ROWS_MEASURED = 200  # for a column's width
_NARROWEST, _WIDEST, _MARGIN = 12, 110, 2  # in characters


def write_csv(table: pd.DataFrame, path: PathLike) -> None:
    """Write a table in which no text is a formula."""
    cells = table.astype(object).map(_csv_cell).rename(columns=_csv_cell)
    text = cells.to_csv(index=False, lineterminator="\n")
    encoding = "utf-8" if text.isascii() else "utf-8-sig"  # the byte-order mark is what makes Excel read UTF-8
    with replacing(path) as scratch:
        scratch.write_text(text, encoding=encoding)


def _csv_cell(value: object) -> object:
    if not isinstance(value, str):
        return value
    if value.lstrip().startswith(_FORMULA_STARTS):  # a spreadsheet would run it
        return "'" + printable(value)
    return printable(value)


def write_excel(sheets: Mapping[str, pd.DataFrame], path: PathLike) -> None:
    """Write each table to a sheet of its own."""
    with replacing(path) as scratch, scratch.open("wb") as file, pd.ExcelWriter(file, engine="openpyxl") as writer:
        for name, table in sheets.items():
            table.astype(object).map(_excel_cell).to_excel(writer, sheet_name=name, index=False, freeze_panes=(1, 0))
            _fit_columns(writer.sheets[name])
            _keep_text_as_text(writer.sheets[name])


def _excel_cell(value: object) -> object:
    if isinstance(value, pd.Timestamp) and value.tz is not None:
        return value.isoformat()  # Excel has no time zones
    return printable(value) if isinstance(value, str) else value


def _fit_columns(sheet: "Worksheet") -> None:
    for column in sheet.iter_cols():
        header = column[0]
        longest = max(len(str(cell.value)) for cell in column[:_ROWS_MEASURED] if not isinstance(cell.value, float))
        sheet.column_dimensions[header.column_letter].width = min(max(longest + _MARGIN, _NARROWEST), _WIDEST)


def _keep_text_as_text(sheet: "Worksheet") -> None:
    """Undo openpyxl's taking text such as "=A1" for a formula, or "#N/A" for an error."""
    for row in sheet.iter_rows():
        for cell in row:
            if cell.data_type in ("f", "e"):
                cell.data_type = "s"
