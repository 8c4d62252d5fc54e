"""The variables that a MATLAB file's assignments set.

A value that can't be worked out is kept as its fault, and so is all that is made from it. It bars the file only if
the caller needs it.
"""

import re

import numpy as np

from ...errors import InputError
from ...storage import PathLike
from ..case_columns import INDEX_FUNCTIONS
from ..scan import check_bus_count
from .arithmetic import NAME, evaluate_cells, evaluate_matrix
from .arrays import as_matrix, put
from .syntax import STRING, LineError, Row, Statement, matrix, one_line, strings

_ASSIGNMENT = re.compile(rf"""(?P<name>{NAME})\s*(?P<part>[({{.][^'"]*?[)}}][\w.]*)?\s*=(?!=)\s*(?P<value>.+)""")
_SEVERAL = re.compile(r"\[(?P<names>[\w\s,~.]+)\]\s*=\s*(?P<value>.+)")
_EMPTY_STRUCT = re.compile(r"struct(\s*\(\s*\))?")
_QUOTED_CHARACTERS = 80


def not_read(statement: Statement, reason: object) -> LineError:
    """Return the fault of a statement that the case may depend on. To remove it could leave ohms as per unit."""
    return LineError(
        statement[0].line,
        f"{one_line(statement)[:_QUOTED_CHARACTERS]!r} is not read, because {reason}. The case may depend on it, and "
        "nothing in a file is run. Write the same in numbers and plain arithmetic, or load the case in MATPOWER and "
        "write it out with savecase",
    )


class Workspace:
    """The variables so far. A struct is there only as its fields, with names such as ``mpc.bus``."""

    def __init__(self, path: PathLike) -> None:
        self.path = path
        self.variables: dict[str, object] = {}

    def fields(self, struct: str) -> dict[str, object]:
        """Return a struct's fields by their own names."""
        prefix = f"{struct}."
        return {name.removeprefix(prefix): value for name, value in self.variables.items() if name.startswith(prefix)}

    def has(self, name: str) -> bool:
        """Tell whether a variable or a struct has this name."""
        return name in self.variables or bool(self.fields(name))

    def forget(self, name: str) -> None:
        """Drop a variable, or a struct with all its fields."""
        self.variables.pop(name, None)
        for field in self.fields(name):
            del self.variables[f"{name}.{field}"]

    def set(self, name: str, value: object) -> None:
        """Replace whatever had this name."""
        self.forget(name)
        self.variables[name] = value

    def assign(self, statement: Statement) -> bool:
        """Carry out an assignment, if that is what the statement is."""
        text = one_line(statement)
        if several := _SEVERAL.fullmatch(text):
            names = re.findall(r"[\w.]+|~", several["names"])
        elif one := _ASSIGNMENT.fullmatch(text):
            names = [one["name"]]
        else:
            return False
        values: list[object]
        try:
            if several:
                values = self._outputs(several["value"], len(names))
            elif one:
                values = [self._value(statement, *one.group("name", "part", "value"))]
        except InputError:
            raise
        except ValueError as error:
            values = [error if isinstance(error, LineError) else not_read(statement, error)] * len(names)
        for name, value in zip(names, values):
            self.set(name, value)
        return True

    def _outputs(self, call: str, count: int) -> list[object]:
        """Return a function's first outputs. Their meaning comes from their order, whatever they are named."""
        if constants := INDEX_FUNCTIONS.get(call.removesuffix("()")):
            numbers = list(constants.values())
        elif re.fullmatch(rf"size\s*\(\s*{NAME}\s*\)", call) and count > 1:
            numbers = evaluate_matrix(call, self.variables)[0].tolist()
        else:
            raise ValueError("its right side is not idx_bus, idx_brch, idx_gen, idx_cost or size")
        if count > len(numbers):
            raise ValueError(f"its right side gives only {len(numbers)} values")
        return [as_matrix(number) for number in numbers]

    def _value(self, statement: Statement, name: str, part: str | None, text: str) -> object:
        if part:
            table = evaluate_matrix(name, self.variables)
            return put(table, evaluate_cells(part, table, self.variables), evaluate_matrix(text, self.variables))
        if re.fullmatch(STRING, text):
            return text[1:-1]
        if _EMPTY_STRUCT.fullmatch(text):
            return np.empty((0, 0))
        if text[0] + text[-1] == "{}":
            return strings(_inside_brackets(statement, "{"))
        if text[0] + text[-1] == "[]" and text.count("[") == 1:  # row by row: quicker, and a fault has its own line
            rows = _inside_brackets(statement, "[")
            if name.rpartition(".")[-1] == "bus":
                check_bus_count(sum(1 for row in rows if row.text), self.path)
            return matrix(rows, self.variables)
        return evaluate_matrix(text, self.variables)


def _inside_brackets(statement: Statement, opening: str) -> list[Row]:
    """Drop the first row up to its opening bracket, and the last row's last character."""
    inside = list(statement)
    inside[0] = Row(inside[0].line, inside[0].text.partition(opening)[-1])
    inside[-1] = Row(inside[-1].line, inside[-1].text[:-1])
    return inside
