"""Splitting a line as OpenDSS does, and writing words so that it splits them in the same way."""

import math
import operator
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ...errors import InputError

_QUOTES = {"[": "]", "(": ")", '"': '"', "'": "'", "{": "}"}
_QUOTED = r"""\[[^\]]*\]?|\([^)]*\)?|"[^"]*"?|'[^']*'?|\{[^}]*\}?"""  # the line's end closes a quote too
_BARE = r"(?:[^ \t,=!/]+|/(?!/))*"  # up to a delimiter or a comment
_TOKEN = rf"(?>{_QUOTED}|{_BARE})"
# After a named value in quotes, OpenDSS takes a comma as its end only if no blank comes between.
_WORD = re.compile(
    rf"[ \t]*+(?:(?P<name>{_TOKEN})[ \t]*+=[ \t]*(?:(?P<quoted>{_QUOTED})|(?P<bare>{_BARE})[ \t]*)[,=]?"
    rf"|(?P<unnamed>{_TOKEN})[ \t]*,?)"
)
_NEEDS_QUOTES = re.compile(r"""^[\[("'{]|[ \t,=!]|//""")
_VARIABLE = re.compile(r"""(?<![^ \t,=|.\[("'{])@[^ \t,=|.^\])"'}]+""")
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_MAX_VALUE_CHARS = 10_000_000  # variables that hold each other could double a text on every line
_SHOWN_CHARS = 60


class Word(NamedTuple):
    """``name=value``, or a value alone. OpenDSS works out a number in quotes as reverse Polish notation."""

    name: str
    value: str
    quoted: bool = False


def split(line: str, *, keep_empty: bool = False) -> list[Word]:
    """Return a line's words. As in OpenDSS, the first empty value ends a command, though not a row of data."""
    words = []
    for match in _WORD.finditer(line):
        name, quoted, bare, unnamed = match.groups("")
        token = quoted or bare or unnamed
        value = _unquoted(token)
        if not value and not (keep_empty and match[0].endswith(",")):
            break
        words.append(Word(_unquoted(name), value, value != token))
    return words


def _unquoted(token: str) -> str:
    if token[:1] in _QUOTES:
        return token[1:].removesuffix(_QUOTES[token[0]])
    return token


def written(word: Word) -> str:
    """Write a word for OpenDSS. No value gets through in which it could find a file's name or a variable."""
    name, value = word.name, word.value
    if "=" in value:
        raise InputError(f"{shown(value)} is not a name, a number or a list of them. Check its quotes and brackets.")
    if "@" in value and (variable := _VARIABLE.search(value)):
        raise InputError(f"The variable {shown(variable[0])} has no value. Give it one with Var.")
    if word.quoted or _NEEDS_QUOTES.search(value):
        value = _in_quotes(value)
    return f"{name}={value}" if name else value


def _in_quotes(value: str) -> str:
    for start, end in _QUOTES.items():
        if end not in value:
            return start + value + end
    raise InputError(f"{shown(value)} has quotes and brackets of every kind. Leave some out.")


def expanded(word: Word, variables: Mapping[str, str]) -> Word:
    """Put in the values of the variables that a word uses."""
    if "@" not in word.value:
        return word
    used = [variables.get(name.lower(), "") for name in _VARIABLE.findall(word.value)]
    if sum(map(len, used)) > _MAX_VALUE_CHARS:
        raise InputError(f"The variables in {shown(word.value)} grow to millions of characters. Check them.")
    return word._replace(value=_VARIABLE.sub(lambda name: variables.get(name[0].lower(), name[0]), word.value))


def number(word: Word) -> float:
    """Work out a value that the reader itself must know, such as a count."""
    stack: list[float] = []
    try:
        for part in word.value.replace(",", " ").split():
            if part in _OPERATORS:
                right, left = stack.pop(), stack.pop()
                stack.append(_OPERATORS[part](left, right))
            else:
                stack.append(float(part))
        if math.isfinite(stack[-1]):
            return stack[-1]
    except (ValueError, IndexError, ZeroDivisionError):
        pass
    raise InputError(f"{word.name or 'A value'} is {shown(word.value)}. Give a number.")


def is_yes(value: str) -> bool:
    return value.lower().startswith(("y", "t"))


def shown(text: str) -> str:
    """Quote the start of a user's text, for a message."""
    return repr(text if len(text) <= _SHOWN_CHARS else text[:_SHOWN_CHARS] + "...")


class Names:
    """Names in OpenDSS's order, which decides what an abbreviation or a position stands for."""

    def __init__(self, kind: str, names: str) -> None:
        self._kind = kind
        self.names = names.split()
        self._places = {name.lower(): place for place, name in enumerate(self.names)}
        for place, name in enumerate(self.names):
            for length in range(1, len(name)):
                self._places.setdefault(name[:length].lower(), place)

    def full(self, name: str) -> str:
        return self.names[self._place(name)]

    def named(self, words: Iterable[Word]) -> list[Word]:
        """Give each word its full name. One without a name takes the name after the last."""
        result, place = [], -1
        for name, value, quoted in words:
            place = self._place(name) if name else place + 1
            if place == len(self.names):
                raise InputError(f"No {self._kind} is left for the value {shown(value)}. Write it as name=value.")
            result.append(Word(self.names[place], value, quoted))
        return result

    def _place(self, name: str) -> int:
        try:
            return self._places[name.lower()]
        except KeyError:
            raise InputError(f"{shown(name)} is not a known {self._kind}. Correct it, or take it out.") from None
