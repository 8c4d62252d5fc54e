"""From a file to its sheets."""

import re
from pathlib import Path

from ..encoding import table_text
from ..errors import InputError
from ..storage import PathLike, read_bytes
from .cells import INVISIBLE, Sheet, check_row_count, tidy
from .delimited import split_text
from .workbooks import is_workbook, read_workbook

_FILLED_LINE = re.compile(r"[^\s,;][^\r\n]*")


def read_sheets(path: PathLike, max_rows: int | None = None) -> list[Sheet]:
    """Read a text table, or each visible sheet of a workbook that holds anything."""
    content = read_bytes(path)
    if is_workbook(content) or Path(path).suffix.lower() == ".xlsx":
        sheets = read_workbook(content, path, max_rows)
    else:
        sheets = [_text_sheet(table_text(content, path), path, max_rows)]
    sheets = [sheet for sheet in sheets if sheet.rows]
    if not sheets:
        raise InputError(f"{path} is empty. Give a table with a header and at least one row.")
    return sheets


def _text_sheet(text: str, path: PathLike, max_rows: int | None) -> Sheet:
    if max_rows is not None:
        check_row_count(sum(1 for _ in _FILLED_LINE.finditer(text)), max_rows, path)
    split = split_text(INVISIBLE.sub("", text), path)
    rows, unmarked = tidy(split.rows.items(), path), tidy(split.unmarked.items(), path)
    return Sheet(str(path), Path(path).name, rows, split.delimiter, unmarked)
