"""Sparse Gaussian elimination, with the ordering and the pattern worked out once for a network.

There is no pivoting: admittance matrices are close to diagonally dominant, and a fixed order is what lets all the
candidates of a batch take the same steps. Source nodes have known values and are never eliminated.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..kernels import kernel
from .lanes import load, store
from .squares import Squares


class Pattern(NamedTuple):
    """Where a matrix and its factors keep their entries, or slots.

    Slot ``i`` is node ``i``'s diagonal. Pivot ``order[k]`` is linked to the nodes ``later[start[k]:start[k + 1]]``.
    Link ``e`` has slot ``n + 2e`` in the pivot's row and slot ``n + 2e + 1`` in its column.
    """

    n: int
    order: np.ndarray
    start: np.ndarray
    later: np.ndarray
    updated: np.ndarray  # the slot that each pair of a pivot's links changes, pivot by pivot
    branch_slots: np.ndarray  # per branch: from-from, from-to, to-from, to-to

    @property
    def n_slots(self) -> int:
        return self.n + 2 * len(self.later)

    def split(self, n_first: int) -> tuple["Pattern", "Pattern"]:
        """Return the first pivots and the others, as patterns on the same slots that can be factorised in turn."""
        n_pairs = int((np.diff(self.start[: n_first + 1]) ** 2).sum())
        first = self._replace(order=self.order[:n_first], updated=self.updated[:n_pairs])
        return first, self._replace(
            order=self.order[n_first:], start=self.start[n_first:], updated=self.updated[n_pairs:]
        )


def analyse(n: int, ends: np.ndarray, sources: np.ndarray, last: np.ndarray | None = None) -> Pattern:
    """Order the nodes to keep the factors sparse, and find the entries that elimination fills. Some may have to be ``last``."""
    if last is None:
        order = _minimum_degree_order(n, ends, sources)
    else:
        order = np.append(_minimum_degree_order(n, ends, np.append(sources, last)), last)
    node_of_rank = np.concatenate([order, sources]).astype(np.int64)
    end_ranks = np.argsort(node_of_rank)[ends]
    n_links, later = _links_after_fill(n, end_ranks)
    link_keys = np.repeat(np.arange(n), n_links) * n + later  # rising

    def slots(row: np.ndarray, column: np.ndarray) -> np.ndarray:
        link = np.searchsorted(link_keys, np.minimum(row, column) * n + np.maximum(row, column))
        return np.where(row == column, node_of_rank[row], n + 2 * link + (row > column))

    pairs = Squares.of(n_links[: len(order)])
    return Pattern(
        n,
        order,
        start=np.append(0, np.cumsum(n_links)),
        later=node_of_rank[later],
        updated=slots(later[pairs.row], later[pairs.column]),
        branch_slots=np.ascontiguousarray(slots(end_ranks[:, [0, 0, 1, 1]], end_ranks[:, [0, 1, 0, 1]])),
    )


def _links_after_fill(n: int, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return to how many later nodes each is linked, and those in turn. Nodes are numbered by their rank in the order."""
    links: list[set[int]] = [set() for _ in range(n)]
    for first, second in zip(ends.min(axis=1).tolist(), ends.max(axis=1).tolist()):
        if first != second:
            links[first].add(second)
    later: list[int] = []
    for own in links:
        linked = sorted(own)
        later += linked
        if linked:  # eliminating the pivot links these to each other, and the first to go passes that on
            links[linked[0]].update(linked[1:])
    return np.array([len(own) for own in links], dtype=np.int64), np.array(later, dtype=np.int64)


def _minimum_degree_order(n: int, ends: np.ndarray, sources: np.ndarray) -> np.ndarray:
    free = np.setdiff1d(np.arange(n), sources)
    if not len(free):
        return free
    links = sparse.csr_array((np.ones(len(ends)), (ends[:, 0], ends[:, 1])), shape=(n, n))
    links = (links + links.T)[free][:, free]
    # SuperLU gives its ordering only along with a factorisation, so hand it a harmless matrix of the same pattern.
    matrix = sparse.csc_array(sparse.diags_array(links.sum(axis=1) + 1) - links)
    factors = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return free[np.argsort(factors.perm_c)]


@kernel
def factorise(pattern: Pattern, matrix: np.ndarray) -> None:
    """Turn a matrix into its LU factors in place, with the inverse pivots on the diagonal."""
    n, order, start, updated = pattern.n, pattern.order, pattern.start, pattern.updated
    pair = 0
    for k in range(len(order)):
        inverse = 1.0 / load(matrix, order[k])
        store(matrix, order[k], inverse)
        for row in range(start[k], start[k + 1]):
            lower = load(matrix, n + 2 * row + 1) * inverse
            store(matrix, n + 2 * row + 1, lower)
            for column in range(start[k], start[k + 1]):
                store(matrix, updated[pair], load(matrix, updated[pair]) - lower * load(matrix, n + 2 * column))
                pair += 1


@kernel
def substitute(pattern: Pattern, factors: np.ndarray, right: np.ndarray, x: np.ndarray) -> None:
    """Solve for ``x``, which already holds the sources' values. ``right`` is overwritten."""
    substitute_forward(pattern, factors, right)
    substitute_backward(pattern, factors, right, x)


@kernel
def substitute_forward(pattern: Pattern, factors: np.ndarray, right: np.ndarray) -> None:
    """Solve with the lower factor, in place."""
    n, order, start, later = pattern.n, pattern.order, pattern.start, pattern.later
    for k in range(len(order)):
        value = load(right, order[k])
        for link in range(start[k], start[k + 1]):
            store(right, later[link], load(right, later[link]) - load(factors, n + 2 * link + 1) * value)


@kernel
def substitute_backward(pattern: Pattern, factors: np.ndarray, right: np.ndarray, x: np.ndarray) -> None:
    """Solve with the upper factor."""
    n, order, start, later = pattern.n, pattern.order, pattern.start, pattern.later
    for k in range(len(order) - 1, -1, -1):
        value = load(right, order[k])
        for link in range(start[k], start[k + 1]):
            value -= load(factors, n + 2 * link) * load(x, later[link])
        store(x, order[k], load(factors, order[k]) * value)
