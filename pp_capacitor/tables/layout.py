"""Where a table's header and its records are among a sheet's rows, which may hold titles, totals and notes too."""

import itertools
import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from .cells import Cell, Sheet
from .delimited import ALIGNED
from .headers import Field, recognise, score, squeeze
from .numerals import looks_numeric
from .phrases import regrouped
from .rows import is_all_words, is_comment, is_footer, is_heading

_HEADER_WITHIN = 50  # rows


class Header(NamedTuple):
    """The columns' names, if there are any, and the number of the last row above the records (0 for none)."""

    last_row: int
    names: list[str]


class Records(NamedTuple):
    """The rows below the header by their numbers, and the numbers of those that stand in a section."""

    rows: dict[int, list[Cell]]
    in_section: set[int]


def find_header(sheet: Sheet, fields: Sequence[Field]) -> Header:
    """Take the row, or the pair of rows, that names the most fields. Of equals, take the last above the records."""
    top = dict(itertools.islice(sheet.rows.items(), _HEADER_WITHIN))
    record_widths = {number: len(row) for number, row in top.items() if not (is_comment(row) or is_all_words(row))}
    texts = {}
    records_start = _where_records_start(top)
    for number in top:
        if number not in record_widths and number < records_start:
            width = max((width for below, width in record_widths.items() if below > number), default=0)
            texts[number] = _as_names(sheet, number, width, fields)

    choices = [Header(number, names) for number, names in texts.items()]
    for upper, lower in itertools.pairwise(top):  # units, or the rest of the names, in a second row
        if not texts.get(upper) or not texts.get(lower):
            continue
        if len(texts[upper]) > 1 or score(texts[lower], fields) < score(texts[upper], fields):  # no mere title
            pairs = itertools.zip_longest(texts[upper], texts[lower], fillvalue="")
            choices.append(Header(lower, [_join(name, below, fields) for name, below in pairs]))
    recognised = [header for header in choices if score(header.names, fields)]
    if not recognised:
        return _unrecognised_header(top, texts)
    return max(recognised, key=lambda header: (score(header.names, fields), header.last_row))


def find_records(sheet: Sheet, header: Header, section: re.Pattern[str] | None = None) -> Records:
    """Return the rows below the header, without comments, the header's repeats, and totals and notes at the end.

    A ``section`` starts at a heading that matches it, and lasts until a comment in words follows its records.
    """
    header_row = sheet.rows.get(header.last_row, [])
    records = Records({}, set())
    place: Literal["outside", "under the heading", "in the section"] = "outside"
    for number, row in sheet.rows.items():
        if number <= header.last_row or _is_repeat(row, header_row):
            continue
        if is_heading(row, section):
            place = "under the heading"
        elif is_comment(row):
            if place == "in the section" and is_all_words(row):
                place = "outside"
        elif place == "outside":
            records.rows[number] = row
        elif not _is_shortened(row, header_row):
            place = "in the section"
            records.rows[number] = row
            records.in_section.add(number)
    for number in reversed(list(records.rows)):
        if not is_footer(records.rows[number]):
            break
        del records.rows[number]
    return records


def _is_shortened(row: list[Cell], header_row: list[Cell]) -> bool:
    """Tell a section's own header, which may lack the last columns and have another name for the first."""
    return len(row) > 1 and row[1:] == header_row[1 : len(row)]


def _is_repeat(row: list[Cell], header_row: list[Cell]) -> bool:
    return len(row) == len(header_row) and all(str(a).casefold() == str(b).casefold() for a, b in zip(row, header_row))


def _where_records_start(top: dict[int, list[Cell]]) -> int:
    """Return the first row that is surely a record, since no header below it may hide it.

    It has several numbers, and is as wide as the row above it. A title or a count of buses seldom is.
    """
    for upper, lower in itertools.pairwise(top):
        widths_above = [len(top[upper]), len(top[upper]) - 1] if is_comment(top[upper]) else [len(top[upper])]
        if len(top[lower]) in widths_above and sum(map(looks_numeric, top[lower])) > 1 and not is_comment(top[lower]):
            return lower
    return max(top) + 1


def _as_names(sheet: Sheet, number: int, width: int, fields: Sequence[Field]) -> list[str]:
    """Read a row of words as the header of records that are ``width`` cells wide. No names mean that it is none."""
    row = sheet.rows[number]
    readings = [list(map(str, cells)) for cells in (row, sheet.unmarked.get(number)) if cells and is_all_words(cells)]
    if sheet.delimiter == ALIGNED:
        readings += [regrouped(words, width, fields) for words in readings]
    if fitting := [names for names in readings if len(names) == width]:
        return max(fitting, key=lambda names: score(names, fields))
    # With too many words for aligned columns, nothing shows which of them belong together.
    if not readings or (sheet.delimiter == ALIGNED and 0 < width < len(row)):
        return []
    if is_comment(row) and len(row) < width:
        return []
    return readings[0]


def _join(name: str, below: str, fields: Sequence[Field]) -> str:
    """Put a header's two rows together."""
    if not name or not squeeze(below):
        return name or below
    if recognise(f"{name} {below}", fields):
        return f"{name} {below}"
    if any(character.isdigit() for character in below):
        return ""  # a record, such as a time with no value: it must not pass as a unit
    return f"{name} ({below.strip('()[]')})"


def _unrecognised_header(top: dict[int, list[Cell]], texts: dict[int, list[str]]) -> Header:
    """Take the words above the first record. If they are fewer than its cells, they are a title."""
    first_record = next((number for number in top if number not in texts), max(top) + 1)
    above = max((number for number in texts if number < first_record), default=0)
    if above and texts[above] and len(texts[above]) >= len(top.get(first_record, ())):
        return Header(above, texts[above])
    return Header(above, [])
