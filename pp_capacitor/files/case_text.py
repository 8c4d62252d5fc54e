"""A MATPOWER .m file, read as data.

A case is a MATLAB function, and many end with statements that convert their ohms and kW or edit their loads. Those
that are plain arithmetic are worked out, and those that can't change the case are passed over. Any other is refused,
since to skip it would give another network without a word.
"""

import re
from collections.abc import Iterator

from ..encoding import announce_guess, network_text
from ..errors import InputError
from ..storage import PathLike
from .case_columns import INDEX_FUNCTIONS, Case
from .matlab.arithmetic import NAME, evaluate, evaluate_matrix
from .matlab.arrays import as_matrix
from .matlab.syntax import STRING, LineError, Statement, one_line, statements
from .matlab.variables import Workspace, not_read

_VERSION_1 = ("baseMVA", "bus", "gen", "branch", "areas", "gencost")
_USED_FIELDS = ("baseMVA", "bus", "gen", "branch", "gencost", "bus_name")
_HEADER = re.compile(r"function\b(?:(?P<outputs>[\w\s,\[\]]+)=)?\s*[\w-]+\s*(\([\w\s,~]*\))?")
_ENDS = ("end", "endfunction", "endif", "endfor")
_KEYWORD = re.compile(r"(if|else|elseif|for|parfor|while|switch|try|function)\b")
_IF = re.compile(r"if\b(?P<condition>.+)")
_FOR = re.compile(r"for\s+(?P<name>\w+)\s*=(?P<values>.+)")
_MAX_LOOP_STATEMENTS = 100_000  # in all the passes of a file's loops, which take some seconds
# Commands that set no variable. Any other word may be a script, which can set them all.
_HARMLESS = re.compile(
    r"(clc|close|format|more|warning|tic|toc|addpath|disp|display|fprintf|printf|sprintf|save|savecase|printpf"
    r"|run(dc)?o?pf|figure|plot|bar|hold|grid|title|legend|[xy]label)\b"
)
_CLEAR = re.compile(r"clear(vars)?\b(?P<names>[\w\s]*)")
_SETS_VARIABLES = re.compile(r"\b(eval|evalc|evalin|assignin)\b")


def parse_case(content: bytes, path: PathLike) -> Case:
    """Return the fields of the case, in MW and per unit."""
    decoded = network_text(content)
    reader = _Reader(path)
    try:
        reader.read(statements(decoded.text))
        case = reader.case()
    except LineError as error:
        raise InputError(f"{path}, {error}.") from None
    if decoded.code_page and isinstance(names := case.get("bus_name"), list):
        announce_guess(names, path)
    return case


