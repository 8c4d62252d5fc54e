"""A set of plans, as a graph that is far smaller than their number.

A *cell* is a part of the tree with one total of banks in it. An *arc* is one way to reach a cell: an item, or a cell of
each inner part. A plan is a choice of one arc in each part, and to drop an arc is to drop all its plans.
"""

from typing import NamedTuple

import numpy as np

from ...kernels import kernel
from ...study.plan_batch import Plans
from ...study.study import Study
from .feeder import Feeder
from .items import Items
from .opening import Opening
from .parts import BANK, BRANCH, JOIN, NONE, Parts, each_part, end_nodes

_ROUNDING = 1e-6
_ANY_TOTAL = 0  # the highest total of a branch whose one cell stands for all its totals


class Tree(NamedTuple):
    """All that stays the same during a proof."""

    feeder: Feeder
    parts: Parts
    items: Items
    most_l: np.ndarray  # (states, nodes)


class Graph(NamedTuple):
    """Cells are sorted by their part, and arcs by their cell. A ``first_`` array ends with the number of them all."""

    first_cell: np.ndarray  # (parts + 1,)
    total: np.ndarray  # (cells,): in steps
    v: np.ndarray  # (cells, states, 2): the span of v at the node where the part ends
    counts: np.ndarray  # (cells, banks + 1): the numbers of banks that it may hold; one column if they aren't counted
    first_arc: np.ndarray  # (cells + 1,)
    left: np.ndarray  # (arcs,): a cell of the left part; in a bank, the item
    right: np.ndarray  # (arcs,): a cell of the right part

    @property
    def n_arcs(self) -> int:
        return len(self.left)

    @property
    def last_cells(self) -> slice:
        """The cells of the whole network."""
        return slice(self.first_cell[-2], self.first_cell[-1])

    @property
    def is_empty(self) -> bool:
        return not len(self.total[self.last_cells])


def highest_totals(study: Study, feeder: Feeder, parts: Parts, items: Items, opening: Opening) -> np.ndarray:
    """Return the highest total of each part."""
    cap_kvar = study.question.limits.max_total_kvar
    most_mvar = opening.most_mvar if cap_kvar is None else np.minimum(opening.most_mvar, cap_kvar / 1e3)
    # An item's steps may overstate its size: by some share at most, and by less than one step.
    steps = np.minimum(
        most_mvar * (items.steps / items.mvar).max(), most_mvar / items.step_mvar + study.sites.max_banks
    )
    steps *= 1 + _ROUNDING
    at_node = np.minimum(steps, study.sites.max_banks * items.steps.max()).astype(np.int64).tolist()
    at_site = (items.available * items.steps).max(axis=1).tolist()
    highest: list[int] = []
    for part in each_part(parts):
        if part.kind == BANK:
            own = 0 if part.site == NONE else at_site[part.site]
        elif part.kind == JOIN:
            own = highest[part.left] + highest[part.right]
        elif feeder.parent[part.node] == 0 and cap_kvar is None:
            own = _ANY_TOTAL  # nothing depends on the total at the sources
        else:
            own = highest[part.left]
        highest.append(min(own, at_node[part.node]))
    return np.array(highest)


def n_counts_of(study: Study) -> int:
    """Return the width of `Graph.counts`. Banks need no counting if every site may have one."""
    return study.sites.max_banks + 1 if study.sites.max_banks < study.sites.n_sites else 1


def count_arcs(parts: Parts, items: Items, highest: np.ndarray) -> int:
    """Return a number that the arcs of `whole_graph` don't exceed."""
    n_arcs = 0
    n_totals: list[int] = []  # of each part, those that some plan has
    for part, most in zip(each_part(parts), highest.tolist()):
        if part.kind == BANK:
            own = 1 if part.site == NONE else len(items.mvar) + 1
        elif part.kind == JOIN:
            own = n_totals[part.left] * n_totals[part.right]
        else:
            own = n_totals[part.left]
        n_arcs += own
        n_totals.append(min(own, most + 1))
    return n_arcs


def whole_graph(
    study: Study, feeder: Feeder, parts: Parts, items: Items, opening: Opening, highest: np.ndarray
) -> Graph:
    """Make the graph of all the plans within the highest totals."""
    first_cell = np.append(0, np.cumsum(highest + 1))
    part = np.arange(len(highest)).repeat(highest + 1)
    ends_at = end_nodes(feeder, parts)[part]
    v = np.stack([opening.v_low.T[ends_at], opening.v_high.T[ends_at]], axis=-1)
    room = count_arcs(parts, items, highest)
    graph = Graph(
        first_cell=first_cell,
        total=np.arange(len(part)) - first_cell[part],
        v=np.ascontiguousarray(v),
        counts=np.ones((len(part), n_counts_of(study)), dtype=bool),
        first_arc=np.zeros(len(part) + 1, dtype=np.int64),
        left=np.empty(room, dtype=np.int32),
        right=np.full(room, NONE, dtype=np.int32),
    )
    _fill_arcs(parts, items, highest, graph)
    return graph._replace(left=graph.left[: graph.first_arc[-1]], right=graph.right[: graph.first_arc[-1]])


