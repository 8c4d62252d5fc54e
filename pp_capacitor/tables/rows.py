"""The kinds of row that a sheet holds beside its records: words, comments, headings, totals and notes."""

import re

from .cells import Cell
from .numerals import looks_numeric

# A gap or a slip in the first record must not pass as a header, which would drop the record.
_FAILED_NUMBER = re.compile(r"(?i)nan|n/?a|null|none|missing|-?inf|[-?]*|#[a-z/0]+[!?]|#n/a|-?\d*[.,]\d\S*")
# A # with no space after it may start a label, and a spreadsheet writes #N/A and ####### in place of values.
_COMMENT = re.compile(r"%|#+ |##?$")
_RULE = re.compile(r"[-=+ ]{12,}")  # longer than the dashes that stand for a missing value
_TOTAL = re.compile(r"(grand |sub)?(totals?|totale|sum|summe|suma|gesamt)( (load|[pq]))?\W*", re.IGNORECASE)
_REMARK = re.compile(r"# |\*|(notes?|source)\s*:", re.IGNORECASE)


def is_all_words(row: list[Cell]) -> bool:
    """Tell a row that could be a title or a header."""
    return not any(map(looks_numeric, row)) and not all(_FAILED_NUMBER.fullmatch(str(cell)) for cell in row)


def is_comment(row: list[Cell]) -> bool:
    """Tell a row that starts with a comment's mark, or is a rule drawn across the table."""
    if not isinstance(row[0], str):
        return False
    if row[0].startswith(("---", "===")):
        return _RULE.fullmatch("".join(map(str, row))) is not None
    return _COMMENT.match(row[0]) is not None


def is_heading(row: list[Cell], section: re.Pattern[str] | None) -> bool:
    """Tell whether a row's letters, in lower case and up to a bracket or a colon, are the heading of a section."""
    if section is None or not isinstance(row[-1], str) or row[-1][-1].isdigit():  # quick for nearly every record
        return False
    letters = re.sub(r"[(:].*|[\W_]", "", "".join(map(str, row))).casefold()
    return section.fullmatch(letters) is not None and is_all_words(row)


def is_footer(row: list[Cell]) -> bool:
    """Tell a total or a note."""
    filled = [cell for cell in row if cell != ""]
    label = str(filled[0])
    is_remark = _REMARK.match(label) is not None and not any(map(looks_numeric, filled))
    return is_remark or _TOTAL.fullmatch(label) is not None
