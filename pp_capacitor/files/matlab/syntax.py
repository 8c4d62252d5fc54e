"""MATLAB text as statements, matrices and lists of names. Faults are `LineError`, so that a message can cite a line."""

import re
import statistics
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...storage import MAX_NESTING
from .arithmetic import Variables, evaluate_matrix
from .arrays import check_size

# Straight after a value, an apostrophe transposes it and starts no text.
STRING = r"""(?<![\w)\]}.'])'(?:[^']|'')*+'|"(?:[^"]|"")*+\""""
_MARK = re.compile(rf"{STRING}|\.\.\.|[%#;,()\[\]{{}}]")
_PLAIN_ROW = re.compile(r"[-+0-9.eE \t]*")

_OPENING, _CLOSING = ("(", "[", "{"), (")", "]", "}")
_COMMENT, _CONTINUATION = ("%", "#"), "..."


class Row(NamedTuple):
    """A statement or a matrix's row, and the line that it starts on."""

    line: int
    text: str


# Only a bracket with a semicolon or a line break in it gives a statement several rows.
Statement = list[Row]


class LineError(ValueError):
    """A fault and the line that it is on."""

    def __init__(self, line: int, fault: str) -> None:
        super().__init__(f"line {line}: {fault}")


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Number the lines as an editor does, and leave out block comments."""
    depth = 0
    for number, line in enumerate(re.split(r"\r*\n|\r", text), start=1):
        line = line.strip()
        if line in ("%{", "#{"):
            depth += 1
        elif not depth:
            yield number, line
        elif line in ("%}", "#}"):
            depth -= 1


def statements(text: str) -> Iterator[Statement]:
    """Split text into statements, without comments and with continued lines joined."""
    splitter = _Splitter()
    for number, line in numbered_lines(text):
        yield from splitter.read_line(number, line)
    yield from splitter.end_row()
    if splitter.depth:
        raise LineError(splitter.rows[0].line, "a bracket is never closed. Check that the file is complete")


def one_line(statement: Statement) -> str:
    """Return a statement's text, with semicolons between its rows."""
    return "; ".join(row.text for row in statement)


class _Splitter:
    """The statement that is under way. Its methods yield each one that they complete."""

    def __init__(self) -> None:
        self.rows: Statement = []
        self.pieces: list[str] = []  # of the row that is under way, one for each line
        self.first_line = 0  # of that row
        self.depth = 0  # of brackets

    def read_line(self, number: int, line: str) -> Iterator[Statement]:
        start = 0
        for mark in _MARK.finditer(line):  # a string is one mark, so that nothing in it counts
            token = mark[0]
            if token in _COMMENT or token == _CONTINUATION:
                self.add(number, line[start : mark.start()] + " ")
                if token in _COMMENT:
                    yield from self.end_row()
                return
            self.count_bracket(number, token)
            if token == ";" or (token == "," and not self.depth):
                self.add(number, line[start : mark.start()])
                yield from self.end_row()
                start = mark.end()
        self.add(number, line[start:])
        yield from self.end_row()

    def count_bracket(self, number: int, token: str) -> None:
        if token in _OPENING:
            self.depth += 1
        elif token in _CLOSING:
            self.depth -= 1
        if self.depth < 0:
            raise LineError(number, f"{token} closes nothing. Check the brackets")
        if self.depth > MAX_NESTING:
            raise LineError(number, f"brackets are nested more than {MAX_NESTING} levels deep. Check the file")

    def add(self, number: int, piece: str) -> None:
        if not self.pieces:
            self.first_line = number
        self.pieces.append(piece)

    def end_row(self) -> Iterator[Statement]:
        if text := "".join(self.pieces).strip():
            self.rows.append(Row(self.first_line, text))
        self.pieces = []
        if self.rows and not self.depth:
            yield self.rows
            self.rows = []


def _numbers(line: int, row: str, names: Variables) -> Sequence[list[float] | np.ndarray]:
    """Return a row's values. It may be empty, or name a matrix of several rows."""
    if _PLAIN_ROW.fullmatch(row):
        try:
            return [list(map(float, row.split()))]
        except ValueError:
            pass  # arithmetic, such as 1-2
    try:
        return list(evaluate_matrix(f"[{row}]", names))
    except LineError:
        raise
    except ValueError as error:
        raise LineError(line, f"the row {row.strip()[:60]!r} is not read, because {error}. Write its values") from None


def matrix(rows: list[Row], names: Variables | None = None) -> np.ndarray:
    """Read the rows between a matrix's brackets, which may use the variables in ``names``."""
    parsed = [(line, values) for line, row in rows for values in _numbers(line, row, names or {}) if len(values)]
    if not parsed:
        return np.empty((0, 0))
    width = statistics.mode(len(values) for _, values in parsed)
    for line, values in parsed:
        if len(values) != width:
            raise LineError(
                line,
                f"the row has {len(values)} values, and others have {width}. Look for a missing value or a decimal comma",
            )
    if names:  # a short row may then stand for many values
        check_size(len(parsed) * width)
    return np.array([values for _, values in parsed])


def strings(rows: list[Row]) -> list[str]:
    """Read the quoted names between a cell array's braces."""
    found: list[str] = []
    for line, row in rows:
        if re.sub(STRING, "", row).replace(",", "").strip():
            raise LineError(line, f"{row[:60]!r} is not a list of quoted names. Put each name in quotation marks")
        found += map(_unquoted, re.findall(STRING, row))
    return found


def _unquoted(string: str) -> str:
    quote = string[0]
    return string[1:-1].replace(quote + quote, quote)
