"""The buses that a branch table names, and which of them is the source."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ...errors import InputError, announce, some
from ...tables import Table
from ...tables.cells import Cell, Formula

Label = int | str
NO_BUS = -1  # in place of a position, after a fault

_WHOLE = re.compile(r"(\d{1,9})(?:[.,]0{1,2})?")
_SOURCE_NAME = re.compile(r"source|slack|substation|sub|grid|swing", re.IGNORECASE)
_MARK_IT = "or give a bus table with a column type that says slack at each source"


class Ends(NamedTuple):
    """For each branch, the positions of its two buses in the list of buses."""

    from_bus: np.ndarray
    to_bus: np.ndarray


def labels(table: Table, name: str) -> list[Label]:
    """Read a column of bus or branch numbers, or names."""
    cells = table.cells(name)
    wrong = table.blank(name) | np.array([isinstance(cell, Formula) for cell in cells], dtype=bool)
    table.complain(name, np.flatnonzero(wrong), "Give a number or a name")
    return [_label(cell) for cell in cells]


def _label(cell: Cell) -> Label:
    if whole := _WHOLE.fullmatch(str(cell)):
        return int(whole[1])
    return unicodedata.normalize("NFC", str(cell))


def key(label: Label) -> Label:
    """Return what identifies a bus: names that differ only in letter case are one."""
    return label.casefold() if isinstance(label, str) else label


def repeats(items: list[Label]) -> list[int]:
    """Return the positions of the labels that came before."""
    seen: set[Label] = set()
    again = []
    for i, item in enumerate(items):
        if key(item) in seen and item != "":
            again.append(i)
        seen.add(key(item))
    return again


def indices(items: list[Label]) -> np.ndarray:
    """Keep numbers as they are, and number the names after them."""
    start = max((item for item in items if isinstance(item, int)), default=-1) + 1
    free = iter(range(start, start + len(items)))
    return np.array([item if isinstance(item, int) else next(free) for item in items])


def find_source(source: str, names: list[str], ends: Ends, closed: np.ndarray, loaded: np.ndarray) -> int:
    """Return the position of the one source of a feeder whose tables mark none. ``source`` names the table."""
    _check_connected(source, names, ends)
    starts = np.setdiff1d(np.arange(len(names)), ends.to_bus)
    if not len(starts):  # a tie may end at the source
        starts = np.setdiff1d(ends.from_bus[closed], ends.to_bus[closed])
    if len(starts) == 1:
        root = int(starts[0])
        is_listed_first = root == 0
        if is_listed_first or not loaded[root]:
            return root
    named = [i for i, name in enumerate(names) if _SOURCE_NAME.fullmatch(name)]
    likely = named or [i for i in starts if not loaded[i]]
    if len(likely) == 1:
        announce([f"{source}: bus {names[likely[0]]} is taken as the source. If it is not, mark one in a bus table."])
        return int(likely[0])
    why = (
        f"no branch ends at the buses {some(names[i] for i in starts)}" if len(starts) else "a branch ends at every bus"
    )
    raise InputError(
        f"{source} doesn't show which bus is the source: {why}. Write each branch from the source outwards, {_MARK_IT}."
    )


def parts(n_buses: int, ends: Ends, among: np.ndarray | slice = slice(None)) -> np.ndarray:
    """Number the parts that the branches, or some of them, join the buses into. Return each bus's."""
    starts, stops = ends.from_bus[among], ends.to_bus[among]
    graph = coo_array((np.ones(len(starts)), (starts, stops)), shape=(n_buses, n_buses))
    return connected_components(graph, directed=False)[1]


def roots(n_buses: int, ends: Ends, closed: np.ndarray) -> np.ndarray:
    """Tell at which buses no closed branch ends."""
    return ~np.isin(np.arange(n_buses), ends.to_bus[closed])


def check_connected_to_sources(source: str, names: list[str], ends: Ends, is_source: np.ndarray) -> None:
    """Refuse buses that no branch, open or closed, leads to from a source."""
    part = parts(len(names), ends)
    if len(cut_off := np.flatnonzero(~np.isin(part, part[is_source]))):
        raise InputError(
            f"{source} doesn't connect bus {some(names[i] for i in cut_off)} to a source. "
            "Look for a missing row or a misspelt bus."
        )


def _check_connected(source: str, names: list[str], ends: Ends) -> None:
    _, first_of_each = np.unique(parts(len(names), ends), return_index=True)
    if (count := len(first_of_each)) > 1:
        raise InputError(
            f"{source} falls into {count} unconnected parts, with the buses {some(names[i] for i in first_of_each)}. "
            f"Look for a missing row or a misspelt bus, {_MARK_IT}."
        )
