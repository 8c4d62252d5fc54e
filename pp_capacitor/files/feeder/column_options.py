"""The options ``columns`` and ``bus_columns``: checking them, and spelling them for a message."""

import json
import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, cast

from ...errors import InputError, some
from ...tables import Field, Sheet
from ...tables.headers import recognise
from ...tables.naming import Names
from .branch_fields import BRANCH_FIELDS, BUS_FIELDS

NameList = Sequence[str | None]
# As `Names`, or a list for each of some sheets, matrices or files.
Columns = Names | Mapping[str, NameList]

SKIP = "-"  # None, on the command line


class ColumnOptions(NamedTuple):
    """What the two options say about any branch table, about any bus table, and about the sheets that they name."""

    columns: Names | None = None
    bus_columns: Names | None = None
    by_sheet: Mapping[str, NameList] = {}

    def picked(self, sheet: Sheet) -> NameList | None:
        """Return the list that is given for this very sheet."""
        return next((names for key, names in self.by_sheet.items() if is_called(sheet, key)), None)


def is_called(sheet: Sheet, name: str) -> bool:
    """Tell whether a sheet has this name. A file may be named without its ending."""
    is_file = Path(sheet.source).name == sheet.name
    return name == sheet.name or (is_file and name == Path(sheet.name).stem)


def read_options(columns: Columns | None, bus_columns: Columns | None) -> ColumnOptions:
    """Tell each option's form, and refuse names that mean nothing."""
    for_any_sheet: dict[str, Names] = {}
    by_sheet: dict[str, NameList] = {}
    for option, given, fields in [("columns", columns, BRANCH_FIELDS), ("bus_columns", bus_columns, BUS_FIELDS)]:
        if given is None:
            continue
        values = list(given.values()) if isinstance(given, Mapping) else given
        if _is_list(values):
            _check_names(option, cast(NameList, values), fields)
            for_any_sheet[option] = cast(Names, given)
        elif isinstance(given, Mapping) and all(map(_is_list, values)):
            lists = cast(Mapping[str, NameList], given)
            _check_names(option, [name for names in lists.values() for name in names], BRANCH_FIELDS + BUS_FIELDS)
            by_sheet |= lists
        else:
            raise InputError(
                f"{option} is {given!r}. Give a list with a name or None for each column, a dict of new names for some "
                "headers, or a dict with such a list for each matrix or sheet."
            )
    return ColumnOptions(for_any_sheet.get("columns"), for_any_sheet.get("bus_columns"), by_sheet)


def _is_name(item: object) -> bool:
    return item is None or isinstance(item, str)


def _is_list(given: object) -> bool:
    return isinstance(given, list | tuple) and len(given) > 0 and all(map(_is_name, given))


def _check_names(option: str, names: NameList, fields: Sequence[Field]) -> None:
    if wrong := [name for name in names if name is not None and not _is_known(name, fields)]:
        choices = ", ".join(dict.fromkeys(field.name for field in fields))
        raise InputError(
            f"{option} has {some(map(repr, wrong))}, which is no column with a known unit. Choose from: {choices}. "
            f"The unit may be another, as in r_pu, r_ohm_per_km or p_mw. None ({SKIP} in a command) skips a column."
        )


def _is_known(name: str, fields: Sequence[Field]) -> bool:
    found = recognise(name, fields)
    return found is not None and found.unit in (found.field.units or {""})


def in_python(option: str, value: NameList | Mapping[str, NameList]) -> str:
    """Spell an option as an argument."""
    if isinstance(value, Mapping):
        entries = (f"{json.dumps(key, ensure_ascii=False)}: {_python_list(names)}" for key, names in value.items())
        return f"{option}={{{', '.join(entries)}}}"
    return f"{option}={_python_list(value)}"


def _python_list(names: NameList) -> str:
    return "[" + ", ".join("None" if name is None else f'"{name}"' for name in names) + "]"


def as_flags(option: str, value: NameList | Mapping[str, NameList]) -> str:
    """Spell an option as a command's flags."""
    flag = "--" + option.replace("_", "-")
    if isinstance(value, Mapping):
        return " ".join(f"{flag} {shlex.quote(f'{key}={_flag_list(names)}')}" for key, names in value.items())
    return f"{flag} {_flag_list(value)}"


def _flag_list(names: NameList) -> str:
    return ",".join(name or SKIP for name in names)


def from_flags(flag: str, values: list[str] | None) -> Columns | None:
    """Read a flag's values: ``a,b,c`` is a list, ``Header=a`` renames, and ``Sheet=a,b,c`` is that sheet's list."""
    if not values:
        return None
    lists: dict[str, list[str | None]] = {}
    for value in values:
        key, _, names = value.rpartition("=")
        if "=" in key or key in lists or (not key and len(values) > 1):
            raise InputError(f"{flag} is {value!r}. Give one list of names, or repeat {flag} for each NAME=...")
        lists[key] = [None if name.strip() in (SKIP, "", "None") else name.strip() for name in names.split(",")]
    if "" in lists:
        return lists[""]
    if all(len(names) == 1 for names in lists.values()):
        return {header: name for header, (name,) in lists.items()}
    return lists
