"""The files of numbers and names that a model refers to, read into its commands."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ...encoding import network_text
from ...errors import InputError
from ...storage import read_bytes
from .sources import Sources, text_lines
from .words import Word, is_yes, number, shown, split, written

_PACKED = {"sngfile": "<f4", "dblfile": "<f8"}


def names_file(word: Word) -> bool:
    """Tell ``mult=(file=day.csv)`` and its like from a list of values."""
    return "=" in word.value and _reference(word) is not None


def _reference(word: Word) -> Word | None:
    """Return the start of a value such as ``(sng=day.bin)``, with the kind of file in full."""
    for first in split(word.value)[:1]:
        for kind in ("file", *_PACKED):
            if first.name and kind.startswith(first.name.lower()):
                return first._replace(name=kind)
    return None


def listed(name: str, values: list[str]) -> Word:
    return Word(name, " ".join(values) or " ", quoted=True)


class DataFiles:
    """Reads values as text, which is how OpenDSS will get them."""

    def __init__(self, sources: Sources, skip: Callable[[str], None]) -> None:
        self._sources, self._skip = sources, skip
        self.gaps: dict[Path, int] = {}  # files that lack a number, and the first line where each does
        self._last: tuple[Path, list[list[str]]] | None = None  # shapes often take one column after another

    def array(self, word: Word, most: int | None = None, *, of_numbers: bool = False) -> list[str]:
        """Read the values of a word that `names_file`."""
        reference = _reference(word)
        assert reference is not None
        if reference.name in _PACKED:
            return self.columns(reference, 1, most)[0]
        column, first_row = 0, 0
        for option in split(word.value)[1:]:
            if "column".startswith(option.name.lower()):
                column = max(round(number(option)), 1) - 1
            elif "header".startswith(option.name.lower()):
                first_row = int(is_yes(option.value))
        path = self._sources.file(reference.value)
        if of_numbers:
            return self._numbers(path, column, first_row, most)
        return [written(Word("", row[column])) for row in self._rows(path)[first_row:] if len(row) > column]

    def columns(self, word: Word, n_columns: int, most: int | None) -> list[list[str]]:
        """Read the file of a property such as ``csvfile`` or ``sngfile``, up to ``most`` rows."""
        path = self._sources.file(word.value)
        if word.name.lower() not in _PACKED:
            return [self._numbers(path, column, 0, most) for column in range(n_columns)]
        content, kind = read_bytes(path), np.dtype(_PACKED[word.name.lower()])
        n_rows = len(content) // (kind.itemsize * n_columns)
        table = np.frombuffer(content, kind, n_rows * n_columns).reshape(n_rows, n_columns)[:most]
        if not n_rows or not np.isfinite(table).all():
            raise InputError(f"{path} doesn't hold packed numbers of {kind.itemsize} bytes. Check the kind of file.")
        return [list(map(repr, column)) for column in table.T.tolist()]

    def coordinates(self, path: Path) -> dict[str, tuple[float, float]]:
        """Read rows of a bus and two numbers. A bad row costs only a place on the map, so it is skipped."""
        places = {}
        for line, row in enumerate(self._rows(path), start=1):
            if len(row) >= 3 and _is_number(row[1]) and _is_number(row[2]):
                places[row[0].lower()] = (float(row[1]), float(row[2]))
            elif any(row) and line > 1:  # the first may be a header
                self._skip(f"rows of {path.name} that aren't a bus, x and y")
        return places

    def _numbers(self, path: Path, column: int, first_row: int, most: int | None) -> list[str]:
        values = []
        for line, row in enumerate(self._rows(path)[first_row:][:most], start=first_row + 1):
            cell = row[column] if column < len(row) else ""
            if cell and not _is_number(cell):
                raise InputError(f"Line {line} of {path} has {shown(cell)}. Give a number, or take a header out.")
            if row and ";" in row[0]:
                raise InputError(f"Line {line} of {path} has semicolons. Save it with commas and decimal points.")
            if not cell:
                self.gaps.setdefault(path, line)
            values.append(repr(float(cell or 0)))  # as OpenDSS reads a gap
        if not values:
            raise InputError(f"{path} has no numbers. Check the file.")
        return values

    def _rows(self, path: Path) -> list[list[str]]:
        if self._last is None or self._last[0] != path:
            lines = text_lines(network_text(read_bytes(path)), path)
            while lines and not lines[-1].strip():
                lines.pop()
            self._last = path, [_cells(line) for line in lines]
        return self._last[1]


def _cells(line: str) -> list[str]:
    if _is_number(line):  # as most lines of most files are, and this is ten times as fast
        return [line.strip()]
    return [word.value for word in split(line, keep_empty=True)]


def _is_number(text: str) -> bool:
    try:
        return math.isfinite(float(text))
    except ValueError:
        return False
