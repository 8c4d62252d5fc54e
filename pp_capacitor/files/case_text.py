"""A MATPOWER .m file, read as data.

A case is a MATLAB function, and the distribution cases end with statements that convert their ohms and kW. Those few
are recognised and carried out here. Any other is refused, since to skip it would give another network without a word.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..encoding import announce_guess, network_text
from ..errors import InputError
from ..storage import PathLike
from .arithmetic import evaluate
from .case_columns import BRANCH, BUS
from .matlab_syntax import STRING, LineError, Rows, matrix, statements, strings
from .scan import check_bus_count

_VERSION_1 = ("baseMVA", "bus", "gen", "branch", "areas", "gencost")
_SCALARS = ("Vbase", "Sbase", "pf", "fixed")
# What idx_bus and idx_brch return, in order. Another order would give the names other meanings.
_COLUMN_NAMES = {
    "idx_bus": ["PQ", "PV", "REF", "NONE", *BUS, "LAM_P", "LAM_Q", "MU_VMAX", "MU_VMIN"],
    "idx_brch": [*BRANCH, "PF", "QF", "PT", "QT", "MU_SF", "MU_ST", "ANGMIN", "ANGMAX", "MU_ANGMIN", "MU_ANGMAX"],
}
# The conversions, as (table, columns written, columns read, operator).
_CONVERSIONS = [
    ("branch", ["BR_R", "BR_X"], ["BR_R", "BR_X"], "/"),
    ("bus", ["PD", "QD"], ["PD", "QD"], "/"),
    ("bus", ["QD"], ["PD"], "*"),
    ("bus", ["PD"], ["PD"], "*"),
]
_COLUMNS = r"\(\s*:\s*,([\w\s,\[\]]+)\)"
_CONVERSION = re.compile(rf"(\w+)\s*{_COLUMNS}\s*=\s*\1\s*{_COLUMNS}\s*\.?([*/])(.+)")


def parse_case(content: bytes, path: PathLike) -> dict[str, Any]:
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


def _unknown(rows: Rows) -> LineError:
    return LineError(
        rows[0][0],
        f"the statement {rows[0][1][:80]!r} is neither case data nor a known conversion of units, and nothing in a file "
        "is run. Remove it, or load the case in MATPOWER and write it out with savecase",
    )


class _Reader:
    """The fields and the few variables that the statements so far have set."""

    def __init__(self, path: PathLike) -> None:
        self.path = path
        self.case: dict[str, Any] = {}
        self.scalars: dict[str, float] = {}
        self.prefix = "mpc."

    def read(self, remaining: Iterator[Rows]) -> None:
        for i, rows in enumerate(remaining):
            line, text = rows[0]
            if i == 0 and (header := re.fullmatch(r"function\b([\w\s,\[\]]+)=\s*[\w-]+\s*(\(\s*\))?", text)):
                outputs = re.findall(r"\w+", header[1])
                self.prefix = f"{outputs[0]}." if len(outputs) == 1 else ""
            elif text in ("end", "endfunction", "return"):
                if (after := next((rest for rest in remaining if rest[0][1] != "end"), None)) is not None:
                    raise _unknown(after)
            elif text.split() == ["if", "fixed"] and self.scalars.get("fixed") == 0:
                self.skip_block(rows, remaining)
            else:
                try:
                    known = self.set_field(rows) or (len(rows) == 1 and self.convert(text))
                except (LineError, InputError):
                    raise
                except ValueError as error:
                    raise LineError(line, f"{error}. Correct the statement") from None
                if not known:
                    raise _unknown(rows)

    def skip_block(self, opening: Rows, remaining: Iterator[Rows]) -> None:
        """Pass over an option that is switched off, as in case8387pegase."""
        for rows in remaining:
            if rows[0][1] == "end":
                return
            if re.match(r"(if|else|elseif|for|while|switch|try)\b", rows[0][1]):
                raise _unknown(rows)
        raise _unknown(opening)

    def set_field(self, rows: Rows) -> bool:
        line, text = rows[0]
        match = re.fullmatch(rf"{re.escape(self.prefix)}([\w.]+)\s*=\s*(.+)", text)
        if not match or not (self.prefix or match[1] in _VERSION_1):
            return False
        name, value = match.groups()
        if (ends := value[0] + rows[-1][1][-1]) in ("[]", "{}"):
            inside = [(line, value[1:]), *rows[1:]]
            inside[-1] = inside[-1][0], inside[-1][1][:-1]
            if name == "bus":
                check_bus_count(sum(bool(row) for _, row in inside), self.path)
            self.case[name] = matrix(inside) if ends == "[]" else strings(inside)
        elif len(rows) > 1:
            raise LineError(rows[-1][0], f"{rows[-1][1][-60:]!r} does not just close the matrix. End it with ];")
        else:
            self.case[name] = value[1:-1] if re.fullmatch(STRING, value) else self.number(value)
        return True

    def number(self, text: str) -> float:
        def base_kv(match: re.Match[str]) -> str:
            return f"({self.table('bus', int(match[1]), len(BUS))[int(match[1]) - 1, BUS.index('BASE_KV')]})"

        text = re.sub(rf"{re.escape(self.prefix)}bus\(\s*([1-9][0-9]*)\s*,\s*(?:BASE_KV|10)\s*\)", base_kv, text)
        base = self.case.get("baseMVA")
        return evaluate(text, self.scalars | ({f"{self.prefix}baseMVA": base} if isinstance(base, float) else {}))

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
        if not (match := _CONVERSION.fullmatch(text.replace(self.prefix + "b", "b"))):
            return text == "define_constants"
        name, written, read, operator, operand = match.groups()
        columns = BUS if name == "bus" else BRANCH
        by_number = {str(i): column for i, column in enumerate(columns, start=1)}
        written, read = ([by_number.get(word, word) for word in re.findall(r"\w+", side)] for side in (written, read))
        if (name, written, read, operator) not in _CONVERSIONS or (operator == "*" and "pf" not in operand):
            return False
        # The operand must be one factor: in "/ 2 * 3" or "/ 2 + 1" it is not what the columns are divided by.
        outside = operand
        while (shorter := re.sub(r"\([^()]*\)", "", outside)) != outside:
            outside = shorter
        if re.search(r"[*/]|(?<![0-9][eE])[-+]", outside):
            return False
        factor = self.number(operand.replace("baseMVA", self.prefix + "baseMVA").replace("bus(", self.prefix + "bus("))
        if operator == "/" and not 0 < factor < np.inf:
            raise ValueError(f"the divisor is {factor:g}, as when baseKV or baseMVA is missing")
        table = self.table(name, 1, len(columns))
        values = table[:, [columns.index(column) for column in read]]
        table[:, [columns.index(column) for column in written]] = (
            values / factor if operator == "/" else values * factor
        )
        return True
