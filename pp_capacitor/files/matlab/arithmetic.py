"""The arithmetic that MATPOWER cases write in place of numbers, by MATLAB's precedence.

It covers ``12/sqrt(3)`` as well as ``mpc.bus(:, [PD QD]) / 1e3``. A fault is a `ValueError` whose text can follow "because".
"""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from ..case_columns import COLUMN_NUMBERS
from .arrays import Cells, as_matrix, as_number, check_size, combine, join, pick, span, whole_numbers

NAME = r"[A-Za-z]\w*(?:\.[A-Za-z]\w*)*"  # of a variable, or of a struct's field
# Each variable is a matrix, text, a list of names, or the fault that kept it from being worked out.
Variables = Mapping[str, object]

_NUMBER = re.compile(r"(?:[0-9]+(?:\.(?![*/^])[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?")
_TOKEN = re.compile(rf"(?P<gap>\s*)(?P<token>(?P<operand>{_NUMBER.pattern}|{NAME})|\.[*/^']|\S)")
_END = ""
_CONSTANTS = {"pi": math.pi, "Inf": math.inf, "inf": math.inf, "NaN": math.nan, "nan": math.nan}
_FUNCTIONS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    **{name: getattr(np, name) for name in ("sqrt", "sin", "cos", "tan", "exp", "log", "abs")},
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "length": lambda value: as_matrix(max(value.shape) if value.size else 0),
}
_FILLINGS = {"zeros": 0.0, "ones": 1.0}


def evaluate(text: str, names: Variables | None = None) -> float:
    """Work out one number."""
    return as_number(evaluate_matrix(text, names or {}))


def evaluate_matrix(text: str, names: Variables) -> np.ndarray:
    """Work out numbers, ``names`` and their cells, ranges, ``+ - * / ^``, brackets and a few functions."""
    with _parsing(text, names) as parser:
        return parser.range()


def evaluate_cells(text: str, table: np.ndarray, names: Variables) -> Cells:
    """Work out a table's subscripts, such as ``(:, 3:end)``."""
    with _parsing(text, names) as parser:
        parser.expect("(")
        return parser.cells(table)


@contextmanager
def _parsing(text: str, names: Variables) -> Iterator["_Parser"]:
    parser = _Parser(text, names)
    try:
        with np.errstate(all="raise", under="ignore"):
            yield parser
    except ArithmeticError:
        raise ValueError("it divides by zero or has no real value") from None
    except RecursionError:
        raise ValueError("its brackets are nested too deeply") from None
    parser.expect(_END)


def _tokens(text: str) -> Iterator[str]:
    """Split text. In square brackets a gap may be a comma: ``[1 -2]`` has two values, and ``[1 - 2]`` one."""
    brackets: list[str] = []
    follows_value = False
    for found in _TOKEN.finditer(text.rstrip()):
        token = found["token"]
        is_sign = token in ("+", "-") and not found.string[found.end() : found.end() + 1].isspace()
        starts_value = bool(found["operand"]) or token in ("(", "[", "'") or is_sign
        if found["gap"] and follows_value and starts_value and brackets[-1:] == ["["]:
            yield ","
        yield token
        follows_value = bool(found["operand"]) or token in (")", "]", "'", ".'")
        if token in ("(", "["):
            brackets.append(token)
        elif token in (")", "]") and brackets:
            brackets.pop()


def _out_of_place(token: str) -> ValueError:
    if token == _END:
        return ValueError("it ends too soon")
    return ValueError(f"it is not plain arithmetic at {token[:40]!r}")


