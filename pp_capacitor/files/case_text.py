"""A MATPOWER .m file, read as data.

A case is a MATLAB function, and the distribution cases end with statements that convert their ohms and kW. Those few
are recognised and carried out here. Any other is refused, since to skip it would give another network without a word.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..encoding import announce_guess, network_text
from ..errors import InputError
from ..storage import PathLike
from .arithmetic import evaluate
from .case_columns import BRANCH, BUS, Case
from .matlab_syntax import STRING, LineError, Row, Statement, matrix, statements, strings
from .scan import check_bus_count

_VERSION_1 = ("baseMVA", "bus", "gen", "branch", "areas", "gencost")
_SCALARS = ("Vbase", "Sbase", "pf", "fixed")
# What idx_bus and idx_brch return, in order. Another order would give the names other meanings.
_COLUMN_NAMES = {
    "idx_bus": ["PQ", "PV", "REF", "NONE", *BUS, "LAM_P", "LAM_Q", "MU_VMAX", "MU_VMIN"],
    "idx_brch": [*BRANCH, "PF", "QF", "PT", "QT", "MU_SF", "MU_ST", "ANGMIN", "ANGMAX", "MU_ANGMIN", "MU_ANGMAX"],
}
_HEADER = re.compile(r"function\b(?P<outputs>[\w\s,\[\]]+)=\s*[\w-]+\s*(\(\s*\))?")
# As in: bus(:, [PD, QD]) = bus(:, [PD, QD]) / 1e3
_SCALING = re.compile(
    r"(?P<table>\w+)\s*\(\s*:\s*,(?P<written>[\w\s,\[\]]+)\)\s*=\s*"
    r"(?P=table)\s*\(\s*:\s*,(?P<read>[\w\s,\[\]]+)\)\s*\.?(?P<operator>[*/])(?P<operand>.+)"
)


class _Conversion(NamedTuple):
    """Columns of a table, set to other columns times or over a factor."""

    table: str
    written: list[str]
    read: list[str]
    operator: str


_CONVERSIONS = [
    _Conversion("branch", written=["BR_R", "BR_X"], read=["BR_R", "BR_X"], operator="/"),  # from ohms
    _Conversion("bus", written=["PD", "QD"], read=["PD", "QD"], operator="/"),  # from kW and kvar
    _Conversion("bus", written=["QD"], read=["PD"], operator="*"),  # from apparent power and a power factor
    _Conversion("bus", written=["PD"], read=["PD"], operator="*"),
]


def parse_case(content: bytes, path: PathLike) -> Case:
    """Return the fields of the case, in MW and per unit."""
    decoded = network_text(content)
    reader = _Reader(path)
    try:
        reader.read(statements(decoded.text))
    except LineError as error:
        raise InputError(f"{path}, {error}.") from None
    if decoded.code_page and isinstance(names := reader.case.get("bus_name"), list):
        announce_guess(names, path)
    return reader.case


def _unknown(statement: Statement) -> LineError:
    line, text = statement[0]
    return LineError(
        line,
        f"the statement {text[:80]!r} is neither case data nor a known conversion of units, and nothing in a file "
        "is run. Remove it, or load the case in MATPOWER and write it out with savecase",
    )


class _Reader:
    """The fields and the few variables that the statements so far have set."""

    def __init__(self, path: PathLike) -> None:
        self.path = path
        self.case: dict[str, object] = {}
        self.scalars: dict[str, float] = {}
        self.prefix = "mpc."

    def read(self, remaining: Iterator[Statement]) -> None:
        for i, statement in enumerate(remaining):
            text = statement[0].text
            if i == 0 and (header := _HEADER.fullmatch(text)):
                # Version 2 returns one struct, and version 1 each matrix on its own.
                outputs = re.findall(r"\w+", header["outputs"])
                self.prefix = f"{outputs[0]}." if len(outputs) == 1 else ""
            elif text in ("end", "endfunction", "return"):
                _check_only_ends(remaining)
            elif text.split() == ["if", "fixed"] and self.scalars.get("fixed") == 0:
                _skip_block(statement, remaining)
            else:
                self.carry_out(statement)

    def carry_out(self, statement: Statement) -> None:
        line, text = statement[0]
        try:
            if self.set_field(statement):
                return
            if len(statement) == 1 and self.convert(text):
                return
        except (LineError, InputError):
            raise
        except ValueError as error:
            raise LineError(line, f"{error}. Correct the statement") from None
        raise _unknown(statement)

    def set_field(self, statement: Statement) -> bool:
        """Set a field of the case, if that is what the statement does."""
        first, last = statement[0], statement[-1]
        match = re.fullmatch(rf"{re.escape(self.prefix)}([\w.]+)\s*=\s*(.+)", first.text)
        if not match:
            return False
        name, value = match.groups()
        if not self.prefix and name not in _VERSION_1:
            return False
        brackets = value[0] + last.text[-1]
        if brackets in ("[]", "{}"):
            rows = _inside_brackets([Row(first.line, value), *statement[1:]])
            if name == "bus":
                check_bus_count(sum(1 for row in rows if row.text), self.path)
            self.case[name] = matrix(rows) if brackets == "[]" else strings(rows)
        elif len(statement) > 1:
            raise LineError(last.line, f"{last.text[-60:]!r} does not just close the matrix. End it with ];")
        elif re.fullmatch(STRING, value):
            self.case[name] = value[1:-1]
        else:
            self.case[name] = self.number(value)
        return True

    def number(self, text: str) -> float:
        """Work out arithmetic that may refer to the variables, to baseMVA and to a bus's baseKV."""

        def base_kv(match: re.Match[str]) -> str:
            row = int(match["row"])
            bus = self.table("bus", row, len(BUS))
            return f"({bus[row - 1, BUS.index('BASE_KV')]})"

        reference = rf"{re.escape(self.prefix)}bus\(\s*(?P<row>[1-9][0-9]*)\s*,\s*(?:BASE_KV|10)\s*\)"
        names = dict(self.scalars)
        if isinstance(base := self.case.get("baseMVA"), float):
            names[f"{self.prefix}baseMVA"] = base
        return evaluate(re.sub(reference, base_kv, text), names)

    def table(self, name: str, rows: int, columns: int) -> np.ndarray:
        table = self.case.get(name)
        if not isinstance(table, np.ndarray) or table.shape[0] < rows or table.shape[1] < columns:
            raise ValueError(f"the {name} matrix is not set above this line, or is too small")
        return table

    def convert(self, text: str) -> bool:
        """Carry out one statement of a conversion of units, if that is what it is."""
        target, _, value = (side.strip() for side in text.partition("="))
        if value in _COLUMN_NAMES and re.fullmatch(r"\[[\w\s,]+\]", target):
            names = re.findall(r"\w+", target)
            return names == _COLUMN_NAMES[value][: len(names)]
        if target in _SCALARS:
            self.scalars[target] = self.number(value)
            return True
        # The prefix comes off bus, branch and baseMVA, so that one pattern serves both versions.
        if scaling := _SCALING.fullmatch(text.replace(self.prefix + "b", "b")):
            return self.scale(scaling)
        return text == "define_constants"

    def scale(self, scaling: re.Match[str]) -> bool:
        """Multiply or divide columns, if that is one of the known conversions."""
        name, operator, operand = scaling.group("table", "operator", "operand")
        columns = BUS if name == "bus" else BRANCH
        written = _column_names(scaling["written"], columns)
        read = _column_names(scaling["read"], columns)
        if _Conversion(name, written, read, operator) not in _CONVERSIONS or not _is_one_factor(operand):
            return False
        if operator == "*" and "pf" not in operand:
            return False
        factor = self.number(operand.replace("baseMVA", self.prefix + "baseMVA").replace("bus(", self.prefix + "bus("))
        if operator == "/" and not 0 < factor < np.inf:
            raise ValueError(f"the divisor is {factor:g}, as when baseKV or baseMVA is missing")
        table = self.table(name, 1, len(columns))
        values = table[:, [columns.index(column) for column in read]]
        scaled = values / factor if operator == "/" else values * factor
        table[:, [columns.index(column) for column in written]] = scaled
        return True


