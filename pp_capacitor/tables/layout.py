"""Where a table's header and its records are among a sheet's rows, which may hold titles, totals and notes too."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .cells import Cell, Sheet
from .delimited import ALIGNED
from .headers import Field, recognise, squeeze
from .numerals import looks_numeric

_HEADER_WITHIN = 50  # rows
_WORDS_IN_A_NAME, _WORDS_IN_A_HEADER = 4, 40  # at most
_GROUPINGS_TRIED = 2000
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


class Records(NamedTuple):
    """The rows below the header by their numbers, and the numbers of those that stand in a section."""

    rows: dict[int, list[Cell]]
    in_section: set[int]


def find_header(sheet: Sheet, fields: Sequence[Field], section: re.Pattern[str] | None = None) -> Header:
    """Take the row, or the pair of rows, that names the most fields. Of different ones that are equal, take the last."""
    top = _top_rows(sheet, section)
    widths = {number: len(row) for number, row in top.items() if not (_is_comment(row) or _is_all_words(row))}
    texts = {}
    for number in top:
        width = max((width for below, width in widths.items() if below > number), default=0)
        if number not in widths:
            texts[number] = _as_names(sheet, number, width, fields)

    choices = [Header(number, names) for number, names in texts.items()]
    for upper, lower in itertools.pairwise(top):  # units, or the rest of the names, in a second row
        if not texts.get(upper) or not texts.get(lower):
            continue
        if len(texts[upper]) > 1 or _score(texts[lower], fields) < _score(texts[upper], fields):  # no mere title
            pairs = itertools.zip_longest(texts[upper], texts[lower], fillvalue="")
            choices.append(Header(lower, [_join(name, below, fields) for name, below in pairs]))
    if recognised := [header for header in choices if _score(header.names, fields)]:
        best = max(recognised, key=lambda header: (_score(header.names, fields), header.last_row))
        # It may be repeated further down, and the records between count too.
        first = min(header for header in recognised if header.names == best.names)
        has_records_between = any(first.last_row < number < best.last_row for number in widths)
        return first if has_records_between else best
    return _unrecognised_header(top, texts)


def find_records(sheet: Sheet, header: Header, section: re.Pattern[str] | None = None) -> Records:
    """Return the rows below the header, without comments, the header's repeats, and totals and notes at the end.

    A ``section`` starts at a heading that matches it, and lasts until a comment follows its records.
    """
    repeat = sheet.rows.get(header.last_row, [])
    records = Records({}, set())
    is_in_section = has_section_begun = False
    for number, row in sheet.rows.items():
        if number <= header.last_row or row == repeat:
            continue
        if section and section.fullmatch(_heading(row)):
            is_in_section, has_section_begun = True, False
        elif _is_comment(row):
            is_in_section = is_in_section and not (has_section_begun and _is_all_words(row))
        elif is_in_section and not has_section_begun and row[1:] == repeat[1 : len(row)] and _is_all_words(row):
            continue  # the section's own header, with fewer columns or another name for the first
        else:
            records.rows[number] = row
            if is_in_section:
                records.in_section.add(number)
                has_section_begun = True
    for number in reversed(list(records.rows)):
        if not _is_footer(records.rows[number]):
            break
        del records.rows[number]
    return records


def _top_rows(sheet: Sheet, section: re.Pattern[str] | None) -> dict[int, list[Cell]]:
    """Return the rows among which the header is. It stands above any section that follows records."""
    top: dict[int, list[Cell]] = {}
    for number, row in itertools.islice(sheet.rows.items(), _HEADER_WITHIN):
        if section and section.fullmatch(_heading(row)) and not all(map(_is_all_words, top.values())):
            break
        top[number] = row
    return top


def _heading(row: list[Cell]) -> str:
    """Return the letters of a row that could be a heading, in lower case."""
    if not isinstance(row[-1], str) or row[-1][-1].isdigit():  # spares nearly every record the rest
        return ""
    return re.sub(r"[\W_]", "", "".join(map(str, row))).casefold()


def _is_comment(row: list[Cell]) -> bool:
    """Tell a comment. A # with no space after it may start a label, or a spreadsheet's error."""
    first = row[0]
    return isinstance(first, str) and (first == "#" or first.startswith(("%", "# ", "##")))


def _as_names(sheet: Sheet, number: int, width: int, fields: Sequence[Field]) -> list[str]:
    """Read a row of words as the header of records that are ``width`` cells wide. No names mean that it is none."""
    row = sheet.rows[number]
    readings = [list(map(str, cells)) for cells in (row, sheet.unmarked.get(number)) if cells and _is_all_words(cells)]
    if sheet.delimiter == ALIGNED:
        readings += [_regrouped(words, width, fields) for words in readings]
    if fitting := [names for names in readings if len(names) == width]:
        return max(fitting, key=lambda names: _score(names, fields))
    # With too many words for aligned columns, nothing shows which of them belong together.
    if not readings or (sheet.delimiter == ALIGNED and 0 < width < len(row)):
        return []
    if _is_comment(row) and len(row) < width:
        return []
    return readings[0]


def _regrouped(words: list[str], width: int, fields: Sequence[Field]) -> list[str]:
    """Join words that name a field together, as in "From bus To bus", if just one reading makes ``width`` names."""
    if not width < len(words) <= _WORDS_IN_A_HEADER:
        return words
    groupings = list(itertools.islice(_groupings(words, fields), _GROUPINGS_TRIED))
    fitting = [names for names in groupings if len(names) == width]
    if not fitting or len(groupings) == _GROUPINGS_TRIED:
        return words
    most = max(_score(names, fields) for names in fitting)
    best = [names for names in fitting if _score(names, fields) == most]
    meanings = [[recognise(name, fields) for name in names] for names in best]
    return best[0] if all(meaning == meanings[0] for meaning in meanings) else words


def _groupings(words: list[str], fields: Sequence[Field]) -> Iterator[list[str]]:
    """Yield each way to cut words into names, in which a name of several words is a field's."""
    if not words:
        yield []
    for count in range(1, min(len(words), _WORDS_IN_A_NAME) + 1):
        name = " ".join(words[:count])
        if count == 1 or recognise(name, fields, any_unit=False):
            yield from ([name, *rest] for rest in _groupings(words[count:], fields))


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
    if above and texts[above] and len(texts[above]) >= len(top.get(first_record, ())):
        return Header(above, texts[above])
    return Header(above, [])


def _is_footer(row: list[Cell]) -> bool:
    filled = [cell for cell in row if cell != ""]
    label = str(filled[0])
    is_remark = _REMARK.match(label) is not None and not any(map(looks_numeric, filled))
    return is_remark or _TOTAL.fullmatch(label) is not None
