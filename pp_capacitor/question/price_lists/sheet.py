"""Where a price list says what its amounts mean: in one or two header rows, in their cells, in a column, or in notes."""

import itertools
import re
from typing import NamedTuple

from ...tables import Field, Sheet, Table
from ...tables.cells import Cell, Formula
from ...tables.headers import recognise, squeeze
from ...tables.layout import find_header, find_records
from ...tables.numerals import looks_numeric
from .currencies import has_decimal_point
from .phases import PHASES
from .reactors import DETUNING
from .wording import read_wording

_SIZE = Field(
    "q_kvar",
    "(?:capacitor|bank)?(?:size|rating|capacity|(?:reactive|rated)power|(?:blind|nenn)?leistung|potencia|puissance|)(?:q[cn]?)?",
    {"kvar": 1.0, "mvar": 1e3, "var": 1e-3},
)
_VOLTAGE = Field("vn_kv", "[vu]n?|(?:rated|nominal)?voltage|(?=kv$)", {"kv": 1.0, "v": 1e-3})
_FIELDS = [_SIZE, _VOLTAGE, PHASES, DETUNING]
# Columns of money are told by `read_wording`, since a field's spellings can't see signs such as $.
_NO_SPELLING = "(?!)"
_UNIT_COLUMN = re.compile(
    r"(?:price|cost)?(?:currency(?:code)?|ccy|wahrung|moeda|moneda|devise|valuta|per|basis|period|scale|multiplier)"
)
_MAY_BE_UNIT_COLUMN = re.compile(r"(?:price|cost)?(?:units?|uom)")  # it may also count or name the banks
# A minus, a bracket or the # of a spreadsheet's error stays in the cell, where it is refused.
_AMOUNT = re.compile(
    r"(?P<before>[^\d#(\u2010-\u2015\u2212-]*?)"
    r"(?P<number>-?(?:\d|(?<![^\W\d])[.,](?=\d))(?:[\d.,'\u2019 ]*\d)?(?:[eE][-+]?\d+)?)"
    r"(?:(?P<mark>[.,])[\u2013-]+|/-)?"  # 4.500,- and 4,500/- have no cents
    r"(?P<after>(?![\u2013-])\D*)"
)


class MoneyColumn(NamedTuple):
    """A column whose header is about money, and all the words that go with its amount in each record."""

    position: int
    texts: list[str]

    @property
    def name(self) -> str:
        """Its field in the table."""
        return f"money {self.position}"


class PriceSheet(NamedTuple):
    """A table with bare numbers in its columns of money, which are not yet among its fields."""

    table: Table
    money: list[MoneyColumn]
    unit_columns: list[int]
    notes: list[str]


class _Amount(NamedTuple):
    number: Cell
    words: str


def read_price_sheet(sheet: Sheet) -> PriceSheet:
    """Find the columns of money, and take the words out of their cells."""
    header = find_header(sheet, _FIELDS)
    records = find_records(sheet, header).rows
    above = [number for number in sheet.rows if number <= header.last_row]
    names = list(header.names)
    header_rows = above[-1:]
    if names and len(above) > 1 and _is_upper_half(sheet.rows[above[-2]], sheet.rows[above[-1]]):
        header_rows = above[-2:]
        names = _stacked(names, sheet.rows[above[-2]], sheet.rows[above[-1]])

    rows = {number: [*row, *[""] * (len(names) - len(row))] for number, row in records.items()}
    others = {i: [row[i] for row in rows.values()] for i, name in enumerate(names) if not recognise(name, _FIELDS)}
    units = [i for i, cells in others.items() if _holds_units(names[i], cells)]
    money = []
    for i in others:
        if i not in units and read_wording(names[i]).is_money:
            texts = []
            for row in rows.values():
                row[i], words = _amount(row[i])
                texts.append(", ".join(filter(None, [names[i], words, *(str(row[j]) for j in units)])))
            money.append(MoneyColumn(i, texts))
            if _has_commas_of_thousands([row[i] for row in rows.values()], texts):
                for row in rows.values():
                    if "," in str(row[i]):
                        row[i] = str(row[i]).replace(",", "")

    spare = others.keys() - {*units, *(column.position for column in money)}
    cells = [cell for i in sorted(spare) for cell in others[i]]
    header_cells = [sheet.rows[number] for number in header_rows]
    cells += [
        cell for number, row in sheet.rows.items() if number not in rows and row not in header_cells for cell in row
    ]
    notes = [cell for cell in dict.fromkeys(cells) if isinstance(cell, str) and cell and not looks_numeric(cell)]
    if names:
        sheet = sheet._replace(rows={header.last_row: list(names), **rows})
    fields = [*_FIELDS, *(Field(column.name, _NO_SPELLING, {"": 1.0}) for column in money)]
    return PriceSheet(Table(sheet, fields), money, units, notes)


def _is_upper_half(upper: list[Cell], lower: list[Cell]) -> bool:
    """Tell a header's first row from a title."""
    if len(upper) == 1:
        return False
    if any(recognise(str(cell), [_SIZE]) for cell in upper):
        return True
    return _names_money(upper) and not _names_money(lower)


def _names_money(row: list[Cell]) -> bool:
    return any(read_wording(str(cell)).names_money for cell in row)


def _stacked(names: list[str], upper: list[Cell], lower: list[Cell]) -> list[str]:
    """Join a header's two rows, with every sign kept. The size, the voltage and the phases keep the names that they have."""
    stacked = []
    for name, top, bottom in itertools.zip_longest(names, map(str, upper), map(str, lower), fillvalue=""):
        if recognise(name, _FIELDS):
            stacked.append(name)
        elif top and bottom:
            stacked.append(f"{top} {bottom}" if bottom[0] in "([" else f"{top} ({bottom})")
        else:
            stacked.append(top or bottom)
    return stacked


def _holds_units(name: str, cells: list[Cell]) -> bool:
    """Tell a column that gives the currency or the basis of the amounts."""
    if _UNIT_COLUMN.fullmatch(squeeze(name)) and not read_wording(name).currencies:  # "Price / €" is money
        return True
    wordings = [read_wording(str(cell)) for cell in cells if cell != ""]
    if not wordings or any(map(looks_numeric, cells)):
        return False
    if _MAY_BE_UNIT_COLUMN.fullmatch(squeeze(name)):
        return not all(re.search(r"\d", "".join(wording.unclear)) for wording in wordings)
    return all(wording.kinds == {"currency"} for wording in wordings)


def _has_commas_of_thousands(numbers: list[Cell], texts: list[str]) -> bool:
    """Tell that $4,500 is thousands, though no other number shows the decimal mark. As k$ or $/kvar it might not be."""
    wordings = map(read_wording, texts)
    if not all(own.is_plain_sum and all(map(has_decimal_point, own.currencies)) for own in wordings):
        return False
    return all(re.fullmatch(r"[^,]*|[1-9]\d{0,2},\d{3}", str(number)) for number in numbers)


def _amount(cell: Cell) -> _Amount:
    """Part a cell such as ``R$ 4.500,00`` into its number and its words."""
    if not isinstance(cell, str) or isinstance(cell, Formula) or not (found := _AMOUNT.fullmatch(cell)):
        return _Amount(cell, "")
    number = f"{found['number']}{found['mark']}00" if found["mark"] else found["number"]
    after = re.sub(r"^[kK]\b", "thousand", found["after"])
    return _Amount(number, f"{found['before']} {after}".strip())
