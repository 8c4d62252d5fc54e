"""Columns that are lined up for the eye, by spaces or by runs of tabs."""

import re
import statistics

from .numerals import looks_numeric

# A word, with any unit in brackets that follows it. Quotation marks hold several together.
_WORD = re.compile(r'"[^"]*"|\S+(?: [(\[]\S*)*')
_PHRASE = re.compile(r'"[^"]*"|\S+(?: \S+)*')  # words with single spaces between them
_WIDE_GAP = re.compile(r"\S(\s{3}|\t\t)\s*\S")  # one that has room for an empty cell

_Piece = re.Match[str]  # a cell, and where it stands in its line


def tabs_only_pad(lines: list[str]) -> bool:
    """Tell tabs that line columns up from tabs that each end a cell, so that two in a row hold an empty one."""
    if len({line.count("\t") for line in lines}) == 1:  # as programs write them
        return False
    most = max(len(_phrases(line)) for line in lines)
    return len({line.strip().count("\t") for line in lines if len(_phrases(line)) == most}) > 1


def split_aligned(lines: list[str], sample: list[str]) -> list[list[str]]:
    """Split lines into cells. A ``sample`` of the table shows whether a single space can stand inside a cell."""
    split = _phrases if _has_phrases(sample) else _words
    width = statistics.mode([len(split(line)) for line in sample if _has_number(line)] or [0])
    rows = []
    full: list[_Piece] = []  # the latest line that has every cell
    for line in lines:
        pieces = split(line)
        if len(pieces) == width:
            full = pieces
        may_have_gaps = len(pieces) < len(full) and _WIDE_GAP.search(line)
        rows.append(_placed_under(full, pieces) if may_have_gaps else _texts(pieces))
    return rows


def _has_number(line: str) -> bool:
    return any(map(looks_numeric, line.split()))


def _has_phrases(sample: list[str]) -> bool:
    """Tell whether wide gaps divide a header into as many cells as they divide the records."""
    width = statistics.mode([len(_phrases(line)) for line in sample if _has_number(line)] or [0])
    return width > 1 and any(len(_phrases(line)) == width for line in sample if not _has_number(line))


def _words(line: str) -> list[_Piece]:
    return list(_WORD.finditer(line))


def _phrases(line: str) -> list[_Piece]:
    """Split at tabs and at two spaces or more, and between numbers at any space."""
    pieces: list[_Piece] = []
    for phrase in _PHRASE.finditer(line):
        if " " in phrase[0] and all(map(looks_numeric, phrase[0].split())):
            pieces += _WORD.finditer(line, phrase.start(), phrase.end())
        else:
            pieces.append(phrase)
    return pieces


def _texts(pieces: list[_Piece]) -> list[str]:
    return [piece[0].strip('"') for piece in pieces]


def _placed_under(full: list[_Piece], pieces: list[_Piece]) -> list[str]:
    """Leave cells empty where a short line has gaps, if each of its pieces stands under one of a full line's."""
    columns = [_on_screen(piece) for piece in full]
    cells = [""] * len(full)
    for piece, text in zip(pieces, _texts(pieces)):
        place = _on_screen(piece)
        above = [i for i, column in enumerate(columns) if place.start < column.stop and column.start < place.stop]
        if len(above) != 1 or cells[above[0]]:
            return _texts(pieces)
        cells[above[0]] = text
    return cells


def _on_screen(piece: _Piece) -> range:
    start = len(piece.string[: piece.start()].expandtabs())
    return range(start, start + len(piece[0]))
