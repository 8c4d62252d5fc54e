"""Text as rows of cells: finding the delimiter, and splitting at it."""

import csv
import io
import re
from typing import NamedTuple

from ..errors import InputError
from ..storage import PathLike
from .aligned import split_aligned, tabs_only_pad

ONE_COLUMN = ""  # the delimiter of a table that has none
ALIGNED = " "  # that of columns which spaces or runs of tabs line up
_SAMPLE_LINES = 200
_COMMENT_MARK = re.compile(r"^\s*[%#]+[ \t]*")
_COMMENT_AFTER_NUMBERS = re.compile(r"^((?:\s*+[-+\d.eE]++){3,}+)[\s;]*+[%#]\s*[^\W\d].*")


class Split(NamedTuple):
    """The rows by the number of their first line, and the delimiter between their cells."""

    rows: dict[int, list[str]]
    delimiter: str
    unmarked: dict[int, list[str]]  # the rows that start with % or #, split again without that mark


def split_text(text: str, path: PathLike) -> Split:
    """Split at the delimiter that a first line such as ``sep=;`` declares, or else at the one that the rows show."""
    lines = _without_matlab_endings(io.StringIO(text, newline=None).readlines())
    sample = [line.rstrip("\n") for line in lines[:_SAMPLE_LINES] if line.strip()]
    if lines and (declared := re.match(r'"?sep=(.)', text, re.IGNORECASE)):
        delimiter = declared[1]
        lines[0] = "\n"  # not removed, so that the rows keep their numbers
    else:
        delimiter = _likely_delimiter(sample)

    unmarked = {number: _unmarked(line) for number, line in enumerate(lines, 1) if _COMMENT_MARK.match(line)}
    if delimiter == ALIGNED:
        sample = list(map(_unmarked, sample))
        rows = dict(enumerate(split_aligned(lines, sample), 1))
        again = split_aligned(list(unmarked.values()), sample)
    else:
        rows = _split_at(delimiter, lines, path)
        again = [_split_at(delimiter, [line], path).get(1, []) for line in unmarked.values()]
    return Split(rows, delimiter, dict(zip(unmarked, again)))


def _unmarked(line: str) -> str:
    return _COMMENT_MARK.sub("", line)


def _without_matlab_endings(lines: list[str]) -> list[str]:
    """Drop the comments after rows of numbers, and semicolons that do nothing but end the rows."""
    lines = [_COMMENT_AFTER_NUMBERS.sub(r"\1", line) if "%" in line or "#" in line else line for line in lines]
    sample = [line.rstrip() for line in lines[:_SAMPLE_LINES] if not _COMMENT_MARK.match(line)]
    if any(";" in line[:-1] for line in sample) or not any(line.endswith(";") for line in sample):
        return lines
    return [re.sub(r";\s*$", "\n", line) for line in lines]


def _split_at(delimiter: str, lines: list[str], path: PathLike) -> dict[int, list[str]]:
    reader = csv.reader(lines, delimiter="\t" if delimiter == ONE_COLUMN else delimiter, skipinitialspace=True)
    rows = {}
    number = 1
    try:
        for cells in reader:
            rows[number] = cells
            number = reader.line_num + 1  # a quoted cell may span lines
    except csv.Error as error:
        raise InputError(f"{path}, row {number}, can't be read ({error}). Check its quotation marks.") from None
    return rows


def _likely_delimiter(lines: list[str]) -> str:
    """Take the mark that half of the data lines have. Commas and spaces come last, since cells hold them too."""
    # A "q" stands for each quoted cell, whose marks are no delimiters.
    sample = [re.sub(r'"[^"]*"', "q", line).strip(" ") for line in lines]
    data = [line for line in sample if re.search(r"[\dq]", line) and not _COMMENT_MARK.match(line)] or sample
    half = len(data) / 2
    for mark in ";\t|":
        if sum(mark in line for line in data) >= half:
            tabbed = [_unmarked(line) for line in sample if "\t" in line or line in data]
            return ALIGNED if mark == "\t" and tabs_only_pad(tabbed) else mark
    if _is_one_column_of_numbers(sample):
        return ONE_COLUMN
    if sum("," in line for line in data) >= half:
        return ","
    if sum(len(line.split()) > 1 for line in data) > half:
        return ALIGNED
    return ONE_COLUMN


def _is_one_column_of_numbers(sample: list[str]) -> bool:
    """Tell whether all lines below the titles are one number each, so that their commas are decimal."""
    numbers = [line for line in sample if re.fullmatch(r"\s*-?\d+(,\d+)?\s*%?", line)]
    n_titles = len(sample) - len(numbers)
    if not numbers or sample[n_titles:] != numbers:
        return False
    header_has_comma = n_titles > 0 and "," in sample[n_titles - 1]
    return not header_has_comma
