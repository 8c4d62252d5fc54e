"""The names that a user gives to a table's columns, in place of its header or of some of it."""

import re
from collections.abc import Mapping, Sequence

from .cells import Cell
from .headers import Field, squeeze

# A name for every column that holds anything, or new names for some headers. None skips a column.
Names = Sequence[str | None] | Mapping[str, str | None]


def as_fields(names: Names | None) -> list[Field]:
    """Return the headers that are renamed as fields, since they show which row the header is."""
    if not isinstance(names, Mapping):
        return []
    return [Field(f"header {old}", re.escape(squeeze(old))) for old in names]


def filled_positions(records: Sequence[Sequence[Cell]]) -> list[int]:
    """Return the positions of the columns that hold anything."""
    width = max(map(len, records), default=0)
    return [i for i in range(width) if any(row[i] != "" for row in records if i < len(row))]


def by_position(names: Names | None, headers: list[str], records: Sequence[Sequence[Cell]]) -> dict[int, str | None]:
    """Return the given name of each column that has one. A list that doesn't fit the table names none."""
    if names is None:
        return {}
    if isinstance(names, Mapping):
        new_names = {squeeze(old): new for old, new in names.items()}
        return {i: new_names[squeeze(header)] for i, header in enumerate(headers) if squeeze(header) in new_names}
    filled = filled_positions(records)
    if len(names) == len(filled):
        return dict(zip(filled, names))
    if len(names) == len(headers):  # the empty columns are named too
        return dict(enumerate(names))
    return {}
