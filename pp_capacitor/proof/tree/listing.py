"""Naming the plans whose sum of terms is under a cutoff, by a depth-first walk through the programme's sums.

Those sums are exact minima, so the walk meets no dead end.
"""

from typing import NamedTuple

import numpy as np

from ...kernels import kernel
from .graph import Graph
from .parts import BANK, BRANCH, JOIN, NONE, Parts
from .programme import Sums, banks_in


class Listed(NamedTuple):
    """A plan a row, and a column for each bank. An empty slot has the item NONE."""

    site: np.ndarray
    item: np.ndarray


class _Walk(NamedTuple):
    """For each part: what the parts around it ask of it, and what it has chosen."""

    cell: np.ndarray
    n_banks: np.ndarray
    arc: np.ndarray
    in_left: np.ndarray  # how many of them


@kernel
def _next_choice(kind: int, graph: Graph, terms: np.ndarray, sums: Sums, walk: _Walk, part: int, room: float) -> float:
    """Move a part on to its next choice that adds less than ``room``, and return what it adds; or else infinity."""
    cell, count, least = walk.cell[part], walk.n_banks[part], sums.least
    first = walk.in_left[part] + 1
    for arc in range(walk.arc[part], graph.first_arc[cell + 1]):
        left, right = graph.left[arc], graph.right[arc]
        if kind == JOIN:
            fewest, most = max(sums.fewest[left], count - sums.most[right]), min(sums.most[left], count)
        else:
            fewest = most = count
        for in_left in range(max(first, fewest), most + 1):
            if kind == JOIN:
                inside = least[left, in_left] + least[right, count - in_left]
            elif kind == BRANCH:
                inside = least[left, count]
            else:
                inside = 0.0 if banks_in(left, least.shape[1]) == count else np.inf
            added = inside + terms[arc] - least[cell, count]
            if added < room:
                walk.arc[part], walk.in_left[part] = arc, in_left
                return added
        first = 0
    return np.inf


@kernel
def _ask(walk: _Walk, part: int, cell: int, count: int) -> None:
    walk.cell[part], walk.n_banks[part] = cell, count


@kernel
def _list_from(
    parts: Parts, graph: Graph, terms: np.ndarray, sums: Sums, walk: _Walk, room: float, found: Listed, n_found: int
) -> int:
    """Add the plans of the cell that the last part is asked for, while ``found`` has rows. Return how many it then has."""
    n_parts = len(parts.kind)
    trail, rooms = np.empty(n_parts, dtype=np.int64), np.empty(n_parts)  # the parts that have chosen, and their room
    depth, part, is_new = 0, n_parts - 1, True
    while n_found < len(found.site):
        # Away from the sources, a total of zero means no banks, and leaves nothing to choose.
        while is_new and part >= 0 and graph.total[walk.cell[part]] == 0 and _has_true_total(parts, part):
            part = parts.start[part] - 1
        added = np.inf
        if part < 0:
            _write(parts, graph, walk, trail[:depth], found, n_found)
            n_found += 1
        else:
            if is_new:
                walk.arc[part], walk.in_left[part] = graph.first_arc[walk.cell[part]], -1
            added = _next_choice(parts.kind[part], graph, terms, sums, walk, part, room)
        is_new = added < np.inf
        if is_new:
            arc, in_left = walk.arc[part], walk.in_left[part]
            if parts.kind[part] != BANK:
                _ask(walk, parts.left[part], graph.left[arc], in_left)
            if parts.kind[part] == JOIN:
                _ask(walk, parts.right[part], graph.right[arc], walk.n_banks[part] - in_left)
            trail[depth], rooms[depth] = part, room
            depth, part, room = depth + 1, part - 1, room - added
        elif depth == 0:
            break
        else:
            depth -= 1
            part, room = trail[depth], rooms[depth]
    return n_found


@kernel
def _has_true_total(parts: Parts, part: int) -> bool:
    return parts.kind[part] != BRANCH and parts.node[part] != 0


@kernel
def _write(parts: Parts, graph: Graph, walk: _Walk, chosen: np.ndarray, found: Listed, row: int) -> None:
    for slot in range(found.site.shape[1]):
        found.site[row, slot], found.item[row, slot] = 0, NONE
    slot = 0
    for part in chosen:
        if parts.kind[part] == BANK and graph.left[walk.arc[part]] != NONE:
            found.site[row, slot], found.item[row, slot] = parts.site[part], graph.left[walk.arc[part]]
            slot += 1


def plans_below(
    parts: Parts, graph: Graph, terms: np.ndarray, sums: Sums, cutoff: float, most_plans: int, n_slots: int
) -> Listed:
    """Return the plans whose sum is under the cutoff, or the first ``most_plans`` of them."""
    found = Listed(*np.empty((2, most_plans, n_slots), dtype=np.int64))
    n_parts, n_found = len(parts.kind), 0
    root = graph.first_cell[-2]
    walk = _Walk._make(np.zeros((len(_Walk._fields), n_parts), dtype=np.int64))
    for cell, count in np.argwhere(sums.least[root:] < cutoff):
        walk.cell[-1], walk.n_banks[-1] = root + cell, count
        n_found = _list_from(parts, graph, terms, sums, walk, cutoff - sums.least[root + cell, count], found, n_found)
    return Listed(found.site[:n_found], found.item[:n_found])
