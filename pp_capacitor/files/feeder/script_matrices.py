"""The matrices of numbers that a MATLAB script writes out, each as a sheet. The rest of the script is passed over."""

import collections
import re
from typing import NamedTuple

from ...storage import MAX_BUSES, PathLike
from ...tables import Sheet
from ...tables.aligned import split_aligned
from ...tables.cells import Cell, check_row_count, tidy
from ...tables.delimited import ALIGNED
from ...tables.numerals import looks_numeric
from ..matlab.syntax import LineError, Row, matrix, numbered_lines

_MATRIX = re.compile(
    r"(?:(?<![\w.])(?P<name>[A-Za-z][\w.]*+)[ \t]*+=[\s.]*+(?P<factor>[\w./() ]++\*\s*+)?"  # name = 2 *
    r"|\A\s*+)"  # or the start of the file
    r"\[(?P<body>[^\[\]]*+)\](?P<tail>[^;,\n]*)"
)
_ROW = re.compile(r"(?:[^;\n.]|\.\.\.\n|\.)++")  # three dots continue a row on the next line
_COMMENT_LINES_ABOVE = 3  # how far above a matrix its header may stand


class Matrix(NamedTuple):
    """A matrix as it is written, and the first line that computes with it in place, if one does."""

    sheet: Sheet
    changed_on_line: int | None


def read_matrices(text: str, path: PathLike) -> list[Matrix]:
    """Return the matrices that have several rows and columns. One whose name comes twice is known as ``name:line``."""
    if "[" not in text:
        return []
    check_row_count(text.count("\n"), 2 * MAX_BUSES, path)  # a script has room for both tables
    code_lines, comments = _code_and_comments(text)
    code = "\n".join(code_lines)
    found = [match for match in _MATRIX.finditer(code) if _starts_with_numbers(match["body"])]
    times_named = collections.Counter(match["name"] for match in found)
    matrices = []
    line, counted_to = 1, 0
    for match in found:
        line += code.count("\n", counted_to, match.start("body"))
        counted_to = match.start("body")
        rows = _rows(match, line)
        if len(rows) < 2:
            continue
        name = match["name"] or "matrix"
        if times_named[match["name"]] > 1:
            name = f"{name}:{line}"
        first = _first_without_code(code_lines, line)
        nearby = [Row(number, comments[number]) for number in range(first, rows[-1].line + 1) if number in comments]
        sheet = _sheet(f"{path}, matrix {name}", name, rows, nearby)
        matrices.append(Matrix(sheet, _first_change(code, match)))
    return matrices


class _Values(NamedTuple):
    """A matrix's row, and the line that it starts on."""

    line: int
    cells: list[Cell]


def _code_and_comments(text: str) -> tuple[list[str], dict[int, str]]:
    """Return each line's code, and the comments that have a line to themselves, by its number."""
    code, comments = {}, {}
    for number, line in numbered_lines(text):
        code[number] = re.sub(r"[%#].*|(?<=\.\.\.).*", "", line)
        if line.startswith(("%", "#")):
            comments[number] = line
    return [code.get(number, "") for number in range(1, max(code, default=0) + 1)], comments


def _starts_with_numbers(body: str) -> bool:
    words = re.split(r"[\s,;]+", body.replace("...", " ").strip(), maxsplit=2)[:2]
    return len(words) > 1 and all(map(looks_numeric, words))


def _rows(match: re.Match[str], line: int) -> list[_Values]:
    """Read a matrix whose bracket opens on this line. One with a single column has no rows."""
    body = match["body"]
    rows = []
    counted_to = 0
    for row in _ROW.finditer(body):
        start = row.end() - len(row[0].lstrip(". \t\n"))
        line += body.count("\n", counted_to, start)
        counted_to = start
        if text := row[0].replace("...\n", " ").strip():
            rows.append(_Values(line, _cells(Row(line, text))))
    is_even = len({len(row.cells) for row in rows}) == 1
    if is_even and _is_transposed(match):
        rows = [_Values(rows[0].line, list(column)) for column in zip(*(row.cells for row in rows))]
    return rows if len(rows[0].cells) > 1 else []


def _is_transposed(match: re.Match[str]) -> bool:
    return match["tail"].startswith(("'", ".'"))


def _cells(row: Row) -> list[Cell]:
    try:
        values = matrix([row]).ravel().tolist()
    except LineError:  # kept as text, so that the cell is a fault only if the matrix is used
        return list(re.split(r"[\s,]+", row.text))
    return [int(value) if value.is_integer() else value for value in values]


def _first_without_code(code_lines: list[str], line: int) -> int:
    """Go up from a line for as long as there are only comments and blank lines, but not far."""
    first = line
    while first > max(line - _COMMENT_LINES_ABOVE, 1) and not code_lines[first - 2].strip():
        first -= 1
    return first


def _sheet(source: str, name: str, rows: list[_Values], comments: list[Row]) -> Sheet:
    """Put a matrix's rows among its comments, which may be its header or headings."""
    width = len(rows[0].cells)
    entries: list[Row | _Values] = [*comments, *rows]
    entries.sort(key=lambda entry: entry.line)
    numbers = [entry.line for entry in entries]
    if len(set(numbers)) < len(numbers):  # rows share a line, so they are counted instead
        numbers = list(range(1, len(entries) + 1))
    cells, unmarked = {}, {}
    for number, entry in zip(numbers, entries):
        if isinstance(entry, _Values):
            cells[number] = entry.cells
        else:
            unmarked[number] = _comment_cells(entry.text, width)
            cells[number] = ["%", *unmarked[number]]
    return Sheet(source, name, tidy(cells.items(), source), ALIGNED, tidy(unmarked.items(), source))


def _comment_cells(comment: str, width: int) -> list[str]:
    text = re.sub(r"\s*[,|]\s*", "  ", comment.strip("%# \t"))
    (cells,) = split_aligned([text], sample=[text, " ".join("0" * width)])
    return cells


def _first_change(code: str, match: re.Match[str]) -> int | None:
    """Return the line on which the script scales the matrix or assigns to a part of it."""
    place = None
    if match["factor"]:
        place = match.start("factor")
    elif match["tail"].strip(".' \t"):
        place = match.start("tail")
    elif match["name"]:
        name = re.escape(match["name"])
        change = re.compile(rf"(?<![\w.]){name}\s*(\([^=\n]*\)\s*=(?!=)|=[^;\n]*(?<![\w.]){name}\b)")
        if found := change.search(code, match.end()):
            place = found.start()
    return None if place is None else code.count("\n", 0, place) + 1
