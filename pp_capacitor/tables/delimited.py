"""Text as rows of cells: finding the delimiter, and splitting at it."""

import csv
import io
import re
from typing import NamedTuple

from ..errors import InputError
from ..storage import PathLike

ONE_COLUMN = ""  # the delimiter of a table that has none
_SAMPLE_LINES = 200


class Split(NamedTuple):
    """The rows by the number of their first line, and the delimiter between their cells."""

    rows: dict[int, list[str]]
    delimiter: str


def split_text(text: str, path: PathLike) -> Split:
    """Split at the delimiter that a first line such as ``sep=;`` declares, or else at the one that the rows show."""
    lines = io.StringIO(text, newline=None).readlines()
    if lines and (declared := re.match(r'"?sep=(.)', lines[0], re.IGNORECASE)):
        delimiter = declared[1]
        lines[0] = "\n"  # not removed, so that the rows keep their numbers
    else:
        delimiter = _likely_delimiter(lines)
    if delimiter == " ":  # a unit in brackets stays with its name
        lines = [re.sub(r"\s+(?![\s(\[])", "\t", line.strip()) for line in lines]
    reader = csv.reader(lines, delimiter="\t" if delimiter in (" ", ONE_COLUMN) else delimiter, skipinitialspace=True)
    rows = {}
    number = 1
    try:
        for cells in reader:
            rows[number] = cells
            number = reader.line_num + 1  # a quoted cell may span lines
    except csv.Error as error:
        raise InputError(f"{path}, row {number}, can't be read ({error}). Check its quotation marks.") from None
    return Split(rows, delimiter)


def _likely_delimiter(lines: list[str]) -> str:
    """Take the mark that half of the data lines have. Commas and spaces come last, since cells hold them too."""
    # A "q" stands for each quoted cell, whose marks are no delimiters.
    sample = [re.sub(r'"[^"]*"', "q", line).strip(" \n") for line in lines[:_SAMPLE_LINES] if line.strip()]
    data = [line for line in sample if re.search(r"[\dq]", line)] or sample
    half = len(data) / 2
    for mark in ";\t|":
        if sum(mark in line for line in data) >= half:
            return mark
    if _is_one_column_of_numbers(sample):
        return ONE_COLUMN
    if sum("," in line for line in data) >= half:
        return ","
    if sum(len(line.split()) > 1 for line in data) > half:
        return " "
    return ONE_COLUMN


def _is_one_column_of_numbers(sample: list[str]) -> bool:
    """Tell whether all lines below the titles are one number each, so that their commas are decimal."""
    numbers = [line for line in sample if re.fullmatch(r"\s*-?\d+(,\d+)?\s*%?", line)]
    n_titles = len(sample) - len(numbers)
    if not numbers or sample[n_titles:] != numbers:
        return False
    header_has_comma = n_titles > 0 and "," in sample[n_titles - 1]
    return not header_has_comma