class _Reader:
    """Goes through the statements in MATLAB's order."""

    def __init__(self, path: PathLike) -> None:
        self.workspace = Workspace(path)
        self.outputs: list[str] = []  # of the function. A script has none.
        self.loop_statements = 0

    def read(self, remaining: Iterator[Statement]) -> None:
        for statement in remaining:
            text = statement[0].text
            if not self.outputs and not self.workspace.variables and (header := _HEADER.fullmatch(text)):
                self.outputs = re.findall(r"\w+", header["outputs"] or "")
            elif text == "return":
                return
            elif text in _ENDS:
                _check_only_functions_follow(remaining)
                return
            elif _IF.fullmatch(text) or _FOR.fullmatch(text):
                self.block(statement, _body(statement, remaining))
            else:
                self.carry_out(statement)

    def case(self) -> Case:
        """Return the case's fields, or raise the fault of one that the network needs."""
        variables = self.workspace.variables
        if struct := self.struct():
            case = self.workspace.fields(struct)
        else:
            case = {name: variables[name] for name in _VERSION_1 if name in variables}
        for value in (variables.get(struct), *map(case.get, _USED_FIELDS)):
            if isinstance(value, LineError):
                raise value
        return case

    def struct(self) -> str:
        """Name the case's struct. Version 1 has none: it returns each matrix on its own."""
        if self.outputs:
            return "" if "bus" in self.outputs else self.outputs[0]
        variables = self.workspace.variables
        structs = [name.removesuffix(".bus") for name in variables if name.endswith(".bus")]
        if "mpc" in structs or "mpc" in variables:
            return "mpc"
        return structs[0] if len(structs) == 1 else ""

    def block(self, opening: Statement, body: list[Statement]) -> None:
        """Read an option that a number switches, as in case8387pegase, or a loop that converts row by row."""
        text, variables = one_line(opening), self.workspace.variables
        try:
            if option := _IF.fullmatch(text):
                if evaluate(option["condition"], variables):
                    for statement in body:
                        self.carry_out(statement)
            elif loop := _FOR.fullmatch(text):
                self.loop(loop["name"], loop["values"], body)
        except (LineError, InputError):
            raise
        except ValueError as error:
            raise not_read(opening, error) from None

    def loop(self, name: str, values: str, body: list[Statement]) -> None:
        columns = evaluate_matrix(values, self.workspace.variables).T
        self.loop_statements += len(columns) * (1 + len(body))
        if self.loop_statements > _MAX_LOOP_STATEMENTS:
            raise ValueError(f"loops are read only up to {_MAX_LOOP_STATEMENTS:,} steps")
        for column in columns:
            self.workspace.set(name, column.reshape(-1, 1))
            for statement in body:
                self.carry_out(statement)

    def carry_out(self, statement: Statement) -> None:
        text = one_line(statement)
        if _KEYWORD.match(text) or _hides_assignment(text):
            raise _unknown(statement)
        was_assignment = self.workspace.assign(statement)
        if was_assignment or self.is_harmless(text) or self.only_shows(text):
            return
        if clear := _CLEAR.fullmatch(text):
            self.clear(clear["names"].split())
        elif text.removesuffix("()") == "define_constants":
            for constants in INDEX_FUNCTIONS.values():
                self.workspace.variables.update({name: as_matrix(number) for name, number in constants.items()})
        else:
            raise _unknown(statement)

    def is_harmless(self, text: str) -> bool:
        """Tell a command that sets nothing. A variable may have its name, as in Octave's ``grid *= 2``."""
        command = _HARMLESS.match(text)
        return command is not None and not self.workspace.has(command[0])

    def only_shows(self, text: str) -> bool:
        """Tell a variable or some of its cells, written alone to print them."""
        shown = re.fullmatch(rf"(?P<name>{NAME})\s*(\([^=]*\))?", text)
        return shown is not None and self.workspace.has(shown["name"])

    def clear(self, names: list[str]) -> None:
        if not names or names[0] in ("all", "variables"):
            self.workspace.variables.clear()
        for name in names:
            self.workspace.forget(name)


def _unknown(statement: Statement) -> LineError:
    return not_read(statement, "it is not an assignment of plain arithmetic")


def _hides_assignment(text: str) -> bool:
    """Tell a statement that may set more than its left side, as eval does, and Octave's ``a = b = 1``."""
    if text.count("=") <= 1 and "eval" not in text and "assignin" not in text:  # spares a large matrix the searches
        return False
    code = re.sub(STRING, "", text)
    return _SETS_VARIABLES.search(code) is not None or len(re.findall("(?<![=<>~!])=(?!=)", code)) > 1


def _check_only_functions_follow(remaining: Iterator[Statement]) -> None:
    """A function further down has variables of its own, and a call of it is not read."""
    for statement in remaining:
        if _HEADER.fullmatch(statement[0].text):
            return
        if statement[0].text not in _ENDS:
            raise not_read(statement, "it stands after the end of the case")


def _body(opening: Statement, remaining: Iterator[Statement]) -> list[Statement]:
    """Take a block's statements, up to its end."""
    body: list[Statement] = []
    for statement in remaining:
        if statement[0].text in _ENDS:
            return body
        if _KEYWORD.match(statement[0].text):
            raise not_read(statement, "it branches or loops inside a block")
        body.append(statement)
    raise not_read(opening, "it has no end")
