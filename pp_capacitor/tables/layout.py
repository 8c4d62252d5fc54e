"""Where a table's header and its records are among a sheet's rows, which may hold titles, totals and notes too."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from .cells import Cell, Sheet
from .headers import Field, recognise, squeeze
from .numerals import looks_numeric

_HEADER_WITHIN = 50  # rows
# A gap or a slip in the first record must not pass as a header, which would drop the record.
_FAILED_NUMBER = re.compile(r"(?i)nan|n/?a|null|none|missing|-?inf|[-?]*|#[a-z/0]+[!?]|#n/a|-?\d*[.,]\d\S*")
_TOTAL = re.compile(r"(grand |sub)?(totals?|totale|sum|summe|suma|gesamt)( (load|[pq]))?\W*", re.IGNORECASE)
_REMARK = re.compile(r"# |\*|(notes?|source)\s*:", re.IGNORECASE)
# What a column adds to a row's claim to be the header.
_SCORE_OF_FIELD, _SCORE_WITH_UNIT = 2, 3


class Header(NamedTuple):
    """The columns' names, if there are any, and the number of the last row above the records (0 for none)."""

    last_row: int
    names: list[str]


def find_header(sheet: Sheet, fields: Sequence[Field]) -> Header:
    """Take the row, or the pair of rows, that names the most fields. Of equals, take the last."""
    top = dict(itertools.islice(sheet.rows.items(), _HEADER_WITHIN))
    texts = {number: list(map(str, row)) for number, row in top.items() if _is_all_words(row)}
    choices = [Header(number, names) for number, names in texts.items()]
    for upper, lower in itertools.pairwise(top):  # units, or the rest of the names, in a second row
        if upper not in texts or lower not in texts:
            continue
        if len(texts[upper]) > 1 or _score(texts[lower], fields) < _score(texts[upper], fields):  # no mere title
            pairs = itertools.zip_longest(texts[upper], texts[lower], fillvalue="")
            choices.append(Header(lower, [_join(name, below, fields) for name, below in pairs]))
    if recognised := [header for header in choices if _score(header.names, fields)]:
        return max(recognised, key=lambda header: (_score(header.names, fields), header.last_row))
    return _unrecognised_header(top, texts)


def find_records(sheet: Sheet, header: Header) -> dict[int, list[Cell]]:
    """Return the rows below the header by their numbers, without its repeats and the totals and notes at the end."""
    repeat = sheet.rows.get(header.last_row)
    records = {number: row for number, row in sheet.rows.items() if number > header.last_row and row != repeat}
    for number in reversed(list(records)):
        if not _is_footer(records[number]):
            break
        del records[number]
    return records


def _is_all_words(row: list[Cell]) -> bool:
    return not any(map(looks_numeric, row)) and not all(_FAILED_NUMBER.fullmatch(str(cell)) for cell in row)


def _score(names: list[str], fields: Sequence[Field]) -> int:
    scores = {}  # by field, so that one that is named twice counts once
    for name in names:
        if found := recognise(name, fields):
            has_known_unit = found.unit != "" and found.unit in (found.field.units or ())
            scores[found.field.name] = _SCORE_WITH_UNIT if has_known_unit else _SCORE_OF_FIELD
    return sum(scores.values())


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
    if above and len(texts[above]) >= len(top.get(first_record, ())):
        return Header(above, texts[above])
    return Header(above, [])


def _is_footer(row: list[Cell]) -> bool:
    filled = [cell for cell in row if cell != ""]
    label = str(filled[0])
    is_remark = _REMARK.match(label) is not None and not any(map(looks_numeric, filled))
    return is_remark or _TOTAL.fullmatch(label) is not None
