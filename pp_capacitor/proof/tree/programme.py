"""The dynamic programme: the least sum of terms over all plans, and over the plans through each arc."""

from typing import NamedTuple

import numpy as np

from ...kernels import kernel
from .graph import Graph
from .parts import BANK, JOIN, NONE, Parts


class Sums(NamedTuple):
    """The least sum of the terms inside each cell, for each number of banks."""

    least: np.ndarray  # like `Graph.counts`; infinite where there is no plan
    fewest: np.ndarray  # (cells,): the range of the numbers that have one, which keeps the loops short
    most: np.ndarray


@kernel
def banks_in(item: int, n_counts: int) -> int:
    """Return what a bank's arc adds to the count."""
    return 1 if item != NONE and n_counts > 1 else 0


def sums_of(parts: Parts, graph: Graph, terms: np.ndarray) -> Sums:
    """Go up from the leaves."""
    n_cells, n_counts = graph.counts.shape
    sums = Sums(np.full((n_cells, n_counts), np.inf), np.full(n_cells, n_counts), np.full(n_cells, -1))
    _go_up(parts, graph, terms, sums)
    return sums


@kernel
def _go_up(parts: Parts, graph: Graph, terms: np.ndarray, sums: Sums) -> None:
    least, fewest, most = sums
    n_counts = least.shape[1]
    for part in range(len(parts.kind)):
        kind = parts.kind[part]
        for cell in range(graph.first_cell[part], graph.first_cell[part + 1]):
            for arc in range(graph.first_arc[cell], graph.first_arc[cell + 1]):
                left, right, term = graph.left[arc], graph.right[arc], terms[arc]
                if term == np.inf:
                    continue
                if kind == BANK:
                    count = banks_in(left, n_counts)
                    least[cell, count] = min(least[cell, count], term)
                elif kind == JOIN:
                    for j in range(fewest[right], most[right] + 1):
                        for i in range(fewest[left], min(most[left] + 1, n_counts - j)):
                            least[cell, i + j] = min(least[cell, i + j], least[left, i] + least[right, j])
                else:
                    for i in range(fewest[left], most[left] + 1):
                        least[cell, i] = min(least[cell, i], least[left, i] + term)
            for count in range(n_counts):
                if not graph.counts[cell, count]:
                    least[cell, count] = np.inf
                elif least[cell, count] < np.inf:
                    fewest[cell], most[cell] = min(fewest[cell], count), count


def arcs_below(
    parts: Parts, graph: Graph, terms: np.ndarray, sums: Sums, cutoff: float
) -> tuple[np.ndarray, np.ndarray]:
    """Go back down. Tell which arcs, and which of `Graph.counts`, are in a plan whose sum is under the cutoff."""
    outside = np.full(sums.least.shape, np.inf)  # the least sum of the terms that are not in the cell
    outside[graph.last_cells] = 0.0
    keep, counts = np.zeros(graph.n_arcs, dtype=bool), np.zeros_like(graph.counts)
    _go_down(parts, graph, terms, sums, cutoff, outside, keep, counts)
    return keep, counts


@kernel
def _go_down(
    parts: Parts,
    graph: Graph,
    terms: np.ndarray,
    sums: Sums,
    cutoff: float,
    outside: np.ndarray,
    keep: np.ndarray,
    counts: np.ndarray,
) -> None:
    least, fewest, most = sums
    n_counts = least.shape[1]
    for part in range(len(parts.kind) - 1, -1, -1):
        kind = parts.kind[part]
        for cell in range(graph.first_cell[part], graph.first_cell[part + 1]):
            highest = -1
            for count in range(n_counts):
                counts[cell, count] = outside[cell, count] + least[cell, count] < cutoff
                if counts[cell, count]:
                    highest = count
                else:
                    outside[cell, count] = np.inf
            if highest < 0:
                continue
            for arc in range(graph.first_arc[cell], graph.first_arc[cell + 1]):
                left, right, term = graph.left[arc], graph.right[arc], terms[arc]
                if term == np.inf:
                    continue
                through = np.inf
                if kind == BANK:
                    through = outside[cell, banks_in(left, n_counts)] + term
                elif kind == JOIN:
                    for j in range(fewest[right], most[right] + 1):
                        without_right = np.inf
                        for i in range(fewest[left], min(most[left], highest - j) + 1):
                            outside[left, i] = min(outside[left, i], outside[cell, i + j] + least[right, j])
                            without_right = min(without_right, outside[cell, i + j] + least[left, i])
                        outside[right, j] = min(outside[right, j], without_right)
                        through = min(through, without_right + least[right, j])
                else:
                    for i in range(fewest[left], most[left] + 1):
                        outside[left, i] = min(outside[left, i], outside[cell, i] + term)
                        through = min(through, outside[cell, i] + term + least[left, i])
                keep[arc] = through < cutoff