@kernel
def _fill_arcs(parts: Parts, items: Items, highest: np.ndarray, graph: Graph) -> None:
    """Give each cell its arcs. A cell with none is a total that no plan has, and no arc leads from it."""
    arc, first_arc = 0, graph.first_arc
    for part in range(len(highest)):
        left, right, site = parts.left[part], parts.right[part], parts.site[part]
        for total in range(highest[part] + 1):
            if parts.kind[part] == JOIN:
                for in_right in range(min(total, highest[right]), max(total - highest[left], 0) - 1, -1):
                    of_left, of_right = graph.first_cell[left] + total - in_right, graph.first_cell[right] + in_right
                    if first_arc[of_right] < first_arc[of_right + 1] and first_arc[of_left] < first_arc[of_left + 1]:
                        graph.left[arc], graph.right[arc] = of_left, of_right
                        arc += 1
            elif parts.kind[part] == BRANCH:
                last = highest[left] if highest[part] == _ANY_TOTAL else total
                for inner in range(graph.first_cell[left] + total, graph.first_cell[left] + last + 1):
                    if first_arc[inner] < first_arc[inner + 1]:
                        graph.left[arc] = inner
                        arc += 1
            elif total == 0:
                graph.left[arc] = NONE
                arc += 1
            else:
                for item in range(len(items.steps)):
                    if items.steps[item] == total and items.available[site, item]:
                        graph.left[arc] = item
                        arc += 1
            first_arc[graph.first_cell[part] + total + 1] = arc


def with_arcs(parts: Parts, graph: Graph, keep: np.ndarray) -> Graph:
    """Return a new graph of some arcs, without the cells that they no longer reach."""
    left, right = np.empty((2, keep.sum()), dtype=graph.left.dtype)
    first_cell, first_arc = np.zeros_like(graph.first_cell), np.zeros_like(graph.first_arc)
    new = graph._replace(first_cell=first_cell, first_arc=first_arc, left=left, right=right)
    new_cell = np.full(len(graph.total), NONE)
    _copy_arcs(parts, graph, keep, new, new_cell)
    stays, n_cells = new_cell != NONE, first_cell[-1]
    return new._replace(
        total=graph.total[stays],
        v=graph.v[stays],
        counts=graph.counts[stays],
        first_arc=first_arc[: n_cells + 1].copy(),
        left=left[: first_arc[n_cells]],
        right=right[: first_arc[n_cells]],
    )


@kernel
def _copy_arcs(parts: Parts, graph: Graph, keep: np.ndarray, new: Graph, new_cell: np.ndarray) -> None:
    first_cell, first_arc, left, right = new.first_cell, new.first_arc, new.left, new.right
    n_cells = n_arcs = 0
    for part in range(len(parts.kind)):
        kind = parts.kind[part]
        for cell in range(graph.first_cell[part], graph.first_cell[part + 1]):
            for arc in range(graph.first_arc[cell], graph.first_arc[cell + 1]):
                if not keep[arc]:
                    continue
                left[n_arcs] = graph.left[arc] if kind == BANK else new_cell[graph.left[arc]]
                right[n_arcs] = new_cell[graph.right[arc]] if kind == JOIN else NONE
                if kind == BANK or (left[n_arcs] != NONE and (kind == BRANCH or right[n_arcs] != NONE)):
                    n_arcs += 1
            if n_arcs > first_arc[n_cells]:
                new_cell[cell] = n_cells
                n_cells += 1
                first_arc[n_cells] = n_arcs
        first_cell[part + 1] = n_cells


def totals_of(feeder: Feeder, parts: Parts, items: Items, plan: Plans) -> np.ndarray:
    """Return one plan's total in each part; NONE in those that end at the sources, where totals may not be kept."""
    used = plan.used_slots
    at_site = np.zeros(len(feeder.site_node), dtype=np.int64)
    at_site[plan.site[0, used]] = items.steps[plan.item[0, used]]
    before = np.append(0, np.where(parts.site == NONE, 0, at_site[parts.site]).cumsum())
    return np.where(end_nodes(feeder, parts) == 0, NONE, before[1:] - before[parts.start])


def holds(graph: Graph, totals: np.ndarray) -> np.ndarray:
    """Tell, for each row of `totals_of`, whether the graph has all its cells."""
    n_parts = totals.shape[1]
    cells = graph.total * n_parts + np.arange(n_parts).repeat(np.diff(graph.first_cell))
    return (np.isin(totals * n_parts + np.arange(n_parts), cells) | (totals == NONE)).all(axis=1)