def _check_only_ends(remaining: Iterator[Statement]) -> None:
    for statement in remaining:
        if statement[0].text != "end":
            raise _unknown(statement)


def _skip_block(opening: Statement, remaining: Iterator[Statement]) -> None:
    """Pass over an option that is switched off, as in case8387pegase."""
    for statement in remaining:
        text = statement[0].text
        if text == "end":
            return
        if re.match(r"(if|else|elseif|for|while|switch|try)\b", text):
            raise _unknown(statement)
    raise _unknown(opening)


def _inside_brackets(rows: list[Row]) -> list[Row]:
    """Drop the first row's first character, and the last row's last."""
    inside = list(rows)
    inside[0] = Row(inside[0].line, inside[0].text[1:])
    inside[-1] = Row(inside[-1].line, inside[-1].text[:-1])
    return inside


def _column_names(text: str, columns: list[str]) -> list[str]:
    """Read a list of columns, which may be given by their numbers from 1."""
    by_number = {str(i): column for i, column in enumerate(columns, start=1)}
    return [by_number.get(word, word) for word in re.findall(r"\w+", text)]


def _is_one_factor(operand: str) -> bool:
    """In ``/ 2 * 3`` or ``/ 2 + 1``, what follows the sign is not what the columns are divided by."""
    outside = operand
    while (shorter := re.sub(r"\([^()]*\)", "", outside)) != outside:
        outside = shorter
    return not re.search(r"[*/]|(?<![0-9][eE])[-+]", outside)