class _Parser:
    """Recursive descent, with a method for each level of precedence."""

    def __init__(self, text: str, names: Variables) -> None:
        self.tokens = [_END, *reversed(list(_tokens(text)))]  # a stack, with the next token on top
        self.names = names
        self.ends: list[int] = []  # what `end` stands for, in each subscript that is under way

    def take(self, *wanted: str) -> str | None:
        """Take the next token if it is one of these."""
        return self.tokens.pop() if self.tokens[-1] in wanted else None

    def expect(self, wanted: str) -> None:
        if (token := self.tokens.pop()) != wanted:
            raise _out_of_place(token)

    def range(self) -> np.ndarray:
        first = self.sum()
        if not self.take(":"):
            return first
        step, last = 1.0, as_number(self.sum())
        if self.take(":"):
            step, last = last, as_number(self.sum())
        return span(as_number(first), step, last)

    def sum(self) -> np.ndarray:
        value = self.product()
        while operator := self.take("+", "-"):
            value = combine(value, operator, self.product())
        return value

    def product(self) -> np.ndarray:
        value = self.signed(self.power)
        while operator := self.take("*", "/", ".*", "./"):
            value = combine(value, operator, self.signed(self.power))
        return value

    def signed(self, operand: Callable[[], np.ndarray]) -> np.ndarray:
        if sign := self.take("+", "-"):
            return -self.signed(operand) if sign == "-" else self.signed(operand)
        return operand()

    def power(self) -> np.ndarray:
        value = self.atom()
        while operator := self.take("^", ".^", "'", ".'"):  # MATLAB's powers go from left to right
            value = value.T if operator.endswith("'") else combine(value, operator, self.signed(self.atom))
        return value

    def atom(self) -> np.ndarray:
        token = self.tokens.pop()
        if _NUMBER.fullmatch(token):
            return as_matrix(float(token.lower().replace("d", "e")))  # MATLAB also writes 1e3 as 1d3
        if token == "(":
            value = self.range()
            self.expect(")")
            return value
        if token == "[":
            return self.matrix()
        if token in self.names:
            return self.variable(token)
        if token[:1].isalpha():
            return self.built_in(token)
        raise _out_of_place(token)

    def matrix(self) -> np.ndarray:
        rows: list[list[np.ndarray]] = [[]]
        while not self.take("]"):
            if self.take(";"):
                rows.append([])
            elif not self.take(","):
                rows[-1].append(self.range())
                if self.tokens[-1] not in (",", ";", "]"):
                    raise _out_of_place(self.tokens[-1])
        return join([join(row, axis=1) for row in rows], axis=0)

    def variable(self, name: str) -> np.ndarray:
        value = self.names[name]
        if isinstance(value, ValueError):
            raise value.with_traceback(None)
        if not isinstance(value, np.ndarray):
            raise ValueError(f"{name} holds text")
        return pick(value, self.cells(value)) if self.take("(") else value

    def cells(self, table: np.ndarray) -> Cells:
        """Read subscripts, up to their closing bracket."""
        if self.has_one_subscript():
            place = int(as_number(self.subscript(table.size)))  # counted down the columns
            self.expect(")")
            if place >= table.size:
                raise ValueError(f"it reaches outside a matrix of {table.size} values")
            column, row = divmod(place, len(table))
            return Cells(np.array([row]), np.array([column]))
        rows = self.subscript(table.shape[0])
        self.expect(",")
        columns = self.subscript(table.shape[1])
        self.expect(")")
        check_size(len(rows) * len(columns))
        return Cells(rows, columns)

    def has_one_subscript(self) -> bool:
        depth = 0
        for token in reversed(self.tokens):
            if not depth and token in (",", ")"):
                return token == ")"
            if token in ("(", "["):
                depth += 1
            elif token in (")", "]"):
                depth -= 1
        return False

    def subscript(self, end: int) -> np.ndarray:
        if self.take(":"):
            return np.arange(end)
        self.ends.append(end)
        numbers = whole_numbers(self.range(), least=1)
        self.ends.pop()
        return numbers - 1

    def built_in(self, name: str) -> np.ndarray:
        if name in _CONSTANTS:
            return as_matrix(_CONSTANTS[name])
        if self.ends and name == "end":
            return as_matrix(self.ends[-1])
        if self.ends and name in COLUMN_NUMBERS:  # in a subscript, PD can mean nothing else, even without idx_bus
            return as_matrix(COLUMN_NUMBERS[name])
        if name not in (*_FUNCTIONS, *_FILLINGS, "size"):
            raise ValueError(f"{name[:40]} is neither set above this line nor part of plain arithmetic")
        self.expect("(")
        value = self.call(name, self.range())
        self.expect(")")
        return value

    def call(self, name: str, first: np.ndarray) -> np.ndarray:
        """Apply a function, and read its second argument if it has one."""
        if name in _FUNCTIONS:
            return _FUNCTIONS[name](first)
        if name == "size":
            shape = np.array([first.shape], dtype=float)
            return pick(shape, Cells(np.array([0]), self.subscript(shape.size))) if self.take(",") else shape
        self.expect(",")
        n_rows, n_columns = (int(as_number(whole_numbers(size, least=0))) for size in (first, self.range()))
        check_size(n_rows * n_columns)
        return np.full((n_rows, n_columns), _FILLINGS[name])
