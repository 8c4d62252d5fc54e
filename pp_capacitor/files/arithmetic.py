"""The arithmetic that MATPOWER cases write in place of numbers, such as ``12/sqrt(3)``, by MATLAB's precedence."""

import math
import re
from collections.abc import Callable, Mapping

from ..storage import MAX_NESTING

_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?|[A-Za-z][\w.]*|\S")
_END = ""
_CONSTANTS = {"pi": math.pi, "Inf": math.inf, "inf": math.inf, "NaN": math.nan, "nan": math.nan}
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    name: getattr(math, name) for name in ("sqrt", "sin", "cos", "tan", "asin", "acos", "atan", "exp", "log")
}


def evaluate(text: str, names: Mapping[str, float] | None = None) -> float:
    """Work out numbers, ``names``, ``+ - * / ^``, brackets and a few functions. Anything else is a `ValueError`."""
    parser = _Parser(text, {**_CONSTANTS, **(names or {})})
    try:
        value = parser.sum()
        parser.expect(_END)
    except (ValueError, ArithmeticError, RecursionError):
        raise ValueError(f"{text.strip()[:60]!r} is not a number or plain arithmetic") from None
    return value


class _Parser:
    """Recursive descent, with a method for each level of precedence."""

    def __init__(self, text: str, names: Mapping[str, float]) -> None:
        self.tokens = [_END, *reversed(_TOKEN.findall(text))]  # a stack, with the next token on top
        self.names = names
        self.depth = 0

    def take(self, *wanted: str) -> str | None:
        """Take the next token if it is one of these."""
        return self.tokens.pop() if self.tokens[-1] in wanted else None

    def expect(self, token: str) -> None:
        if self.tokens.pop() != token:
            raise ValueError

    def sum(self) -> float:
        value = self.product()
        while operator := self.take("+", "-"):
            value += self.product() if operator == "+" else -self.product()
        return value

    def product(self) -> float:
        value = self.sign() * self.power()
        while operator := self.take("*", "/"):
            factor = self.sign() * self.power()
            value = value * factor if operator == "*" else value / factor
        return value

    def sign(self) -> int:
        sign = 1
        while operator := self.take("+", "-"):
            sign = -sign if operator == "-" else sign
        return sign

    def power(self) -> float:
        value = self.atom()
        while self.take("^"):  # MATLAB's powers go from left to right
            value = math.pow(value, self.sign() * self.atom())
        return value

    def atom(self) -> float:
        token = self.tokens.pop()
        if token in self.names:
            return self.names[token]
        if token in _FUNCTIONS:
            self.expect("(")
            return _FUNCTIONS[token](self.bracketed())
        if token == "(":
            return self.bracketed()
        if token[:1].isalpha():
            raise ValueError
        return float(token.lower().replace("d", "e"))  # MATLAB also writes 1e3 as 1d3

    def bracketed(self) -> float:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise ValueError
        value = self.sum()
        self.expect(")")
        self.depth -= 1
        return value
